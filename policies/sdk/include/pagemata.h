/* pagemata.h: write a page-replacement policy for pagemata in C99 or C++11.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * A policy is a finite automaton. On each reference, h reads the state and gives the output; then g moves to the next
 * state, and returns the page that leaves it. This is LRU:
 *
 *     #include "pagemata.h"
 *
 *     static pm_output h(const pm_state *s, pm_reference p) {
 *         return pm_model_a(pm_contains(&s->pages, p.id), s->pages.len == s->size);
 *     }
 *
 *     static pm_id g(pm_state *s, pm_reference p, pm_output q) {
 *         pm_id replaced = q == PM_Q2 ? pm_pop_back(&s->pages) : PM_NO_PAGE;
 *         pm_push_front(&s->pages, p.id);
 *         return replaced;
 *     }
 *
 *     PAGEMATA_EXPORT("my-lru", "Replaces the least recently used page", PM_MODEL_A, g, h)
 *
 * Build it with `cc -O2 -shared -fPIC -o libmine.so mine.c`, and try it with `pagemata check ./libmine.so`.
 *
 * One process holds many runs, so keep nothing in global variables: pm_options gives each run memory of its own.
 * Parts 1 to 3 are for authors. Part 4 is the binary interface, and part 5 joins the two. Every name that this header
 * defines or will define starts with pm_, PM_, pagemata_ or PAGEMATA_.
 */
#ifndef PAGEMATA_H
#define PAGEMATA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef __cplusplus
#include <exception>
#endif

#define PM_INLINE static inline __attribute__((always_inline, unused))
#define PM_NOINLINE static __attribute__((noinline, unused))

/* ---- 1. The model ---- */

/* A page's dense id. The host numbers a trace's distinct pages from 0, so an id can index an array. */
typedef uint32_t pm_id;
#define PM_NO_PAGE UINT32_MAX
#define PM_NEVER UINT64_MAX

enum { PM_MODEL_A = 1 /* a constant number of frames */, PM_MODEL_B = 2 /* a window, and frames on demand */ };
enum { PM_READ = 0, PM_WRITE = 1, PM_FETCH = 2 };

typedef enum {
    PM_Q0 = 0,  /* a hit that releases nothing */
    PM_Q1 = 1,  /* a load that makes the state longer */
    PM_Q2 = 2,  /* Model A: a load that replaces a page */
    PM_Q2P = 3, /* Model B: a first load that tags another page */
    PM_Q3 = 4,  /* Model B: a hit that tags another page */
    PM_Q4 = 5,  /* Model B: a reutilisation that makes the state longer */
    PM_Q5 = 6   /* Model B: a reutilisation that tags another page */
} pm_output;

/* A page has never been in the state, is in it, or has left it. A page that is forgotten is new again. */
typedef enum { PM_NEW, PM_RESIDENT, PM_TAGGED } pm_standing;

typedef struct {
    pm_id id;          /* ids need not arrive in order */
    uint64_t page;     /* its number in its address space */
    uint32_t space;    /* a process or a disk; 0 if the trace has only one */
    uint8_t kind;      /* PM_READ, PM_WRITE or PM_FETCH */
    uint64_t t;        /* 1 for the first reference that this run is given. A prefetched page counts too */
    uint64_t next_use; /* with PM_LOOKS_AHEAD, the time of the page's next reference, unless it is forgotten first;
                          otherwise PM_NEVER */
} pm_reference;

/* Model A's output, given whether the page is in the state and whether every frame is taken. */
PM_INLINE pm_output pm_model_a(bool hit, bool full) { return hit ? PM_Q0 : full ? PM_Q2 : PM_Q1; }

/* Model B's output, given the page's standing and whether this step tags another page. */
PM_INLINE pm_output pm_model_b(pm_standing standing, bool tags) {
    if (standing == PM_RESIDENT) return tags ? PM_Q3 : PM_Q0;
    if (standing == PM_TAGGED) return tags ? PM_Q5 : PM_Q4;
    return tags ? PM_Q2P : PM_Q1;
}

PM_INLINE bool pm_is_hit(pm_output q) { return q == PM_Q0 || q == PM_Q3; }

/* Whether g has to return a page. */
PM_INLINE bool pm_releases(pm_output q) { return q == PM_Q2 || q == PM_Q2P || q == PM_Q3 || q == PM_Q5; }

/* ---- 2. Ordered strings of distinct pages. They grow by themselves, and take constant time, amortised. ---- */

/* -- A list, in which a page can go anywhere. -- */

typedef struct {
    uint32_t before, after;
} pm_node;

typedef struct {
    pm_node *nodes; /* private: a ring through node 0, in which a page is node id + 1 */
    uint32_t len;
} pm_list;

#define PM_NODE_NEW UINT32_MAX
#define PM_NODE_LEFT (UINT32_MAX - 1)

PM_INLINE bool pm_contains(const pm_list *list, pm_id id) { return list->nodes[id + 1].before < PM_NODE_LEFT; }

/* Whether the page has never been in this list, is in it, or has left it. */
PM_INLINE pm_standing pm_standing_in(const pm_list *list, pm_id id) {
    uint32_t before = list->nodes[id + 1].before;
    return before == PM_NODE_NEW ? PM_NEW : before == PM_NODE_LEFT ? PM_TAGGED : PM_RESIDENT;
}

/* Each of these four gives PM_NO_PAGE if there is no such page. `id` is a page in the list. */
PM_INLINE pm_id pm_front(const pm_list *list) { return list->nodes[0].after - 1; }
PM_INLINE pm_id pm_back(const pm_list *list) { return list->nodes[0].before - 1; }
PM_INLINE pm_id pm_after(const pm_list *list, pm_id id) { return list->nodes[id + 1].after - 1; }
PM_INLINE pm_id pm_before(const pm_list *list, pm_id id) { return list->nodes[id + 1].before - 1; }

