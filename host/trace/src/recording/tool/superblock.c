/* Finds the accesses in a superblock of valgrind's intermediate code, and has a logger add statements for each.
 *
 * A read that is followed at once by a write of the same bytes is one write, as `add %eax,(%rbx)` is in lackey's log.
 */
#include "tool.h"

#include "pub_tool_machine.h"

static IRSB *made;
static const Logger *logger;
/* A read that waits to see whether a write follows. Its size is 0 if there is none. */
static Access held_read;

/* For each temporary of the original superblock: another one from which it differs by a constant, or itself. */
typedef struct {
    IRTemp base;
    Long displacement;
} Sum;
static Sum *sums;

IRExpr *compute(IRType type, IRExpr *value) {
    IRTemp result = newIRTemp(made->tyenv, type);
    addStmtToIRSB(made, IRStmt_WrTmp(result, value));
    return IRExpr_RdTmp(result);
}

IRExpr *plus(IRExpr *value, Long amount) { return compute(Ity_I64, IRExpr_Binop(Iop_Add64, value, word(amount))); }

IRExpr *load_word(const void *variable) {
    return compute(Ity_I64, IRExpr_Load(Iend_LE, Ity_I64, word((Addr)variable)));
}

void store(IRExpr *address, IRExpr *value) { addStmtToIRSB(made, IRStmt_Store(Iend_LE, address, value)); }

void call_if(IRExpr *condition, const HChar *name, void *function, IRExpr **arguments) {
    IRDirty *call = unsafeIRDirty_0_N(0, name, VG_(fnptr_to_fnentry)(function), arguments);
    call->guard = condition;
    addStmtToIRSB(made, IRStmt_Dirty(call));
}

static void release_held_read(void) {
    if (held_read.size > 0) {
        logger->log(&held_read);
        held_read.size = 0;
    }
}

static Sum sum_of(const IRExpr *atom) {
    if (atom->tag == Iex_Const) {
        return (Sum){IRTemp_INVALID, atom->Iex.Const.con->Ico.U64};
    }
    return sums[atom->Iex.RdTmp.tmp];
}

static void note_sum(IRTemp result, const IRExpr *value) {
    if (value->tag != Iex_Binop || value->Iex.Binop.arg2->tag != Iex_Const) {
        return;
    }
    IROp operation = value->Iex.Binop.op;
    if (operation == Iop_Add64 || operation == Iop_Sub64) {
        ULong constant = value->Iex.Binop.arg2->Iex.Const.con->Ico.U64;
        sums[result] = sum_of(value->Iex.Binop.arg1);
        sums[result].displacement += operation == Iop_Add64 ? constant : -constant;
    }
}

static void found(Code kind, IRExpr *address, UInt size) {
    Sum sum = sum_of(address);
    Access access = {kind, size, address, False, sum.base, sum.displacement};
    if (kind == WRITE && held_read.size == size && eqIRAtom(held_read.address, address)) {
        held_read.size = 0;
    }
    release_held_read();
    if (kind == READ) {
        held_read = access;
    } else {
        logger->log(&access);
    }
}

static void found_guarded(Code kind, IRExpr *address, UInt size, IRExpr *guard) {
    release_held_read();
    IRExpr *address_or_0 = compute(Ity_I64, IRExpr_ITE(guard, address, word(0)));
    Access access = {kind, size, address_or_0, True, address_or_0->Iex.RdTmp.tmp, 0};
    logger->log(&access);
}

static void commit(void) {
    release_held_read();
    logger->commit();
}

static UInt size_of(const IRExpr *value) { return sizeofIRType(typeOfIRExpr(made->tyenv, value)); }

static void find_in_guarded_load(const IRLoadG *load) {
    IRType widened;
    IRType loaded;
    typeOfIRLoadGOp(load->cvt, &widened, &loaded);
    found_guarded(READ, load->addr, sizeofIRType(loaded), load->guard);
}

static void find_in_helper_call(const IRDirty *call) {
    if (call->mFx == Ifx_Read || call->mFx == Ifx_Modify) {
        found(READ, call->mAddr, call->mSize);
    }
    if (call->mFx == Ifx_Write || call->mFx == Ifx_Modify) {
        found(WRITE, call->mAddr, call->mSize);
    }
}

static void find_in_compare_and_swap(const IRCAS *swap) {
    UInt halves = swap->dataHi == NULL ? 1 : 2;
    found(WRITE, swap->addr, halves * size_of(swap->dataLo));
}

static void find_accesses(const IRStmt *statement) {
    switch (statement->tag) {
    case Ist_IMark:
        /* An instruction that valgrind cannot decode has no length, but it was fetched. */
        found(FETCH, word(statement->Ist.IMark.addr), VG_MAX(statement->Ist.IMark.len, 1));
        break;
    case Ist_WrTmp:
        note_sum(statement->Ist.WrTmp.tmp, statement->Ist.WrTmp.data);
        if (statement->Ist.WrTmp.data->tag == Iex_Load) {
            const IRExpr *load = statement->Ist.WrTmp.data;
            found(READ, load->Iex.Load.addr, size_of(load));
        }
        break;
    case Ist_Store:
        found(WRITE, statement->Ist.Store.addr, size_of(statement->Ist.Store.data));
        break;
    case Ist_LoadG:
        find_in_guarded_load(statement->Ist.LoadG.details);
        break;
    case Ist_StoreG: {
        const IRStoreG *guarded = statement->Ist.StoreG.details;
        found_guarded(WRITE, guarded->addr, size_of(guarded->data), guarded->guard);
        break;
    }
    case Ist_Dirty:
        find_in_helper_call(statement->Ist.Dirty.details);
        break;
    case Ist_CAS:
        /* It reads and then writes, so it is a write of its own and takes in no earlier read. */
        release_held_read();
        find_in_compare_and_swap(statement->Ist.CAS.details);
        break;
    case Ist_Exit:
        commit();
        break;
    default:
        break;
    }
}

static Addr unknown_instruction;

static void report_unknown_instruction(void) {
    const HChar *place = describe_code(unknown_instruction);
    put_text(UNKNOWN_INSTRUCTION, 0, 0, place, VG_(strlen)(place));
}

IRSB *instrument_superblock(IRSB *original, const Logger *chosen_logger) {
    made = deepCopyIRSBExceptStmts(original);
    logger = chosen_logger;
    sums = LibVEX_Alloc(original->tyenv->types_used * sizeof *sums);
    for (IRTemp temporary = 0; temporary < original->tyenv->types_used; temporary++) {
        sums[temporary] = (Sum){temporary, 0};
    }

    /* What comes before the first instruction is valgrind's own. */
    Int index = 0;
    for (; index < original->stmts_used && original->stmts[index]->tag != Ist_IMark; index++) {
        addStmtToIRSB(made, original->stmts[index]);
    }

    logger->enter();
    Bool is_decoded = True;
    for (; index < original->stmts_used; index++) {
        IRStmt *statement = original->stmts[index];
        if (statement->tag == Ist_IMark) {
            is_decoded = statement->Ist.IMark.len > 0;
        }
        find_accesses(statement);
        addStmtToIRSB(made, statement);
    }
    commit();

    /* An instruction that is meant to trap ends a superblock in the same way, but has a length. */
    if (original->jumpkind == Ijk_NoDecode && !is_decoded) {
        store(word((Addr)&unknown_instruction), original->next);
        call_if(IRExpr_Const(IRConst_U1(True)), "report_unknown_instruction", report_unknown_instruction,
                mkIRExprVec_0());
    }
    return made;
}
