/* Logs every access.
 *
 * A stretch is a few accesses that always happen together. Its kinds, sizes and instructions are sent once, when its
 * code is translated. Each time that it runs, it stores its code and its data addresses, and calls nothing.
 */
#include "tool.h"

#define MAX_STEPS 16

typedef struct {
    UShort kind;
    UShort is_guarded;
    UInt size;
    /* For a fetch, its address. */
    ULong instruction;
} Step;

static struct {
    ULong code;
    Step steps[MAX_STEPS];
} stretch = {FIRST_STRETCH};
static UInt step_count;

/* The cursor as the superblock found it, and how many bytes the superblock has stored since. */
static IRExpr *start;
static UInt offset;

static void enter(void) {
    IRExpr *is_full = compute(Ity_I1, IRExpr_Binop(Iop_CmpLT64U, word((Addr)message_limit), load_word(&cursor)));
    call_if(is_full, "send_message", send_message, mkIRExprVec_0());
    start = load_word(&cursor);
    offset = 0;
}

static void append(IRExpr *value, UInt bytes) {
    store(plus(start, offset), value);
    offset += bytes;
}

static void end_stretch(void) {
    if (step_count > 0) {
        put_record(DEFINE_STRETCH, &stretch, sizeof stretch.code + step_count * sizeof(Step));
        stretch.code++;
        step_count = 0;
    }
}

static void log_access(const Access *access) {
    if (step_count == 0) {
        append(IRExpr_Const(IRConst_U32(stretch.code)), sizeof(UInt));
    }
    Step step = {access->kind, access->is_guarded, access->size, 0};
    if (access->kind == FETCH) {
        step.instruction = access->address->Iex.Const.con->Ico.U64;
    } else {
        append(access->address, sizeof(ULong));
    }
    stretch.steps[step_count++] = step;
    if (step_count == MAX_STEPS) {
        end_stretch();
    }
}

static void commit(void) {
    end_stretch();
    store(word((Addr)&cursor), plus(start, offset));
}

const Logger exact_logger = {enter, log_access, commit};