/* Takes a page out if it is there, and says whether it was. */
PM_INLINE bool pm_remove(pm_list *list, pm_id id) {
    if (id == PM_NO_PAGE || !pm_contains(list, id)) return false;
    pm_node *nodes = list->nodes, node = nodes[id + 1];
    nodes[node.before].after = node.after;
    nodes[node.after].before = node.before;
    nodes[id + 1].before = PM_NODE_LEFT;
    list->len--;
    return true;
}

/* Takes a page out if it is there, and makes it PM_NEW to this list again. */
PM_INLINE void pm_forget(pm_list *list, pm_id id) {
    pm_remove(list, id);
    list->nodes[id + 1].before = PM_NODE_NEW;
}

/* Puts a page after `anchor`, or first if that is PM_NO_PAGE. A page that is in the list moves there. */
PM_INLINE void pm_insert_after(pm_list *list, pm_id anchor, pm_id id) {
    pm_node *nodes = list->nodes;
    uint32_t before = anchor + 1;
    if (anchor == id || nodes[id + 1].before == before) return;
    pm_remove(list, id);
    uint32_t after = nodes[before].after;
    nodes[id + 1].before = before;
    nodes[id + 1].after = after;
    nodes[before].after = nodes[after].before = id + 1;
    list->len++;
}

PM_INLINE void pm_push_front(pm_list *list, pm_id id) { pm_insert_after(list, PM_NO_PAGE, id); }
PM_INLINE void pm_push_back(pm_list *list, pm_id id) { pm_insert_after(list, pm_back(list), id); }

PM_INLINE pm_id pm_pop_front(pm_list *list) {
    pm_id id = pm_front(list);
    pm_remove(list, id);
    return id;
}

PM_INLINE pm_id pm_pop_back(pm_list *list) {
    pm_id id = pm_back(list);
    pm_remove(list, id);
    /* The next call will write to this node. */
    __builtin_prefetch(list->nodes + list->nodes[list->nodes[0].before].before);
    return id;
}

/* -- A queue, for FIFO and its kin. A page joins at the front, and does not move. -- */

typedef struct {
    uint32_t len;
    /* Private. Entries lie in a ring, from the place `back` up to `next`. A removed page leaves PM_NO_PAGE there. */
    uint32_t back, next, mask;
    pm_id *entries;
    bool *present;    /* by id */
    uint32_t *places; /* by id, and untouched until the first removal */
    bool has_places;
    const char **error;
} pm_queue;

PM_NOINLINE bool pm_queue_make_room(pm_queue *queue);

PM_INLINE bool pm_queue_contains(const pm_queue *queue, pm_id id) { return queue->present[id]; }

/* The oldest page, or PM_NO_PAGE. */
PM_INLINE pm_id pm_queue_back(const pm_queue *queue) {
    return queue->len ? queue->entries[queue->back & queue->mask] : PM_NO_PAGE;
}

/* Adds a page, unless it is there already. */
PM_INLINE void pm_queue_push_front(pm_queue *queue, pm_id id) {
    if (queue->present[id]) return;
    if (queue->next - queue->back > queue->mask && !pm_queue_make_room(queue)) return;
    if (queue->has_places) queue->places[id] = queue->next;
    queue->entries[queue->next++ & queue->mask] = id;
    queue->present[id] = true;
    queue->len++;
}

/* Takes out the oldest page and returns it, or PM_NO_PAGE. */
PM_INLINE pm_id pm_queue_pop_back(pm_queue *queue) {
    if (!queue->len) return PM_NO_PAGE;
    pm_id id = pm_queue_back(queue);
    queue->present[id] = false;
    queue->len--;
    do queue->back++;
    while (queue->back != queue->next && queue->entries[queue->back & queue->mask] == PM_NO_PAGE);
    pm_id soon = queue->len > 16 ? queue->entries[(queue->back + 16) & queue->mask] : PM_NO_PAGE;
    if (soon != PM_NO_PAGE) __builtin_prefetch(queue->present + soon);
    return id;
}

/* Takes a page out if it is there, and says whether it was. The queue keeps nothing of it, so this also forgets it. */
PM_INLINE bool pm_queue_remove(pm_queue *queue, pm_id id) {
    if (id == PM_NO_PAGE || !queue->present[id]) return false;
    if (id == pm_queue_back(queue)) return pm_queue_pop_back(queue) == id;
    if (!queue->has_places) {
        for (uint32_t place = queue->back; place != queue->next; place++)
            queue->places[queue->entries[place & queue->mask]] = place;
        queue->has_places = true;
    }
    queue->entries[queue->places[id] & queue->mask] = PM_NO_PAGE;
    queue->present[id] = false;
    queue->len--;
    return true;
}

/* -- A recency log, for LRU and its kin. A page joins at the front, or moves there. -- */

typedef struct {
    uint32_t len;
    /* Private. A push appends an entry to a ring, and the page's earlier one lapses, so no link is ever followed.
     * Places count up, and a page is in the log if the place of its latest entry is not behind `back`. */
    uint32_t back, next, mask, id_count;
    uint32_t unseen;     /* no entry from this place on has been looked at */
    uint64_t candidates; /* bit k is set if the entry at back + 1 + k stood when it was looked at */
    pm_id *entries;
    uint32_t *places; /* by id */
    const char **error;
} pm_recency;

enum { PM_PLACE_NEW, PM_PLACE_LEFT, PM_PLACE_FIRST };
PM_NOINLINE bool pm_recency_make_room(pm_recency *order);
PM_INLINE void pm_recency_advance(pm_recency *order);

PM_INLINE bool pm_recency_contains(const pm_recency *order, pm_id id) { return order->places[id] >= order->back; }

/* Whether the page has never been in this log, is in it, or has left it. */
PM_INLINE pm_standing pm_recency_standing(const pm_recency *order, pm_id id) {
    return pm_recency_contains(order, id) ? PM_RESIDENT : order->places[id] == PM_PLACE_NEW ? PM_NEW : PM_TAGGED;
}

