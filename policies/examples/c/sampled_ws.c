/* The sampled working set, a Model B policy: every T references, it tags the pages that were not
 * used since the last time. One step may therefore tag many pages.
 *
 * - Source: Denning, "The Working Set Model for Program Behavior", 1968, where use bits are
 *   sampled at intervals.
 * - Parameters: none but the window.
 * - Wins by needing only use bits and a timer. Loses to `ws` in space, since a page stays for up
 *   to 2 T references.
 *
 * cc -O2 -shared -fPIC -I ../../sdk/include -o libsampled-ws.so sampled_ws.c
 */
#include "pagemata.h"

/* s->pages is most recently used first, and s->per_page holds the time of each page's last use. */
static uint64_t last_use(const pm_state *s, pm_id id) {
    return ((const uint64_t *)s->per_page)[id];
}

static bool is_stale(const pm_state *s, pm_id id, uint64_t now) {
    return id != PM_NO_PAGE && now - last_use(s, id) >= s->size;
}

static pm_output h(const pm_state *s, pm_reference p) {
    pm_id oldest = pm_back(&s->pages);
    if (oldest == p.id) oldest = pm_before(&s->pages, oldest);
    bool is_sample = p.t % s->size == 0;
    bool tags = is_sample && is_stale(s, oldest, p.t);
    return pm_model_b(pm_standing_in(&s->pages, p.id), tags);
}

static pm_id g(pm_state *s, pm_reference p, pm_output q) {
    pm_push_front(&s->pages, p.id);
    ((uint64_t *)s->per_page)[p.id] = p.t;
    return pm_releases(q) ? pm_pop_back(&s->pages) : PM_NO_PAGE;
}

static pm_id release_another(pm_state *s) {
    /* The first page is the one that this step referenced. */
    uint64_t now = last_use(s, pm_front(&s->pages));
    return is_stale(s, pm_back(&s->pages), now) ? pm_pop_back(&s->pages) : PM_NO_PAGE;
}

/* The page's time of last use can stay, since it is read only while the page is resident. */
static void forget(pm_state *s, pm_id id) {
    pm_forget(&s->pages, id);
}

static void configure(pm_options *options) {
    options->flags = PM_RELEASES_MANY;
    options->page_bytes = sizeof(uint64_t);
    options->release_another = release_another;
    options->forget = forget;
}

PAGEMATA_EXPORT_WITH("sampled-ws",
                     "Every T references, tags the pages not used since the last time",
                     PM_MODEL_B, g, h, configure)
