/* pagemata's valgrind tool: what its files share.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * Each process of the recorded program runs its own copy of the tool, and all of them send messages down one socket.
 * `protocol.rs` describes the messages. Valgrind runs one thread at a time, so nothing here needs a lock.
 */
#ifndef PAGEMATA_TOOL_H
#define PAGEMATA_TOOL_H

#include "pub_tool_basics.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_threadstate.h"
#include "pub_tool_tooliface.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

/* Valgrind's core has these two, but its installed headers do not declare them. */
extern Int VG_(safe_fd)(Int fd);
extern SysRes VG_(do_syscall)(UWord number, UWord, UWord, UWord, UWord, UWord, UWord, UWord, UWord);

static inline SysRes system_call(UWord number, UWord first, UWord second, UWord third, UWord fourth) {
    return VG_(do_syscall)(number, first, second, third, fourth, 0, 0, 0, 0);
}

/* The codes of the records. The first three are also the kinds of access. */
typedef enum {
    READ,
    WRITE,
    FETCH,
    START,
    DEFINE_STRETCH,
    END_OF_QUANTUM,
    FREE,
    MAP,
    FORK,
    EXEC,
    EXEC_FAILED,
    EXIT,
    REAPED,
    UNKNOWN_INSTRUCTION,
    STACK_WAS_RAISED,
    FIRST_STRETCH = 16,
} Code;

#define MAX_TEXT_BYTES 32768

/* ---- channel.c: the messages ---- */

/* Where the next record goes. Instrumented code writes there too. */
extern UChar *cursor;
/* A message is sent once the cursor has passed this. There is room beyond it for one record, or for one superblock. */
extern UChar *const message_limit;

void open_channel(Int fd, ULong image);
/* Starts to speak for another image, as a new child does. */
void set_image(ULong image);
void send_message(void);
/* True once the recorder has stopped listening. */
Bool is_cut_off(void);
/* Returns the socket's descriptor, and says whether it stays open in the next program. */
Int pass_channel_on(Bool stays_open);
void put_access(Code kind, Addr address, UInt size);
void put_record(Code code, const void *content, UInt length);
/* A record of two numbers and some text. */
void put_text(Code code, ULong first, ULong second, const HChar *text, UInt length);
void put_numbers(Code code, ULong first, ULong second);

/* ---- superblock.c: finds the accesses in valgrind's code ---- */

typedef struct {
    Code kind;
    UInt size;
    /* It is 0 at run time if the access is guarded and does not happen. */
    IRExpr *address;
    Bool is_guarded;
    /* The address is this temporary plus the displacement. A constant address has the base IRTemp_INVALID. */
    IRTemp base;
    Long displacement;
} Access;

/* How accesses are logged. Each function adds statements to the superblock that is being made. */
typedef struct {
    void (*enter)(void);
    void (*log)(const Access *access);
    /* Control may leave the superblock at the next statement. */
    void (*commit)(void);
} Logger;

IRSB *instrument_superblock(IRSB *original, const Logger *logger);

/* These add a statement to the superblock that is being made. */
IRExpr *compute(IRType type, IRExpr *value);
IRExpr *plus(IRExpr *value, Long amount);
IRExpr *load_word(const void *variable);
void store(IRExpr *address, IRExpr *value);
void call_if(IRExpr *condition, const HChar *name, void *function, IRExpr **arguments);

static inline IRExpr *word(ULong value) { return IRExpr_Const(IRConst_U64(value)); }

/* ---- exact.c and coarse.c: the two loggers ---- */

extern const Logger exact_logger;
extern const Logger coarse_logger;

void set_quantum(Long instructions);
/* After this the coarse logger logs the next access to any page. */
void forget_recent_pages(void);

/* ---- copies.c: the kernel's own accesses ---- */

void track_copies(void);
void before_copying_call(UInt number);
void after_copying_call(UInt number, const UWord *arguments, UWord result);
Bool is_readable(Addr address, SizeT length);
/* The length of the program's string at this address, or -1 if it cannot be read to its end. */
SSizeT string_length(Addr address);

/* ---- memory.c and names.c: mappings and frees ---- */

void track_memory(void);
void after_memory_call(ThreadId thread, UInt number, const UWord *arguments, UWord result);

void name_range(Addr start, SizeT length, const HChar *name);
/* `thread` has just made the mapping with these flags, or is VG_INVALID_THREADID at the program's start. */
void name_mapping(ThreadId thread, Addr start, SizeT length, UWord flags);
/* Such as `fill (table.c:12)`. The text lasts until the next call. */
const HChar *describe_code(Addr address);

/* ---- process.c and exec.c: fork, exec and exit ---- */

void start_process(ULong image);
void end_process(void);
/* A number for the image that a fork or an exec is about to make. */
ULong next_image(void);
void before_process_call(ThreadId thread, UInt number, const UWord *arguments);
void after_process_call(UInt number, const UWord *arguments, UWord result);
/* The limit on the stack's size, as the program has last set it. */
extern struct vki_rlimit stack_limit;

void before_exec(Int folder, Addr path, Addr arguments);
void after_failed_exec(void);
/* The value of one of valgrind's own options, such as `--log-fd=`. */
ULong core_option(const HChar *prefix);

#endif