/* The page that was pushed longest ago, or PM_NO_PAGE. */
PM_INLINE pm_id pm_recency_back(const pm_recency *order) {
    return order->len ? order->entries[order->back & order->mask] : PM_NO_PAGE;
}

/* Makes a page the first, whether or not it is there already. */
PM_INLINE void pm_recency_push_front(pm_recency *order, pm_id id) {
    if ((order->next - order->back > order->mask || order->next == UINT32_MAX) && !pm_recency_make_room(order)) return;
    uint32_t earlier = order->places[id], place = order->next++, back = order->back, mask = order->mask;
    order->entries[place & mask] = id;
    order->places[id] = place;
    order->len += earlier < back;
    if (earlier == back) pm_recency_advance(order);
}

/* Takes out the page that was pushed longest ago and returns it, or PM_NO_PAGE. */
PM_INLINE pm_id pm_recency_pop_back(pm_recency *order) {
    if (!order->len) return PM_NO_PAGE;
    pm_id id = pm_recency_back(order);
    order->len--;
    pm_recency_advance(order);
    return id;
}

/* Takes a page out if it is there, and says whether it was. */
PM_INLINE bool pm_recency_remove(pm_recency *order, pm_id id) {
    if (id == PM_NO_PAGE || !pm_recency_contains(order, id)) return false;
    bool is_last = order->places[id] == order->back;
    order->places[id] = PM_PLACE_LEFT;
    order->len--;
    if (is_last) pm_recency_advance(order);
    return true;
}

/* Takes a page out if it is there, and makes it PM_NEW to this log again. */
PM_INLINE void pm_recency_forget(pm_recency *order, pm_id id) {
    pm_recency_remove(order, id);
    order->places[id] = PM_PLACE_NEW;
}

/* For pm_options.take_stretch: takes steps of LRU in a memory that is full, and returns how many. */
PM_NOINLINE uint32_t pm_recency_take_stretch(pm_recency *order, const pm_id *ids, pm_id *replaced, uint32_t len);

/* ---- 3. A run, and how to export a policy ---- */

#define PM_MAX_LISTS 8
#define PM_MAX_QUEUES 4
#define PM_MAX_LOGS 4

/* From pm_options.hand: the hand is at the empty frame that is filled next. */
#define PM_EMPTY_FRAME (UINT32_MAX - 1)

/* One run: a policy at one size on one trace. */
typedef struct {
    uint64_t size;               /* Model A's frames n, or Model B's window T: at least 1 */
    pm_list pages;               /* the state string, unless pm_options.state says otherwise */
    pm_list lists[PM_MAX_LISTS]; /* further lists, as many as pm_options.lists asks for */
    void *own;                   /* pm_options.own_bytes, zeroed at first */
    void *per_page;              /* an array by id, of pm_options.page_bytes each, zeroed at first. It moves as it grows */
    const char *error;           /* in g, insert or forget, set this to fail the run. It must outlive the call */
    pm_queue queues[PM_MAX_QUEUES]; /* as many as pm_options.queues asks for */
    pm_recency logs[PM_MAX_LOGS];   /* as many as pm_options.logs asks for */
} pm_state;

/* A parameter, which users set as in `-p name:key=value`. */
typedef struct {
    const char *name, *default_value, *help;
} pm_param;

enum {
    PM_LOOKS_AHEAD = 1,        /* it reads next_use, so the host reads the whole trace first */
    PM_HAS_INCLUSION = 2,      /* it promises that its state at one size is within its state at the next */
    PM_RELEASES_MANY = 4,      /* Model B: a step may tag several pages */
    PM_RECLAIMS_IN_BATCHES = 8 /* Model A: a PM_Q2 may release several pages. The loads that follow are PM_Q1 */
};

/* What a policy may need beyond g and h. Every field is optional, and starts as zero. */
typedef struct {
    uint32_t flags;
    const pm_param *params; /* it must stay valid for good */
    size_t param_count;
    size_t own_bytes, page_bytes;
    unsigned lists;
    /* Starts a run, given a string for each parameter. Returns NULL, or a message that refuses the user's settings.
     * The strings are valid only during the call. */
    const char *(*start)(pm_state *s, const char *const *values);
    /* Frees whatever a successful `start` allocated. */
    void (*finish)(pm_state *s);
    /* With PM_RELEASES_MANY or PM_RECLAIMS_IN_BATCHES: after a step that released a page, it is called until it returns
     * PM_NO_PAGE. */
    pm_id (*release_another)(pm_state *s);
    /* Writes the resident pages, at most `capacity` of them, and returns how many there are. */
    uint32_t (*state)(const pm_state *s, pm_id *ids, uint32_t capacity);
    /* The trace has freed this page, as munmap does. Drop it from every list, and clear what else is known of it, such
     * as its record in per_page: its next reference is a first load. The page has been referenced since it was last
     * forgotten, and need not be resident. This is no step, so no other page may leave the state.
     * A policy without it is given a trace's references alone. */
    void (*forget)(pm_state *s, pm_id id);
    /* Takes the place of g for a page that is prefetched: loaded and not accessed, so that q is PM_Q1 or PM_Q2.
     * A policy without it takes such a page for a read that misses. */
    pm_id (*insert)(pm_state *s, pm_reference p, pm_output q);
    /* How many queues and recency logs it uses. If those hold resident pages, it also needs `state`. */
    unsigned queues, logs;
    /* Writes `name=value`, as snprintf does, for a quantity that steers the policy. `steps` shows it as a row. */
    void (*gauge)(const pm_state *s, char *text, size_t size);
    /* The same for what the policy keeps about a resident page, such as `use bit=1`, in at most 80 bytes. The name is
     * the same for every page. `steps --frames-view` shows the value beside the page. */
    void (*mark)(const pm_state *s, pm_id id, char *text, size_t size);
    /* For that view too: the resident page that a clock's hand is at, or PM_EMPTY_FRAME, or PM_NO_PAGE for no hand. */
    pm_id (*hand)(const pm_state *s);
    /* A shortcut for a policy that is finished and has to be fast. It takes as many of `len` references as it likes from
     * the front, in place of h and g, and returns how many. For each it writes PM_NO_PAGE for a PM_Q0, or the page that
     * a PM_Q2 replaces. The steps must be those that h and g would take. What it leaves goes to them. */
    uint32_t (*take_stretch)(pm_state *s, const pm_id *ids, pm_id *replaced, uint32_t len);
} pm_options;

