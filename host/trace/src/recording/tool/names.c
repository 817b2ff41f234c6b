/* Names a mapping by its file, or by the code that asked for it. */
#include "tool.h"

#include "pub_tool_debuginfo.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_seqmatch.h"
#include "pub_tool_stacktrace.h"

#define MAP_STACK 0x20000
#define MAX_FRAMES 24
#define MAX_NAME_BYTES 4096

/* Code that only passes a request for memory on. */
static const HChar *const ALLOCATOR_LIBRARIES[] = {
    "libc.so*", "libc-*.so", "ld-*.so*", "libstdc++.so*", "libc++.so*", "lib*malloc*.so*", NULL,
};
static const HChar *const ALLOCATOR_FUNCTIONS[] = {
    "*malloc*",      "*Malloc*", "*calloc*", "*Calloc*", "*realloc*", "*Realloc*", "*memalign*",    "mmap",  "mmap64",
    "operator new*", "mremap",   "__rust_*", "__rdl_*",  "alloc::*",  "std::*",    "__gnu_cxx::*", NULL,
};

static Bool matches_any(const HChar *const *patterns, const HChar *name) {
    for (; *patterns != NULL; patterns++) {
        if (VG_(string_match)(*patterns, name)) {
            return True;
        }
    }
    return False;
}

static Bool is_in_allocator(Addr code) {
    DiEpoch now = VG_(current_DiEpoch)();
    const HChar *name;
    if (VG_(get_objname)(now, code, &name) && matches_any(ALLOCATOR_LIBRARIES, VG_(basename)(name))) {
        return True;
    }
    return VG_(get_fnname)(now, code, &name) && matches_any(ALLOCATOR_FUNCTIONS, name);
}

/* The first caller outside the allocator, or else the code that made the system call. */
static Addr first_real_caller(ThreadId thread) {
    Addr frames[MAX_FRAMES];
    UInt count = VG_(get_StackTrace)(thread, frames, MAX_FRAMES, NULL, NULL, 0);
    for (UInt index = 0; index < count; index++) {
        const NSegment *segment = VG_(am_find_nsegment)(frames[index]);
        /* Past the outermost frame, the unwinder may give numbers that are no code. */
        if (segment == NULL || !segment->hasX) {
            break;
        }
        if (!is_in_allocator(frames[index])) {
            return frames[index];
        }
    }
    return frames[0];
}

const HChar *describe_code(Addr address) {
    static HChar text[MAX_NAME_BYTES];
    HChar place[512] = "unknown code";
    DiEpoch now = VG_(current_DiEpoch)();
    const NSegment *segment = VG_(am_find_nsegment)(address);
    const HChar *file = segment == NULL ? NULL : VG_(am_get_filename)(segment);
    const HChar *source;
    UInt line;
    if (VG_(get_filename_linenum)(now, address, &source, NULL, &line)) {
        VG_(snprintf)(place, sizeof place, "%s:%u", VG_(basename)(source), line);
    } else if (file != NULL) {
        ULong offset = address - segment->start + segment->offset;
        VG_(snprintf)(place, sizeof place, "%s+0x%llx", VG_(basename)(file), offset);
    }

    const HChar *function;
    if (VG_(get_fnname)(now, address, &function)) {
        VG_(snprintf)(text, sizeof text, "%s (%s)", function, place);
    } else {
        VG_(strcpy)(text, place);
    }
    return text;
}

void name_range(Addr start, SizeT length, const HChar *name) {
    put_text(MAP, start, VG_PGROUNDUP(start + length) - start, name, VG_(strlen)(name));
}

static const HChar *file_at(Addr address) {
    const NSegment *segment = VG_(am_find_nsegment)(address);
    return segment != NULL && segment->kind == SkFileC ? VG_(am_get_filename)(segment) : NULL;
}

/* A loader puts a program's zeroed variables right after the writable part of its file. */
static Bool is_bss(Addr start, UWord flags) {
    return (flags & VKI_MAP_FIXED) && file_at(start - 1) != NULL && VG_(am_find_nsegment)(start - 1)->hasW;
}

/* Valgrind lends the program a page of the tool's own file, whose path would give away the user's home folder. */
static Bool is_part_of_tool(Addr address) {
    const NSegment *segment = VG_(am_find_nsegment)(address);
    const NSegment *tool = VG_(am_find_nsegment)((Addr)is_part_of_tool);
    return file_at(address) != NULL && segment->dev == tool->dev && segment->ino == tool->ino;
}

void name_mapping(ThreadId thread, Addr start, SizeT length, UWord flags) {
    static HChar name[MAX_NAME_BYTES];
    if (is_part_of_tool(start)) {
        VG_(strcpy)(name, "[valgrind]");
    } else if (file_at(start) != NULL) {
        VG_(snprintf)(name, sizeof name, "%s", file_at(start));
    } else if (is_bss(start, flags)) {
        VG_(snprintf)(name, sizeof name, "[bss] %s", file_at(start - 1));
    } else if (flags & MAP_STACK) {
        VG_(strcpy)(name, "[thread stack]");
    } else if (thread == VG_INVALID_THREADID) {
        VG_(strcpy)(name, "[anonymous]");
    } else {
        VG_(snprintf)(name, sizeof name, "[anonymous] %s", describe_code(first_real_caller(thread)));
    }
    name_range(start, length, name);
}
