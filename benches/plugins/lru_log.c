/* LRU as a C plugin that keeps its order in a log, as the built-in one does in
 * policies/sdk/src/collections/recency.rs. It sizes the log by the frames, and is for traces of
 * under 2^32 references.
 *
 * Each reference appends an entry to the log and crosses out its page's earlier one, so the entries
 * that still stand are the resident pages, least recently used first. An entry's place counts up
 * from 1, and its slot in the ring is that place modulo the ring's length. s->per_page holds the
 * place of each page's latest entry, so a page is resident if its place is not behind the back. */
#include "pagemata.h"

typedef struct {
    uint32_t mask; /* The ring's length, which is a power of two, less 1. */
    uint32_t back; /* The place of the least recently used page. */
    uint32_t next; /* The place of the next entry. */
    uint32_t len;  /* The number of resident pages. */
    pm_id *entries;
    /* Each slot has 1 if its entry stands. Eight zeros follow, so a word can be read anywhere. */
    uint8_t *stands;
} ring;

/* The first place from this one on whose entry stands. There must be one. It reads eight flags at a
 * time. */
static inline uint32_t standing_from(const ring *log, uint32_t place) {
    for (;;) {
        uint32_t slot = place & log->mask;
        uint32_t slots_left = log->mask + 1 - slot;
        uint64_t flags;
        memcpy(&flags, log->stands + slot, sizeof flags);
        if (flags) return place + __builtin_ctzll(flags) / 8;
        place += slots_left < 8 ? slots_left : 8;
    }
}

/* Moves the standing entries up against the front. */
static __attribute__((noinline)) void compact(ring *log, uint32_t *places) {
    uint32_t to = log->next;
    /* This visits the places from next - 1 down to back. */
    for (uint32_t from = log->next; from-- != log->back;) {
        if (!log->stands[from & log->mask]) continue;
        pm_id id = log->entries[from & log->mask];
        log->stands[from & log->mask] = 0;
        to--;
        places[id] = to;
        log->entries[to & log->mask] = id;
        log->stands[to & log->mask] = 1;
    }
    log->back = to;
}

static inline pm_output h(const pm_state *s, pm_reference p) {
    const ring *log = s->own;
    const uint32_t *places = s->per_page;
    return pm_model_a(places[p.id] >= log->back, log->len == s->size);
}

static inline pm_id g(pm_state *s, pm_reference p, pm_output q) {
    ring *log = s->own;
    uint32_t *places = s->per_page;
    if (log->next - log->back > log->mask) compact(log, places);
    if (log->next == UINT32_MAX) s->error = "the trace is too long for this plugin";

    uint32_t earlier = places[p.id];
    uint32_t slot = log->next & log->mask;
    /* A miss has no entry to cross out. It crosses out the new one just before that is written,
     * which spares a branch. */
    log->stands[q == PM_Q0 ? earlier & log->mask : slot] = 0;
    log->entries[slot] = p.id;
    log->stands[slot] = 1;
    places[p.id] = log->next++;
    log->len += q == PM_Q1;

    /* The back moves on only if its page is replaced, or is the one that was just referenced. */
    if (q != PM_Q2 && earlier != log->back) return PM_NO_PAGE;
    pm_id last = log->entries[log->back & log->mask];
    __builtin_prefetch(log->entries + ((log->back + 128) & log->mask));
    log->stands[log->back & log->mask] = 0;
    log->back = standing_from(log, log->back);
    return q == PM_Q2 ? last : PM_NO_PAGE;
}

static void forget(pm_state *s, pm_id id) {
    ring *log = s->own;
    uint32_t *places = s->per_page;
    uint32_t place = places[id];
    places[id] = 0;
    if (place < log->back) return;
    log->stands[place & log->mask] = 0;
    log->len--;
    log->back = log->len ? standing_from(log, log->back) : log->next;
}

static uint32_t state(const pm_state *s, pm_id *ids, uint32_t capacity) {
    const ring *log = s->own;
    uint32_t written = 0;
    uint32_t place = log->next;
    while (place != log->back && written < capacity) {
        place--;
        uint32_t slot = place & log->mask;
        if (log->stands[slot]) ids[written++] = log->entries[slot];
    }
    return log->len;
}

static const char *start(pm_state *s, const char *const *values) {
    (void)values;
    if (s->size > 1 << 24) return "it takes at most 2^24 frames";
    ring *log = s->own;
    size_t length = 16;
    while (length < 3 * s->size) length *= 2;
    log->mask = length - 1;
    log->back = 1;
    log->next = 1;
    /* One allocation holds the entries, then their flags, then the eight zeros. */
    log->entries = calloc(length * (sizeof(pm_id) + 1) + 8, 1);
    if (!log->entries) return "it ran out of memory";
    log->stands = (uint8_t *)(log->entries + length);
    return NULL;
}

static void finish(pm_state *s) {
    ring *log = s->own;
    free(log->entries);
}

static void configure(pm_options *options) {
    options->own_bytes = sizeof(ring);
    options->page_bytes = sizeof(uint32_t);
    options->start = start;
    options->finish = finish;
    options->state = state;
    options->forget = forget;
}

PAGEMATA_EXPORT_WITH("lru-log", "Replaces the least recently used page", PM_MODEL_A, g, h,
                     configure)