/* pm_options grows at its end, and an initialiser that lists only the older fields has to compile under -Werror. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

/* Use one of these once in a shared object. `configure` is a `void (pm_options *)`, and is called once. */
#define PAGEMATA_EXPORT(name, summary, model, g, h) PAGEMATA_EXPORT_WITH(name, summary, model, g, h, NULL)
#define PAGEMATA_EXPORT_WITH(name, summary, model, g, h, configure)                                                    \
    static int32_t pm_run(void *instance, const pm_batch *batch, pm_steps *steps, pm_text *error) {                    \
        PM_GUARDED(return pm_take_steps((pm_instance *)instance, batch, steps, error, g, h, true);)                    \
    }                                                                                                                  \
    static int32_t pm_run_inserts(void *instance, const pm_batch *batch, pm_steps *steps, pm_text *error) {            \
        PM_GUARDED(return pm_take_steps((pm_instance *)instance, batch, steps, error, pm_chosen.insert, h, false);)    \
    }                                                                                                                  \
    PM_EXPORTED const pm_table *pagemata_policy(void) {                                                                \
        pm_inserter = pm_run_inserts;                                                                                  \
        return pm_describe(name, summary, model, pm_run, configure);                                                   \
    }

/* Reads a parameter as a whole number from `low` to `high`, and says whether it is one. */
PM_INLINE bool pm_parse(const char *text, uint64_t low, uint64_t high, uint64_t *value) {
    size_t digits = strspn(text, "0123456789");
    *value = strtoull(text, NULL, 10);
    return digits > 0 && digits < 20 && !text[digits] && low <= *value && *value <= high;
}

/* Appends a list to the `len` ids so far, for pm_options.state, and returns the new length. */
PM_INLINE uint32_t pm_append(const pm_list *list, pm_id *ids, uint32_t len, uint32_t capacity) {
    for (pm_id id = pm_front(list); id != PM_NO_PAGE && len <= capacity; id = pm_after(list, id), len++)
        if (len < capacity) ids[len] = id;
    return len;
}

/* The same for a queue. */
PM_INLINE uint32_t pm_queue_append(const pm_queue *queue, pm_id *ids, uint32_t len, uint32_t capacity) {
    uint32_t end = len + queue->len;
    for (uint32_t place = queue->next - 1; len < end && len < capacity; place--)
        if (queue->entries[place & queue->mask] != PM_NO_PAGE) ids[len++] = queue->entries[place & queue->mask];
    return end;
}

/* The same for a recency log. */
PM_INLINE uint32_t pm_recency_append(const pm_recency *order, pm_id *ids, uint32_t len, uint32_t capacity) {
    uint32_t end = len + order->len;
    for (uint32_t place = order->next - 1; len < end && len < capacity; place--)
        if (order->places[order->entries[place & order->mask]] == place) ids[len++] = order->entries[place & order->mask];
    return end;
}

/* ---- 4. The binary interface, version 1. It is frozen, and grows only by named extensions. ----
 *
 * An instance is used by one thread at a time, and a process may hold many. Pointers that are passed to a function are
 * valid until it returns, and those in the table while the library is loaded. Text is NUL-terminated UTF-8. */

#define PM_ABI_VERSION 1
enum { PM_OK = 0, PM_REFUSED = 1 /* create: the user's settings are at fault */, PM_FAILED = 2 };

/* Room for a message. It holds the empty string on entry. */
typedef struct {
    char bytes[1024];
} pm_text;

typedef struct {
    uint64_t size;
    const char *const *values;                       /* one for each parameter, in their order */
    const void *(*host_extension)(const char *name); /* NULL for a name that the host does not know */
} pm_setup;

/* Consecutive references. Each array has `len` elements, which is at least 1. */
typedef struct {
    uint64_t first_time;
    uint32_t len;
    uint32_t id_bound; /* above every id in this batch and in the earlier ones */
    const uint32_t *ids;
    const uint64_t *pages;
    const uint32_t *spaces;
    const uint8_t *kinds;
    const uint64_t *next_uses; /* NULL without PM_LOOKS_AHEAD */
} pm_batch;

typedef struct {
    uint32_t index, id; /* the step's index in the batch, and the page */
} pm_release;

typedef struct {
    uint8_t *outputs;   /* one for each reference, written as its step ends */
    uint32_t *released; /* for each reference, the page that left the state, or PM_NO_PAGE */
    pm_release *more;   /* with a flag that allows them, the further releases, in order of their steps */
    uint32_t more_capacity, more_len;
} pm_steps;

/* The extension "pagemata.footprint": roughly how much memory a run takes. */
typedef struct {
    uint32_t bytes_per_page, bytes_per_frame;
} pm_footprint;

/* The extension "pagemata.forget", which drops freed pages from the state and from its history. The host calls it
 * between calls of `run`, with `len` distinct ids, at least 1, of pages that the instance has been given since it last
 * forgot them. Time does not advance. It returns PM_OK or PM_FAILED. */
typedef int32_t (*pm_forget_extension)(void *instance, const uint32_t *ids, uint32_t len, pm_text *error);

