/* Reports a process's start, its forks, its children's ends and its own. */
#include "tool.h"

#include "pub_tool_libcproc.h"

#define CLD_EXITED 1
#define CLD_KILLED 2
#define CLD_DUMPED 3
#define WUNTRACED 2
#define WCONTINUED 8
/* These bits are all set in the status of a child that has only been stopped or continued. */
#define STILL_ALIVE 0x7f
#define UNKNOWN_STATUS (~0ULL)
#define MAIN_THREAD 1

struct vki_rlimit stack_limit;

/* An image is one program in one process. Process ids do not tell images apart, since exec keeps them and containers
 * repeat them. So each image draws a number for every one that it makes. */
static ULong last_drawn;
static ULong forked_image;

/* The size that valgrind has given the main stack. */
static ULong stack_bytes;

static Bool has_called_exit;
static UChar exit_code;

ULong next_image(void) {
    last_drawn = last_drawn * 6364136223846793005ULL + 1442695040888963407ULL;
    /* The result is mixed, so that the new image's own draws do not repeat these. It must fit a signed option. */
    ULong mixed = (last_drawn ^ last_drawn >> 32) * 0x9e3779b97f4a7c15ULL;
    return (mixed ^ mixed >> 29) >> 1;
}

static void announce(ULong image) {
    last_drawn = image;
    set_image(image);
    put_numbers(START, VG_(getpid)(), 0);
    send_message();
}

static void before_fork(ThreadId thread) {
    forked_image = next_image();
    put_numbers(FORK, forked_image, 0);
    send_message();
}

static void in_child(ThreadId thread) {
    has_called_exit = False;
    forget_recent_pages();
    announce(forked_image);
}

void start_process(ULong image) {
    VG_(getrlimit)(VKI_RLIMIT_STACK, &stack_limit);
    stack_bytes = core_option("--main-stacksize=");
    VG_(atfork)(before_fork, NULL, in_child);
    announce(image);
}

void end_process(void) {
    /* Valgrind fixes the stack's size at the start, so a program that raised its own limit may have died of that. */
    Bool was_raised = VG_MIN(stack_limit.rlim_cur, MAX_STACK_BYTES) > stack_bytes;
    if (was_raised && !has_called_exit) {
        put_numbers(STACK_WAS_RAISED, 0, 0);
    }
    put_numbers(EXIT, has_called_exit, exit_code);
    send_message();
}

void before_process_call(ThreadId thread, UInt number, const UWord *arguments) {
    if (number == __NR_exit_group || (number == __NR_exit && thread == MAIN_THREAD)) {
        has_called_exit = True;
        exit_code = arguments[0];
    } else if (number == __NR_execve) {
        before_exec(VKI_AT_FDCWD, arguments[0], arguments[1]);
    } else if (number == __NR_execveat) {
        before_exec(arguments[0], arguments[1], arguments[2]);
    }
}

/* Only its parent learns which signal ended a process. */
static void after_wait4(Int child, Addr address, UWord options) {
    if (child <= 0) {
        return;
    }
    if (is_readable(address, sizeof(UInt))) {
        UInt status = *(const UInt *)address;
        if ((status & STILL_ALIVE) != STILL_ALIVE) {
            put_numbers(REAPED, child, status);
        }
    } else if (!(options & (WUNTRACED | WCONTINUED))) {
        put_numbers(REAPED, child, UNKNOWN_STATUS);
    }
}

static void after_waitid(Addr address) {
    if (!is_readable(address, sizeof(vki_siginfo_t))) {
        return;
    }
    const vki_siginfo_t *info = (const vki_siginfo_t *)address;
    UInt child = info->_sifields._sigchld._pid;
    UInt status = info->_sifields._sigchld._status;
    if (info->si_code == CLD_EXITED) {
        put_numbers(REAPED, child, status << 8);
    } else if (info->si_code == CLD_KILLED || info->si_code == CLD_DUMPED) {
        put_numbers(REAPED, child, status);
    }
}

static void after_setrlimit(Int resource, Addr limit) {
    if (resource == VKI_RLIMIT_STACK && is_readable(limit, sizeof stack_limit)) {
        stack_limit = *(const struct vki_rlimit *)limit;
    }
}

void after_process_call(UInt number, const UWord *arguments, UWord result) {
    if (number == __NR_wait4) {
        after_wait4(result, arguments[1], arguments[2]);
    } else if (number == __NR_waitid) {
        after_waitid(arguments[2]);
    } else if (number == __NR_setrlimit) {
        after_setrlimit(arguments[0], arguments[1]);
    } else if (number == __NR_prlimit64 && ((Int)arguments[0] == 0 || (Int)arguments[0] == VG_(getpid)())) {
        after_setrlimit(arguments[1], arguments[2]);
    }
}
