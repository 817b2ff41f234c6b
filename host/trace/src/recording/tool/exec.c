/* Follows a process into its next program, or lets one that valgrind cannot run go unrecorded. */
#include "tool.h"

#include "pub_tool_clientstate.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcproc.h"

/* Valgrind's core reads this at each exec. Its installed headers do not declare it. */
extern Bool VG_(clo_trace_children);

/* Why a program is not followed. */
typedef enum { FOLLOWED, PRIVILEGED, FOREIGN, IS_VALGRIND, OUT_OF_REACH } Obstacle;

#define X_OK 1
#define ELF_CLASS 4
#define ELF_CLASS_64 2

static HChar **find_option(const HChar *prefix) {
    for (Word index = 0; index < VG_(sizeXA)(VG_(args_for_valgrind)); index++) {
        HChar **option = VG_(indexXA)(VG_(args_for_valgrind), index);
        if (VG_(strncmp)(*option, prefix, VG_(strlen)(prefix)) == 0) {
            return option;
        }
    }
    VG_(tool_panic)("this tool is run by `pagemata record`");
}

ULong core_option(const HChar *prefix) { return VG_(strtoull10)(*find_option(prefix) + VG_(strlen)(prefix), NULL); }

/* Valgrind starts the next program with its own options as they stand then. */
typedef struct {
    const HChar *prefix;
    HChar text[64];
} NextOption;

static void pass_on(NextOption *option, ULong value) {
    HChar **passed = find_option(option->prefix);
    VG_(snprintf)(option->text, sizeof option->text, "%s%llu", option->prefix, value);
    *passed = option->text;
}

static Bool is_privileged(const HChar *path) {
    struct vg_stat status;
    if (!sr_isError(VG_(stat)(path, &status)) && (status.mode & (VKI_S_ISUID | VKI_S_ISGID))) {
        return True;
    }
    return !sr_isError(system_call(__NR_getxattr, (UWord)path, (UWord) "security.capability", 0, 0));
}

static Bool is_32_bit(const HChar *path) {
    Int fd = VG_(fd_open)(path, VKI_O_RDONLY | VKI_O_NONBLOCK, 0);
    if (fd < 0) {
        return False;
    }
    UChar start[ELF_CLASS + 1];
    Bool is_elf = VG_(read)(fd, start, sizeof start) == sizeof start && VG_(memcmp)(start, "\177ELF", 4) == 0;
    VG_(close)(fd);
    return is_elf && start[ELF_CLASS] != ELF_CLASS_64;
}

/* A process that has changed its user or its root folder may be unable to start the tool again. */
static Bool can_reach_tool(void) {
    static HChar path[VKI_PATH_MAX];
    /* The option is the tool's absolute path behind many `..`, without the platform. */
    const HChar *name = *find_option("--tool=") + VG_(strlen)("--tool=..");
    while (VG_(strncmp)(name, "/../", 4) == 0) {
        name += 3;
    }
    VG_(snprintf)(path, sizeof path, "%s-amd64-linux", name);
    return !sr_isError(system_call(__NR_access, (UWord)path, X_OK, 0, 0));
}

static Obstacle obstacle_to(Int folder, const HChar *name) {
    static HChar path[VKI_PATH_MAX + 32];
    if (folder == VKI_AT_FDCWD || name[0] == '/') {
        VG_(snprintf)(path, sizeof path, "%s", name);
    } else {
        VG_(snprintf)(path, sizeof path, "/proc/self/fd/%d%s%s", folder, name[0] == '\0' ? "" : "/", name);
    }
    if (is_privileged(path)) {
        return PRIVILEGED;
    }
    if (is_32_bit(path)) {
        return FOREIGN;
    }
    if (!can_reach_tool()) {
        return OUT_OF_REACH;
    }
    const HChar *program = VG_(basename)(path);
    return VG_STREQ(program, "valgrind") || VG_STREQ(program, "valgrind.bin") ? IS_VALGRIND : FOLLOWED;
}

/* Copies as many of the arguments as fit, each with its NUL, and returns their length. */
static UInt copy_arguments(HChar *into, Addr arguments) {
    UInt used = 0;
    for (; is_readable(arguments, sizeof(Addr)); arguments += sizeof(Addr)) {
        Addr argument = *(const Addr *)arguments;
        SSizeT length = string_length(argument);
        if (length < 0 || used + length >= MAX_TEXT_BYTES) {
            break;
        }
        VG_(strcpy)(into + used, (const HChar *)argument);
        used += length + 1;
    }
    return used;
}

void before_exec(Int folder, Addr path, Addr arguments) {
    static NextOption log_fd = {"--log-fd="};
    static NextOption image_number = {"--image="};
    static NextOption stack_size = {"--main-stacksize="};
    static HChar command[MAX_TEXT_BYTES];

    Obstacle obstacle = string_length(path) < 0 ? FOLLOWED : obstacle_to(folder, (const HChar *)path);
    ULong image = next_image();
    put_text(EXEC, image, obstacle, command, copy_arguments(command, arguments));
    send_message();

    Bool follows = obstacle == FOLLOWED && !is_cut_off();
    VG_(clo_trace_children) = follows;
    pass_on(&log_fd, pass_channel_on(follows));
    pass_on(&image_number, image);
    pass_on(&stack_size, VG_MIN(stack_limit.rlim_cur, MAX_STACK_BYTES));
    /* Valgrind only pretends to set this limit when the program asks. */
    VG_(setrlimit)(VKI_RLIMIT_STACK, &stack_limit);
}

void after_failed_exec(void) {
    pass_channel_on(False);
    put_numbers(EXEC_FAILED, 0, 0);
}