/* The extension "pagemata.insert", which is `run` for prefetched pages. Each is not resident, has the kind PM_READ,
 * gives PM_Q1 or PM_Q2, and takes a unit of time. Only a policy of Model A that does not look ahead is called. */
typedef int32_t (*pm_insert_extension)(void *instance, const pm_batch *batch, pm_steps *steps, pm_text *error);

/* The extension "pagemata.gauge", which writes what pm_options.gauge does. */
typedef void (*pm_gauge_extension)(const void *instance, pm_text *text);

/* The extensions "pagemata.mark" and "pagemata.hand", which write what pm_options.mark and pm_options.hand give. The
 * host calls them between calls of `run`. They return PM_OK, or PM_FAILED with the cause in the pm_text. */
typedef int32_t (*pm_mark_extension)(const void *instance, uint32_t id, pm_text *text);
typedef int32_t (*pm_hand_extension)(const void *instance, uint32_t *id, pm_text *error);

/* What the one exported symbol, `const pm_table *pagemata_policy(void)`, returns. */
typedef struct {
    uint32_t abi_version, table_size, model, flags;
    const char *name, *summary;
    const pm_param *params;
    uint64_t param_count;
    /* Makes an instance in the empty state. */
    int32_t (*create)(const pm_setup *setup, void **instance, pm_text *error);
    /* Takes one step for each reference. After PM_FAILED the instance is only destroyed. */
    int32_t (*run)(void *instance, const pm_batch *batch, pm_steps *steps, pm_text *error);
    /* Writes the state string and returns its length, or any number above `capacity` if it does not fit. */
    uint32_t (*state)(const void *instance, uint32_t *ids, uint32_t capacity);
    void (*destroy)(void *instance);
    /* The policy's extension of this name, or NULL. It may itself be NULL. */
    const void *(*extension)(const char *name);
} pm_table;

/* ---- 5. The glue behind PAGEMATA_EXPORT. Authors call none of it. ---- */

#ifdef __cplusplus
#define PM_EXPORTED extern "C" __attribute__((visibility("default")))
#define PM_GUARDED(...)                                                                                                \
    try {                                                                                                              \
        __VA_ARGS__                                                                                                    \
    } catch (const std::exception &thrown) {                                                                           \
        return pm_report(error, PM_FAILED, "it threw an exception: ", thrown.what());                                  \
    } catch (...) {                                                                                                    \
        return pm_report(error, PM_FAILED, "it threw an exception", "");                                               \
    }
#else
#define PM_EXPORTED __attribute__((visibility("default")))
#define PM_GUARDED(...) __VA_ARGS__
#endif

PM_EXPORTED const pm_table *pagemata_policy(void);

typedef struct {
    pm_state state;
    uint32_t capacity; /* the ids that its arrays have room for */
    bool started;
} pm_instance;

static pm_options pm_chosen __attribute__((unused));
static pm_insert_extension pm_inserter __attribute__((unused));

static inline int32_t pm_report(pm_text *error, int32_t status, const char *prefix, const char *message) {
    snprintf(error->bytes, sizeof error->bytes, "%s%s", prefix, message);
    return status;
}

/* The length of a ring: the least power of two that is at least `entries` and 16. It is 0 if that is too long. */
static inline uint32_t pm_ring_length(uint64_t entries) {
    uint32_t length = 16;
    if (entries > (1u << 30)) return 0;
    while (length < entries) length *= 2;
    return length;
}

/* Copies the pages, side by side, to a ring with room for as many again. */
PM_NOINLINE bool pm_queue_make_room(pm_queue *queue) {
    uint32_t length = pm_ring_length(2 * (uint64_t)queue->len), next = 0;
    pm_id *entries = length ? (pm_id *)malloc(length * sizeof *entries) : NULL;
    if (!entries) {
        *queue->error = "it ran out of memory";
        return false;
    }
    for (uint32_t place = queue->back; place != queue->next; place++) {
        pm_id id = queue->entries[place & queue->mask];
        if (id == PM_NO_PAGE) continue;
        if (queue->has_places) queue->places[id] = next;
        entries[next++] = id;
    }
    free(queue->entries);
    queue->entries = entries;
    queue->mask = length - 1;
    queue->back = 0;
    queue->next = next;
    return true;
}

/* Up to 64 consecutive entries of a log. Bit k of `standing` is set if the entry at start + k stands. */
typedef struct {
    uint32_t start, len;
    uint64_t standing;
} pm_window;

/* Finds which of the entries from `start` on stand, with no branch on each, and prefetches for the next window. */
static inline pm_window pm_recency_window(const pm_recency *order, uint32_t start) {
    const uint32_t *places = order->places, slot = start & order->mask;
    const pm_id *entries = order->entries + slot;
    uint32_t in_row = order->next - start;
    if (in_row > order->mask + 1 - slot) in_row = order->mask + 1 - slot;
    pm_window window = {start, in_row < 64 ? in_row : 64, 0};
    for (uint32_t k = 64; k < 128 && k < in_row; k++) __builtin_prefetch(places + entries[k]);
    for (uint32_t k = window.len; k-- > 0;) window.standing = 2 * window.standing + (places[entries[k]] == start + k);
    return window;
}

/* Gives up the entries before a place. The entry there need not stand. */
static inline void pm_recency_drop_before(pm_recency *order, uint32_t place) {
    order->back = order->unseen = place;
    order->candidates = 0;
}

/* Puts `back` just before the next window that has a standing entry. If there is none, it empties the log. */
PM_NOINLINE bool pm_recency_find_candidates(pm_recency *order) {
    if (order->unseen <= order->back) order->unseen = order->back + 1;
    while (order->unseen < order->next) {
        pm_window window = pm_recency_window(order, order->unseen);
        order->unseen += window.len;
        order->back = window.start - 1;
        order->candidates = window.standing;
        if (window.standing) return true;
    }
    order->back = order->next;
    return false;
}

