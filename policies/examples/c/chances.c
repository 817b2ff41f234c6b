/* N chances, a Model A policy: FIFO in which each hit earns a page one more trip through the queue,
 * up to a limit.
 *
 * - Source: the generalised clock of Smith, "Sequentiality and Prefetching in Database Systems",
 *   1978.
 * - Parameters: `most`. With 0 it is FIFO. With 1 it is `clock:load_bit=0`, on a trace without
 *   frees.
 * - Wins where a few pages are far more popular than the rest. Loses just after they stop
 *   being so.
 *
 * cc -O2 -shared -fPIC -I ../../sdk/include -o libchances.so chances.c
 */
#include "pagemata.h"

static pm_output h(const pm_state *s, pm_reference p) {
    return pm_model_a(pm_contains(&s->pages, p.id), s->pages.len == s->size);
}

/* s->per_page holds each page's chances, and s->own holds the parameter `most`. */
static pm_id g(pm_state *s, pm_reference p, pm_output q) {
    uint8_t *chances = (uint8_t *)s->per_page;
    const uint64_t *most = (const uint64_t *)s->own;
    if (q == PM_Q0) {
        /* Adding the comparison's 0 or 1 stops the count at the limit without a branch. */
        chances[p.id] += chances[p.id] < *most;
        return PM_NO_PAGE;
    }
    pm_id replaced = PM_NO_PAGE;
    if (q == PM_Q2) {
        replaced = pm_pop_back(&s->pages);
        while (chances[replaced] > 0) {
            chances[replaced]--;
            pm_push_front(&s->pages, replaced);
            replaced = pm_pop_back(&s->pages);
        }
    }
    pm_push_front(&s->pages, p.id);
    return replaced;
}

static void forget(pm_state *s, pm_id id) {
    uint8_t *chances = (uint8_t *)s->per_page;
    chances[id] = 0;
    pm_forget(&s->pages, id);
}

static const char *start(pm_state *s, const char *const *values) {
    uint64_t *most = (uint64_t *)s->own;
    if (!pm_parse(values[0], 0, 255, most)) return "most must be a whole number from 0 to 255";
    return NULL;
}

static void configure(pm_options *options) {
    static const pm_param params[] = {{"most", "3", "the most chances that a page can save up"}};
    options->params = params;
    options->param_count = 1;
    options->own_bytes = sizeof(uint64_t);
    options->page_bytes = sizeof(uint8_t);
    options->start = start;
    options->forget = forget;
}

PAGEMATA_EXPORT_WITH("chances", "FIFO in which each hit earns another trip through the queue",
                     PM_MODEL_A, g, h, configure)
