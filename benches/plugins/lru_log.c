/* LRU as a C plugin that keeps its order in the header's recency log, as the built-in one does in
 * the SDK's. With STEP_BY_STEP defined it has h and g alone. */
#include "pagemata.h"

static pm_output h(const pm_state *s, pm_reference p) {
    return pm_model_a(pm_recency_contains(&s->logs[0], p.id), s->logs[0].len == s->size);
}

static pm_id g(pm_state *s, pm_reference p, pm_output q) {
    pm_id replaced = q == PM_Q2 ? pm_recency_pop_back(&s->logs[0]) : PM_NO_PAGE;
    pm_recency_push_front(&s->logs[0], p.id);
    return replaced;
}

#ifndef STEP_BY_STEP
static uint32_t take_stretch(pm_state *s, const pm_id *ids, pm_id *replaced, uint32_t len) {
    return s->logs[0].len == s->size ? pm_recency_take_stretch(&s->logs[0], ids, replaced, len) : 0;
}
#endif

static void forget(pm_state *s, pm_id id) {
    pm_recency_forget(&s->logs[0], id);
}

static uint32_t state(const pm_state *s, pm_id *ids, uint32_t capacity) {
    return pm_recency_append(&s->logs[0], ids, 0, capacity);
}

static void configure(pm_options *options) {
    options->logs = 1;
    options->state = state;
    options->forget = forget;
#ifndef STEP_BY_STEP
    options->take_stretch = take_stretch;
#endif
}

PAGEMATA_EXPORT_WITH("lru-log", "Replaces the least recently used page", PM_MODEL_A, g, h,
                     configure)