/* Moves `back` on to the next entry that stands. A candidate has seldom lapsed since it was looked at. */
PM_INLINE void pm_recency_advance(pm_recency *order) {
    while (order->candidates || pm_recency_find_candidates(order)) {
        unsigned skipped = (unsigned)__builtin_ctzll(order->candidates);
        order->back += skipped + 1;
        order->candidates = order->candidates >> skipped >> 1;
        if (order->places[order->entries[order->back & order->mask]] == order->back) return;
    }
}

/* Takes up to `len` steps, while the window at the back has a page to replace. No step branches between a hit and a
 * miss. The 48 ids after those are read for prefetching. */
static inline uint32_t pm_recency_take_window(pm_recency *order, const pm_id *ids, pm_id *replaced, uint32_t len) {
    const pm_window window = pm_recency_window(order, order->back);
    const uint32_t first_place = order->next, mask = order->mask;
    const pm_id *pages = order->entries + (window.start & mask);
    uint32_t *places = order->places, step = 0;
    uint64_t standing = window.standing;
    for (; step < len && standing; step++) {
        __builtin_prefetch(places + ids[step + 48]);
        uint32_t earlier = places[ids[step]], offset = earlier - window.start, is_miss = earlier < window.start;
        places[ids[step]] = first_place + step;
        if (__builtin_expect(offset < window.len, 0)) {
            is_miss = !(standing >> offset & 1);
            standing &= ~((uint64_t)1 << offset);
            replaced[step] = PM_NO_PAGE;
            if (!standing) continue;
        }
        /* For a hit, is_miss - 1 is PM_NO_PAGE. A miss clears the lowest bit that is set. */
        replaced[step] = pages[__builtin_ctzll(standing)] | (is_miss - 1);
        standing &= standing - is_miss;
    }
    uint32_t slot = first_place & mask, in_row = mask + 1 - slot < step ? mask + 1 - slot : step;
    memcpy(order->entries + slot, ids, in_row * sizeof *ids);
    memcpy(order->entries, ids + in_row, (step - in_row) * sizeof *ids);
    order->next += step;
    pm_recency_drop_before(order, window.start + (standing ? (uint32_t)__builtin_ctzll(standing) : window.len));
    return step;
}

PM_NOINLINE uint32_t pm_recency_take_stretch(pm_recency *order, const pm_id *ids, pm_id *replaced, uint32_t len) {
    uint32_t taken = 0;
    while (order->len && taken + 48 < len) {
        uint32_t most = len - 48 - taken, room = order->mask + 1 - (order->next - order->back);
        if (most > room) most = room;
        if (most > UINT32_MAX - order->next) most = UINT32_MAX - order->next;
        if (!most) break;
        taken += pm_recency_take_window(order, ids + taken, replaced + taken, most);
    }
    if (order->len && order->places[pm_recency_back(order)] != order->back) pm_recency_advance(order);
    return taken;
}

/* Moves the standing entries up against the front, in a ring with room for twice as many again. */
static inline bool pm_recency_compact(pm_recency *order) {
    const pm_recency old = *order;
    /* A short ring grows however few pages it has, so that it is seldom compacted. */
    uint64_t least = old.mask < 256 ? 4 * (old.mask + 1) : 1024;
    uint64_t wanted = 3 * (uint64_t)old.len;
    uint32_t length = pm_ring_length(wanted > least ? wanted : least);
    if (!length) return false;
    if (length > old.mask + 1) {
        pm_id *entries = (pm_id *)malloc(length * sizeof *entries);
        if (!entries) return false;
        order->entries = entries;
        order->mask = length - 1;
    }
    uint32_t to = old.next;
    for (uint32_t from = old.next; from-- != old.back;) {
        pm_id id = old.entries[from & old.mask];
        if (old.places[id] != from) continue;
        old.places[id] = --to;
        order->entries[to & order->mask] = id;
    }
    pm_recency_drop_before(order, to);
    if (order->entries != old.entries) free(old.entries);
    return true;
}

PM_NOINLINE bool pm_recency_make_room(pm_recency *order) {
    if (!pm_recency_compact(order)) {
        *order->error = "it ran out of memory";
        return false;
    }
    if (order->next < UINT32_MAX) return true;
    /* The places have run out. They go down by whole turns of the ring, so that no entry moves. */
    uint32_t drop = (order->back - PM_PLACE_FIRST) & ~order->mask;
    for (uint32_t id = 0; id < order->id_count; id++) {
        if (pm_recency_contains(order, id)) order->places[id] -= drop;
        else if (order->places[id] != PM_PLACE_NEW) order->places[id] = PM_PLACE_LEFT;
    }
    pm_recency_drop_before(order, order->back - drop);
    order->next -= drop;
    return true;
}

static inline bool pm_grow_queue(pm_queue *queue, size_t old, size_t capacity) {
    bool *present = (bool *)realloc(queue->present, capacity * sizeof *present);
    if (!present) return false;
    memset(present + old, 0, (capacity - old) * sizeof *present);
    queue->present = present;
    uint32_t *places = (uint32_t *)realloc(queue->places, capacity * sizeof *places);
    if (!places) return false;
    queue->places = places;
    return queue->entries || pm_queue_make_room(queue);
}

static inline bool pm_grow_recency(pm_recency *order, size_t old, size_t capacity) {
    uint32_t *places = (uint32_t *)realloc(order->places, capacity * sizeof *places);
    if (!places) return false;
    memset(places + old, 0, (capacity - old) * sizeof *places);
    order->places = places;
    order->id_count = (uint32_t)capacity;
    if (order->entries) return true;
    order->back = order->next = PM_PLACE_FIRST;
    return pm_recency_make_room(order);
}

static inline bool pm_grow_list(pm_list *list, size_t old, size_t capacity) {
    pm_node *nodes = (pm_node *)realloc(list->nodes, (capacity + 1) * sizeof *nodes);
    if (!nodes) return false;
    if (!list->nodes) nodes[0].before = nodes[0].after = 0;
    memset(nodes + old + 1, 0xff, (capacity - old) * sizeof *nodes);
    list->nodes = nodes;
    return true;
}

