// The calls that tell the runtime what serial code is about to touch.
#include "transform/emit.h"

#include "analysis/print.h"
#include "analysis/tree.h"

static const char *call_text(Arena *arena, const Notice *notice, const char *name)
{
    if (notice->bytes)
        return arena_format(arena, "%s(%s, %s)", name, expr_text(arena, notice->address),
                            expr_text(arena, notice->bytes));
    const Type *type = notice->address->type->element;
    const char *size =
        is_arithmetic(type)
            ? arena_format(arena, "sizeof(%s)", type->name)
            : arena_format(arena, "sizeof %s",
                           operand_text(arena, make_dereference(arena, notice->address)));
    return arena_format(arena, "%s(%s, %s)", name, expr_text(arena, notice->address), size);
}

static const char *plain_notice(Arena *arena, const Notice *notice)
{
    switch (notice->kind) {
    case NOTICE_FETCH:
        return call_text(arena, notice, "stencil_fetch");
    case NOTICE_CAPTURE:
        return call_text(arena, notice, "stencil_capture");
    case NOTICE_MODIFY:
        return call_text(arena, notice, "stencil_modify");
    case NOTICE_FETCH_ALL:
        return "stencil_fetch_all()";
    case NOTICE_CALL:
        return arena_format(arena, "stencil_call(%s)", expr_text(arena, notice->managed));
    case NOTICE_RELEASE:
        return arena_format(arena, "stencil_release(%s)", expr_text(arena, notice->address));
    case NOTICE_SHALLOW:
        break;
    }
    return arena_format(arena, "stencil_shallow_begin(\"%s\", __FILE__, __LINE__)", notice->cause);
}

static const char *conditional_call(Arena *arena, Expr *when, const char *call)
{
    return when ? arena_format(arena, "%s ? %s : (void)0", operand_text(arena, when), call) : call;
}

const char *notice_text(Arena *arena, const Notice *notice)
{
    return conditional_call(arena, notice->when, plain_notice(arena, notice));
}
