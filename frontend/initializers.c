// Initializer lists. libclang gives them as written; here designators and omitted braces are
// resolved, so that {[1].y = 2, 3} becomes {NULL, {NULL, 2}, {3}}.
#include "frontend/reader.h"

enum { LONGEST_LIST = 1 << 24 };

// A list being filled, and its next element.
typedef struct {
    Expr *list;
    long next;
} Level;

// From the written braces down to the innermost aggregate being filled.
typedef LIST(Level) Path;

static bool is_aggregate(const Type *type)
{
    return type->kind == TYPE_ARRAY || type->kind == TYPE_RECORD;
}

static Level *innermost(const Path *path)
{
    return &path->items[path->count - 1];
}

// NULL beyond the end.
static const Type *next_type(const Level *level)
{
    const Type *type = level->list->type;
    if (type->kind == TYPE_RECORD)
        return level->next < type->record->members.count
                   ? type->record->members.items[level->next].type
                   : NULL;
    return level->next < type->length && level->next < LONGEST_LIST ? type->element : NULL;
}

static bool is_union(const Type *type)
{
    return type->kind == TYPE_RECORD && type->record->is_union;
}

static Expr **next_slot(Arena *arena, const Level *level)
{
    Exprs *operands = &level->list->operands;
    for (int i = 0; i < operands->count && is_union(level->list->type); i++)
        if (i != level->next)
            operands->items[i] = NULL;
    while (operands->count <= level->next)
        PUSH(arena, *operands, NULL);
    return &operands->items[level->next];
}

static void step(Level *level)
{
    const Type *type = level->list->type;
    level->next = is_union(type) ? type->record->members.count : level->next + 1;
}

// Opens the next element as a list without braces. False if it cannot be one.
static bool enter(Arena *arena, Path *path)
{
    const Level *level = innermost(path);
    const Type *type = next_type(level);
    if (!type || !is_aggregate(type))
        return false;
    Expr **slot = next_slot(arena, level);
    if (!*slot) {
        *slot = NEW(arena, Expr);
        **slot = (Expr){.kind = EXPR_LIST, .type = type, .span = level->list->span};
    }
    PUSH(arena, *path, (Level){*slot, 0});
    return (*slot)->kind == EXPR_LIST;
}

static bool designate(Reader *reader, Level *level, CXCursor designator)
{
    const Type *type = level->list->type;
    if (designator.kind != CXCursor_MemberRef) {
        long long index = 0;
        const bool is_index = type->kind == TYPE_ARRAY && evaluate_integer(designator, &index);
        level->next = (long)index;
        return is_index && next_type(level);
    }
    const Member *member = read_member(reader, clang_getCursorReferenced(designator));
    for (int i = 0; type->record && i < type->record->members.count; i++)
        if (&type->record->members.items[i] == member) {
            level->next = i;
            return true;
        }
    return false;
}

// `parts` are the designators and then the value.
static bool follow_designators(Reader *reader, Path *path, Cursors parts)
{
    path->count = 1;
    for (int i = 0; i < parts.count - 1; i++)
        if ((i && !enter(reader->arena, path)) ||
            !designate(reader, innermost(path), parts.items[i]))
            return false;
    return true;
}

static bool fills(const Expr *value, const Type *type)
{
    if (value->kind == EXPR_STRING && type->kind == TYPE_ARRAY)
        return type->element->kind == TYPE_INTEGER;
    return is_aggregate(type) ? same_type(value->type, type)
                              : value->kind != EXPR_LIST || value->type->kind != TYPE_RECORD;
}

static bool place(Reader *reader, Path *path, Expr *value)
{
    while (path->count > 1 && !next_type(innermost(path))) {
        path->count--;
        step(innermost(path));
    }
    for (;;) {
        Level *level = innermost(path);
        const Type *type = next_type(level);
        if (type && fills(value, type)) {
            *next_slot(reader->arena, level) =
                is_aggregate(type) ? value : converted(reader, value, type);
            step(level);
            return true;
        }
        if (!enter(reader->arena, path))
            return false;
    }
}

static bool is_designation(CXCursor item)
{
    return item.kind == CXCursor_UnexposedExpr && clang_getCursorType(item).kind == CXType_Void;
}

// A range, [a ... b], looks like two indices, and then does not fit: the list becomes opaque.
Expr *read_list(Reader *reader, CXCursor cursor)
{
    Expr *list = new_expr(reader, EXPR_LIST, cursor);
    const Cursors items = expressions_in(reader, cursor);
    if (!is_aggregate(list->type))
        return items.count == 1 && list->type->kind != TYPE_OTHER
                   ? converted(reader, read_expr(reader, items.items[0]), list->type)
                   : read_opaque(reader, cursor, "braces around no array or struct");
    Path path = {0};
    PUSH(reader->arena, path, (Level){list, 0});
    Exprs values = {0};
    bool fits = true;
    EACH (item, items) {
        CXCursor written = *item;
        if (is_designation(written)) {
            const Cursors parts = children_of(reader, written);
            fits = fits && follow_designators(reader, &path, parts);
            written = parts.items[parts.count - 1];
        }
        Expr *value = read_expr(reader, written);
        PUSH(reader->arena, values, value);
        // Braces that do not match their place must not sink into it.
        const Type *expected = fits ? next_type(innermost(&path)) : NULL;
        if (is_designation(*item) && written.kind == CXCursor_InitListExpr)
            fits = expected && same_type(expected, value->type);
        fits = fits && place(reader, &path, value);
    }
    if (!fits) {
        list->kind = EXPR_OPAQUE;
        list->text = "an initializer with ranges or excess elements";
        list->operands = values;
    }
    return list;
}