static inline bool pm_grow(pm_instance *it, uint32_t id_bound) {
    size_t old = it->capacity, capacity = (size_t)id_bound + id_bound / 8 + 16, each = pm_chosen.page_bytes;
    if (!pm_grow_list(&it->state.pages, old, capacity)) return false;
    for (unsigned k = 0; k < pm_chosen.lists; k++)
        if (!pm_grow_list(&it->state.lists[k], old, capacity)) return false;
    for (unsigned k = 0; k < pm_chosen.queues; k++)
        if (!pm_grow_queue(&it->state.queues[k], old, capacity)) return false;
    for (unsigned k = 0; k < pm_chosen.logs; k++)
        if (!pm_grow_recency(&it->state.logs[k], old, capacity)) return false;
    if (each) {
        char *records = (char *)realloc(it->state.per_page, capacity * each);
        if (!records) return false;
        memset(records + old * each, 0, (capacity - old) * each);
        it->state.per_page = records;
    }
    it->capacity = (uint32_t)capacity;
    return true;
}

static inline void pm_destroy(void *instance) {
    pm_instance *it = (pm_instance *)instance;
    if (it->started && pm_chosen.finish) pm_chosen.finish(&it->state);
    for (unsigned k = 0; k < PM_MAX_LISTS; k++) free(it->state.lists[k].nodes);
    for (unsigned k = 0; k < PM_MAX_QUEUES && k < pm_chosen.queues; k++) {
        free(it->state.queues[k].entries);
        free(it->state.queues[k].present);
        free(it->state.queues[k].places);
    }
    for (unsigned k = 0; k < PM_MAX_LOGS && k < pm_chosen.logs; k++) {
        free(it->state.logs[k].entries);
        free(it->state.logs[k].places);
    }
    free(it->state.pages.nodes);
    free(it->state.per_page);
    free(it->state.own);
    free(it);
}

static inline int32_t pm_start(pm_instance *it, const pm_setup *setup, pm_text *error) {
    if (pm_chosen.lists > PM_MAX_LISTS) return pm_report(error, PM_FAILED, "it asks for too many lists", "");
    if (pm_chosen.queues > PM_MAX_QUEUES) return pm_report(error, PM_FAILED, "it asks for too many queues", "");
    if (pm_chosen.logs > PM_MAX_LOGS) return pm_report(error, PM_FAILED, "it asks for too many recency logs", "");
    for (unsigned k = 0; k < pm_chosen.queues; k++) it->state.queues[k].error = &it->state.error;
    for (unsigned k = 0; k < pm_chosen.logs; k++) it->state.logs[k].error = &it->state.error;
    it->state.size = setup->size;
    if ((pm_chosen.own_bytes && !(it->state.own = calloc(1, pm_chosen.own_bytes))) || !pm_grow(it, 0))
        return pm_report(error, PM_FAILED, "it ran out of memory", "");
    PM_GUARDED(const char *refusal = pm_chosen.start ? pm_chosen.start(&it->state, setup->values) : NULL;
               return refusal ? pm_report(error, PM_REFUSED, "", refusal) : (int32_t)PM_OK;)
}

static inline int32_t pm_create(const pm_setup *setup, void **instance, pm_text *error) {
    pm_instance *it = (pm_instance *)calloc(1, sizeof *it);
    if (!it) return pm_report(error, PM_FAILED, "it ran out of memory", "");
    int32_t status = pm_start(it, setup, error);
    it->started = status == PM_OK;
    if (it->started) *instance = it;
    else pm_destroy(it);
    return status;
}

/* Lets the policy take steps from index `from` in a loop of its own, and returns the index after them. */
PM_NOINLINE uint32_t pm_offer_stretch(pm_state *s, const pm_batch *batch, pm_steps *steps, uint32_t from) {
    uint32_t len = batch->len - from;
    uint32_t taken = pm_chosen.take_stretch(s, batch->ids + from, steps->released + from, len);
    if (taken > len) s->error = "its take_stretch took more references than it was given";
    if (s->error) return from;
    const pm_id *replaced = steps->released + from;
    uint8_t *outputs = steps->outputs + from;
    size_t k = 0;
    for (; k + 16 <= taken; k += 16) {
        /* The compiler turns a loop of a fixed length, over an array of its own, into vector instructions. */
        uint8_t codes[16];
        for (size_t j = 0; j < 16; j++) codes[j] = replaced[k + j] == PM_NO_PAGE ? PM_Q0 : PM_Q2;
        memcpy(outputs + k, codes, sizeof codes);
    }
    for (; k < taken; k++) outputs[k] = replaced[k] == PM_NO_PAGE ? PM_Q0 : PM_Q2;
    return from + taken;
}

