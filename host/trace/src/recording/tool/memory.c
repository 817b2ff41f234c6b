/* Reports new mappings and frees. */
#include "tool.h"

#include "pub_tool_machine.h"

#define MAP_LOCKED 0x2000
#define MAP_POPULATE 0x8000
#define MADV_DONTNEED 4
#define MADV_FREE 8
#define MADV_REMOVE 9
#define MADV_DONTNEED_LOCKED 24

/* The kernel frees as far as the end of the last page. */
static void freed(Addr start, SizeT length) {
    put_numbers(FREE, start, VG_PGROUNDUP(start + length) - start);
    forget_recent_pages();
}

static void mapped_at_start(Addr start, SizeT length, Bool readable, Bool writable, Bool executable, ULong debug) {
    name_mapping(VG_INVALID_THREADID, start, length, VKI_MAP_FIXED);
}

static void heap_grew(Addr start, SizeT length, ThreadId thread) { name_range(start, length, "[heap]"); }

static void thread_starts(ThreadId thread) {
    static Bool has_named_stack = False;
    if (!has_named_stack) {
        SizeT size = VG_(thread_get_stack_size)(thread);
        name_range(VG_(thread_get_stack_max)(thread) + 1 - size, size, "[stack]");
        has_named_stack = True;
    }
}

void track_memory(void) {
    VG_(track_new_mem_startup)(mapped_at_start);
    VG_(track_new_mem_brk)(heap_grew);
    VG_(track_die_mem_brk)(freed);
    VG_(track_die_mem_munmap)(freed);
    VG_(track_pre_thread_first_insn)(thread_starts);
}

static Bool is_anonymous(Addr address) {
    const NSegment *segment = VG_(am_find_nsegment)(address);
    return segment != NULL && segment->kind == SkAnonC;
}

/* Logs an access to each page of a range that the kernel says is in memory. */
static void touch_resident_pages(Code kind, Addr start, SizeT length) {
    static UChar residence[4096];
    Addr end = VG_PGROUNDUP(start + length);
    while (start < end) {
        SizeT pages = VG_MIN((end - start) / VKI_PAGE_SIZE, sizeof residence);
        if (sr_isError(system_call(__NR_mincore, start, pages * VKI_PAGE_SIZE, (UWord)residence, 0))) {
            return;
        }
        for (SizeT index = 0; index < pages; index++) {
            if (residence[index] & 1) {
                put_access(kind, start, VKI_PAGE_SIZE);
            }
            start += VKI_PAGE_SIZE;
        }
    }
}

static void after_mmap(ThreadId thread, Addr start, SizeT length, UWord protection, UWord flags) {
    /* It may have been laid over another mapping. */
    if (flags & VKI_MAP_FIXED) {
        freed(start, length);
    }
    name_mapping(thread, start, length, flags);
    if (flags & (MAP_POPULATE | MAP_LOCKED)) {
        Bool is_filled_with_zeros = is_anonymous(start) && (protection & VKI_PROT_WRITE);
        touch_resident_pages(is_filled_with_zeros ? WRITE : READ, start, length);
    }
}

/* The old range has been freed. Pages that moved still take up memory, so they are written at their new addresses. */
static void after_mremap(ThreadId thread, Addr old_start, SizeT old_length, Addr start, SizeT length) {
    name_mapping(thread, start, length, 0);
    if (start != old_start) {
        freed(start, length);
        if (is_anonymous(start)) {
            touch_resident_pages(WRITE, start, VG_MIN(old_length, length));
        }
    }
}

static Bool advice_frees(Int advice) {
    return advice == MADV_DONTNEED || advice == MADV_FREE || advice == MADV_REMOVE || advice == MADV_DONTNEED_LOCKED;
}

void after_memory_call(ThreadId thread, UInt number, const UWord *arguments, UWord result) {
    if (number == __NR_mmap) {
        after_mmap(thread, result, arguments[1], arguments[2], arguments[3]);
    } else if (number == __NR_mremap) {
        after_mremap(thread, arguments[0], arguments[1], result, arguments[2]);
    } else if (number == __NR_madvise && advice_frees(arguments[2])) {
        freed(arguments[0], arguments[1]);
    } else if (number == __NR_shmat) {
        const NSegment *segment = VG_(am_find_nsegment)(result);
        if (segment != NULL) {
            name_range(result, segment->end + 1 - result, "[shared memory]");
        }
    }
}
