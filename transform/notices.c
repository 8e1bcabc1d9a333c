// The calls that tell the runtime what serial code is about to touch.
#include "transform/emit.h"

#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"

const char *notice_function(const Notice *notice)
{
    switch (notice->kind) {
    case NOTICE_FETCH:
        return notice->is_kept ? "stencil_keep_fetched" : "stencil_fetch";
    case NOTICE_CAPTURE:
        return "stencil_capture";
    case NOTICE_MODIFY:
        return notice->is_kept ? "stencil_keep_modified" : "stencil_modify";
    case NOTICE_TEXT:
        return notice->is_kept ? "stencil_keep_text" : "stencil_fetch_text";
    case NOTICE_FORMAT:
        return "stencil_fetch_formatted";
    case NOTICE_RELEASE:
        return "stencil_release";
    case NOTICE_EVICT:
        return "stencil_evict";
    case NOTICE_FILES:
        return notice->is_kept ? "stencil_keep_files" : "stencil_files";
    case NOTICE_CLOCK:
        return "stencil_clock";
    case NOTICE_FETCH_ALL:
        return "stencil_fetch_all";
    case NOTICE_HOME:
    case NOTICE_CALL:
        break;
    }
    return "stencil_call";
}

static const char *pointee_size(Arena *arena, Expr *address)
{
    const Type *type = address->type->element;
    return is_arithmetic(type)
               ? arena_format(arena, "sizeof(%s)", type->name)
               : arena_format(arena, "sizeof %s",
                              operand_text(arena, make_dereference(arena, address)));
}

static const char *arguments_of(Arena *arena, const Notice *notice)
{
    if (notice->kind == NOTICE_HOME || notice->kind == NOTICE_CALL)
        return notice->managed ? expr_text(arena, notice->managed) : "0";
    if (!notice->address)
        return "";
    const char *address = expr_text(arena, notice->address);
    if (notice->kind == NOTICE_RELEASE || notice->kind == NOTICE_EVICT)
        return notice->address->type->element && notice->address->type->element->is_const
                   ? arena_format(arena, "(void *)(stencil_size)%s",
                                  operand_text(arena, notice->address))
                   : address;
    if (notice->kind == NOTICE_TEXT)
        return address;
    return arena_format(arena, "%s, %s", address,
                        notice->bytes ? expr_text(arena, notice->bytes)
                                      : pointee_size(arena, notice->address));
}

const char *notice_text(Arena *arena, const Notice *notice)
{
    const char *call =
        arena_format(arena, "%s(%s)", notice_function(notice), arguments_of(arena, notice));
    return notice->when
               ? arena_format(arena, "%s ? %s : (void)0", operand_text(arena, notice->when), call)
               : call;
}
