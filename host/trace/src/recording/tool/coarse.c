/* Logs an access only if its page may be new in this quantum.
 *
 * Two small tables hold the pages that were lately referenced, and those lately written. Instrumented code calls out
 * only if the table lacks its page. Pages that share a slot let repeats through, and the recorder drops those.
 */
#include "tool.h"

#define PAGE_BITS 12
#define PAGE_BYTES (1 << PAGE_BITS)
#define SLOTS 2048
/* How far an access may be from the first of its group. */
#define MAX_DISTANCE 255

/* A slot holds the address of a page, or 0. */
static Addr referenced[SLOTS];
static Addr written[SLOTS];
/* The slots of `referenced` that are not 0. No other slot of `written` is in use. */
static UShort used_slots[SLOTS];
static UInt used_count;

static Long quantum;
/* The quantum has ended once this is negative. */
static Long instructions_left;

/* Consecutive accesses of one kind that are near each other, such as a function's pushes, share one test. Its constants
 * are widened as each access joins. */
static struct {
    Bool is_open;
    Access first;
    /* How far the accesses reach below the first one's address, and from there upwards. */
    Long below;
    Long above;
    IRConst *to_lowest;
    IRConst *highest_offset;
    IRConst *shape;
} group;

/* In the superblock that is being made: the instructions since the last commit, and the page of the last one. */
static UInt instructions;
static Addr code_page;

void set_quantum(Long length) {
    quantum = length;
    instructions_left = length - 1;
}

void forget_recent_pages(void) {
    for (UInt index = 0; index < used_count; index++) {
        referenced[used_slots[index]] = 0;
        written[used_slots[index]] = 0;
    }
    used_count = 0;
}

static void end_quantum(void) {
    put_numbers(END_OF_QUANTUM, 0, 0);
    forget_recent_pages();
    /* A quantum ends only where code is tested. The next one is shorter by what this one overran. */
    instructions_left = VG_MAX(instructions_left + quantum, 0);
}

static Addr page_of(Addr address) { return VG_ROUNDDN(address, PAGE_BYTES); }

static UInt slot_of(Addr page) { return (page >> PAGE_BITS) % SLOTS; }

/* The page 0 stands for a guarded access that does not happen. */
static inline void touch_page(Code kind, Addr page) {
    UInt slot = slot_of(page);
    const Addr *table = kind == WRITE ? written : referenced;
    if (page == 0 || table[slot] == page) {
        return;
    }
    put_access(kind, page, 1);
    if (referenced[slot] == 0) {
        used_slots[used_count++] = slot;
    }
    referenced[slot] = page;
    if (kind == WRITE) {
        written[slot] = page;
    }
}

/* What `touch_group` needs to know of a group, in one word. */
typedef union {
    struct {
        UShort above;
        UChar below;
        UChar kind;
    } parts;
    UInt whole;
} Shape;

/* A group lies in one page or two. The page of its first access comes first. */
static void touch_group(Addr address, UWord whole) {
    Shape shape = {.whole = whole};
    touch_page(shape.parts.kind, page_of(address));
    touch_page(shape.parts.kind, page_of(address - shape.parts.below));
    touch_page(shape.parts.kind, page_of(address + shape.parts.above - 1));
}

static void enter_code_page(Addr page) {
    if (instructions_left < 0) {
        end_quantum();
    }
    touch_page(FETCH, page);
}

static IRExpr *combine(IROp operation, IRExpr *left, IRExpr *right) {
    return compute(Ity_I64, IRExpr_Binop(operation, left, right));
}

static IRExpr *shift(IROp operation, IRExpr *value, UChar bits) {
    return combine(operation, value, IRExpr_Const(IRConst_U8(bits)));
}

static void enter(void) { code_page = 0; }

/* One test asks whether the page is new and whether the quantum has ended. Every superblock starts with it. */
static void log_code_page(Addr page) {
    if (page == code_page) {
        return;
    }
    code_page = page;
    group.is_open = False;
    IRExpr *ones_if_ended = shift(Iop_Sar64, load_word(&instructions_left), 63);
    IRExpr *held = combine(Iop_Or64, ones_if_ended, load_word(&referenced[slot_of(page)]));
    IRExpr *needs_call = compute(Ity_I1, IRExpr_Binop(Iop_CmpNE64, held, word(page)));
    call_if(needs_call, "enter_code_page", enter_code_page, mkIRExprVec_1(word(page)));
}

static void log_fetch(Addr address, UInt size) {
    instructions++;
    log_code_page(page_of(address));
    log_code_page(page_of(address + size - 1));
}

static void widen_group(Long below, Long above) {
    group.below = below;
    group.above = above;
    group.to_lowest->Ico.U64 = -below;
    group.highest_offset->Ico.U64 = PAGE_BYTES - below - above;
    group.shape->Ico.U64 = (Shape){{above, below, group.first.kind}}.whole;
}

/* One comparison asks whether the whole group lies in the page that its slot holds. */
static void open_group(const Access *access) {
    group.is_open = True;
    group.first = *access;
    group.to_lowest = IRConst_U64(0);
    group.highest_offset = IRConst_U64(0);
    group.shape = IRConst_U64(0);
    widen_group(0, access->size);

    const Addr *table = access->kind == WRITE ? written : referenced;
    IRExpr *lowest = combine(Iop_Add64, access->address, IRExpr_Const(group.to_lowest));
    IRExpr *slot = combine(Iop_And64, shift(Iop_Shr64, lowest, PAGE_BITS - 3), word((SLOTS - 1) * sizeof(Addr)));
    IRExpr *held = compute(Ity_I64, IRExpr_Load(Iend_LE, Ity_I64, plus(slot, (Addr)table)));
    IRExpr *offset = combine(Iop_Sub64, lowest, held);
    IRExpr *is_outside = compute(Ity_I1, IRExpr_Binop(Iop_CmpLT64U, IRExpr_Const(group.highest_offset), offset));
    call_if(is_outside, "touch_group", touch_group, mkIRExprVec_2(access->address, IRExpr_Const(group.shape)));
}

static void log_data(const Access *access) {
    Long distance = access->displacement - group.first.displacement;
    Bool is_near = access->base == group.first.base && distance >= -MAX_DISTANCE && distance <= MAX_DISTANCE;
    if (group.is_open && is_near && access->kind == group.first.kind) {
        widen_group(VG_MAX(group.below, -distance), VG_MAX(group.above, distance + access->size));
    } else {
        open_group(access);
    }
}

static void log_access(const Access *access) {
    if (access->kind == FETCH) {
        log_fetch(access->address->Iex.Const.con->Ico.U64, access->size);
    } else {
        log_data(access);
    }
}

static void commit(void) {
    group.is_open = False;
    if (instructions > 0) {
        store(word((Addr)&instructions_left), plus(load_word(&instructions_left), -(Long)instructions));
        instructions = 0;
    }
}

const Logger coarse_logger = {enter, log_access, commit};
