/* Joins the tool to valgrind. */
#include "tool.h"

#include "pub_tool_options.h"

static Long image = 0;
/* 0 records every access. */
static Long quantum = 0;

static Bool take_option(const HChar *option) {
    return VG_INT_CLO(option, "--image", image) || VG_INT_CLO(option, "--quantum", quantum);
}

static void print_usage(void) { VG_(printf)("    This tool is run by `pagemata record`.\n"); }

static void start(void) {
    /* The records share the socket of valgrind's own log. */
    open_channel(core_option("--log-fd="), image);
    set_quantum(quantum);
    start_process(image);
}

static IRSB *instrument(VgCallbackClosure *closure, IRSB *superblock, const VexGuestLayout *layout,
                        const VexGuestExtents *extents, const VexArchInfo *host, IRType guest_word, IRType host_word) {
    return instrument_superblock(superblock, quantum > 0 ? &coarse_logger : &exact_logger);
}

static void finish(Int unreliable_exit_code) { end_process(); }

static void before_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count) {
    before_copying_call(number);
    before_process_call(thread, number, arguments);
    /* The call may wait for another process, whose records must come after those so far. */
    send_message();
}

static void after_system_call(ThreadId thread, UInt number, UWord *arguments, UInt count, SysRes result) {
    if (number == __NR_execve || number == __NR_execveat) {
        after_failed_exec();
    } else if (!sr_isError(result)) {
        after_copying_call(number, arguments, sr_Res(result));
        after_memory_call(thread, number, arguments, sr_Res(result));
        after_process_call(number, arguments, sr_Res(result));
    }
}

static void introduce(void) {
    VG_(details_name)("pagemata");
    VG_(details_version)(NULL);
    VG_(details_description)("a recorder of memory references");
    VG_(details_copyright_author)("Part of pagemata.");
    VG_(details_bug_reports_to)("the pagemata project");
    VG_(details_avg_translation_sizeB)(400);
    VG_(basic_tool_funcs)(start, instrument, finish);
    VG_(needs_command_line_options)(take_option, print_usage, print_usage);
    VG_(needs_syscall_wrapper)(before_system_call, after_system_call);
    track_copies();
    track_memory();
}

VG_DETERMINE_INTERFACE_VERSION(introduce)