PM_INLINE int32_t pm_take_steps(pm_instance *it, const pm_batch *given, pm_steps *steps, pm_text *error,
                                pm_id (*g)(pm_state *, pm_reference, pm_output),
                                pm_output (*h)(const pm_state *, pm_reference), bool may_offer) {
    const pm_batch batch = *given;
    if (batch.id_bound > it->capacity && !pm_grow(it, batch.id_bound))
        return pm_report(error, PM_FAILED, "it ran out of memory", "");
    pm_state *s = &it->state;
    /* Volatile, so that after a crash the outputs show the step that it was in. */
    volatile uint8_t *outputs = steps->outputs;
    uint32_t *released = steps->released;
    const size_t page_bytes = pm_chosen.page_bytes;
    const bool releases_many = pm_chosen.release_another != NULL;
    /* What h most likely reads if `pages` is empty: the first log's array, or else the first queue's. */
    const char *by_id = pm_chosen.logs ? (const char *)s->logs[0].places : (const char *)s->queues[0].present;
    const size_t id_bytes = pm_chosen.logs ? sizeof(uint32_t) : sizeof(bool);
    /* After each stretch, h and g take 64 steps. */
    uint32_t next_offer = may_offer && pm_chosen.take_stretch ? 0 : batch.len;
    for (uint32_t i = 0; i < batch.len; i++) {
        if (__builtin_expect(i == next_offer, 0) && batch.len - i >= 64) {
            i = pm_offer_stretch(s, given, steps, i);
            if (s->error) return pm_report(error, PM_FAILED, "", s->error);
            if (i == batch.len) break;
            next_offer = i + 64;
        }
        if (i + 48 < batch.len) {
            if (s->pages.len) __builtin_prefetch(s->pages.nodes + batch.ids[i + 48] + 1);
            else if (by_id) __builtin_prefetch(by_id + batch.ids[i + 48] * id_bytes);
            if (page_bytes) __builtin_prefetch((const char *)s->per_page + batch.ids[i + 48] * page_bytes);
        }
        pm_reference p = {batch.ids[i],   batch.pages[i],       batch.spaces[i],
                          batch.kinds[i], batch.first_time + i, batch.next_uses ? batch.next_uses[i] : PM_NEVER};
        pm_output q = h(s, p);
        pm_id left = released[i] = g(s, p, q);
        while (releases_many && left != PM_NO_PAGE && (left = pm_chosen.release_another(s)) != PM_NO_PAGE) {
            if (steps->more_len == steps->more_capacity)
                return pm_report(error, PM_FAILED, "it released too many pages, or lacks PM_RELEASES_MANY",
                                 " (Model B) or PM_RECLAIMS_IN_BATCHES (Model A)");
            pm_release release = {i, left};
            steps->more[steps->more_len++] = release;
        }
        if (s->error) return pm_report(error, PM_FAILED, "", s->error);
        outputs[i] = (uint8_t)((unsigned)q < 255 ? (unsigned)q : 254);
    }
    return PM_OK;
}

static inline int32_t pm_forget_pages(void *instance, const uint32_t *ids, uint32_t len, pm_text *error) {
    pm_state *s = &((pm_instance *)instance)->state;
    for (uint32_t i = 0; i < len; i++) {
        PM_GUARDED(pm_chosen.forget(s, ids[i]);)
        if (s->error) return pm_report(error, PM_FAILED, "", s->error);
    }
    return PM_OK;
}

static inline uint32_t pm_state_string(const void *instance, uint32_t *ids, uint32_t capacity) {
    const pm_state *s = &((const pm_instance *)instance)->state;
    return pm_chosen.state ? pm_chosen.state(s, ids, capacity) : pm_append(&s->pages, ids, 0, capacity);
}

static inline int32_t pm_try_gauge(const void *instance, pm_text *error) {
    PM_GUARDED(pm_chosen.gauge(&((const pm_instance *)instance)->state, error->bytes, sizeof error->bytes);)
    return PM_OK;
}

static inline void pm_write_gauge(const void *instance, pm_text *text) {
    if (pm_try_gauge(instance, text) != PM_OK) text->bytes[0] = 0;
}

static inline int32_t pm_write_mark(const void *instance, uint32_t id, pm_text *error) {
    PM_GUARDED(pm_chosen.mark(&((const pm_instance *)instance)->state, id, error->bytes, sizeof error->bytes);)
    return PM_OK;
}

static inline int32_t pm_write_hand(const void *instance, uint32_t *id, pm_text *error) {
    (void)error;
    PM_GUARDED(*id = pm_chosen.hand(&((const pm_instance *)instance)->state);)
    return PM_OK;
}

static inline const void *pm_extension(const char *name) {
    static pm_footprint footprint;
    if (pm_chosen.forget && strcmp(name, "pagemata.forget") == 0) {
        pm_forget_extension forget_pages = pm_forget_pages;
        /* ISO C lets a function's address become a data pointer only by way of an integer. */
        return (const void *)(uintptr_t)forget_pages;
    }
    if (pm_chosen.insert && strcmp(name, "pagemata.insert") == 0) return (const void *)(uintptr_t)pm_inserter;
    if (pm_chosen.gauge && strcmp(name, "pagemata.gauge") == 0) return (const void *)(uintptr_t)pm_write_gauge;
    if (pm_chosen.mark && strcmp(name, "pagemata.mark") == 0) return (const void *)(uintptr_t)pm_write_mark;
    if (pm_chosen.hand && strcmp(name, "pagemata.hand") == 0) return (const void *)(uintptr_t)pm_write_hand;
    footprint.bytes_per_page = (uint32_t)((1 + pm_chosen.lists) * sizeof(pm_node) + pm_chosen.page_bytes);
    footprint.bytes_per_page += 5 * pm_chosen.queues + 4 * pm_chosen.logs;
    /* A queue's ring has up to 4 entries of 4 bytes for each page, and a log's up to 6. */
    footprint.bytes_per_frame = 16 * pm_chosen.queues + 24 * pm_chosen.logs;
    /* One that has a `finish` allocates for itself, and then the host's own guess is the safer one. */
    return !pm_chosen.finish && strcmp(name, "pagemata.footprint") == 0 ? &footprint : NULL;
}

static inline const pm_table *pm_describe(const char *name, const char *summary, uint32_t model,
                                          int32_t (*run)(void *, const pm_batch *, pm_steps *, pm_text *),
                                          void (*configure)(pm_options *)) {
    static pm_table table;
    if (!table.abi_version) {
        if (configure) configure(&pm_chosen);
        pm_table made = {PM_ABI_VERSION, sizeof table,     model,     pm_chosen.flags, name,
                         summary,        pm_chosen.params, pm_chosen.param_count,      pm_create,
                         run,            pm_state_string,  pm_destroy, pm_extension};
        table = made;
    }
    return &table;
}

#endif
