/* LRU as a C plugin, to be compared with the built-in one. */
#include "pagemata.h"

static pm_output h(const pm_state *s, pm_reference p) {
    return pm_model_a(pm_contains(&s->pages, p.id), s->pages.len == s->size);
}

static pm_id g(pm_state *s, pm_reference p, pm_output q) {
    pm_id replaced = q == PM_Q2 ? pm_pop_back(&s->pages) : PM_NO_PAGE;
    pm_push_front(&s->pages, p.id);
    return replaced;
}

static void forget(pm_state *s, pm_id id) {
    pm_forget(&s->pages, id);
}

static void configure(pm_options *options) {
    options->forget = forget;
}

PAGEMATA_EXPORT_WITH("lru-c", "Replaces the least recently used page", PM_MODEL_A, g, h, configure)
