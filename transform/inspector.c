// The inspector of a mesh stage: its loops with nothing left but the subscripts.
#include "transform/emit.h"

#include "analysis/tree/print.h"
#include "analysis/tree/tree.h"

#include <string.h>

enum { LONGEST_QUOTE = 60 };

static const Type void_type = {.kind = TYPE_VOID, .name = "void", .size = -1, .is_const = true};

typedef struct {
    const StageCode *code;
    bool is_maybe; // under guards that the inspector cannot test, so subscripts may be wild
} Inspecting;

static Expr *inspected(const Inspecting *in, Expr *expr);

static Expr *captured_root(const Inspecting *in, Expr *root)
{
    Kernel *kernel = in->code->stage->kernel;
    EACH (symbol, kernel->symbols)
        if ((*symbol)->variable.type->element == &void_type && expr_equal((*symbol)->source, root))
            return symbol_expr(in->code->arena, *symbol);
    Symbol *symbol = new_symbol(kernel, ROLE_CAPTURE, name_for(in->code->arena, root),
                                pointer_to(in->code->arena, &void_type));
    symbol->source = root;
    return symbol_expr(in->code->arena, symbol);
}

static Expr *peek(const Inspecting *in, const Address *address, Expr *root, Poly index,
                  const Type *type)
{
    Arena *arena = in->code->arena;
    const Type *declared = address->root->type;
    const long extent = symbol_of(root) && declared->kind == TYPE_ARRAY && declared->length > 1
                            ? declared->size
                            : 0;
    Expr *const arguments[] = {
        raw(arena, &int_type, "trace"),
        raw(arena, &int_type, string_literal(arena, expr_text(arena, address->root))),
        root,
        inspected(in, poly_expr(arena, index)),
        make_number(arena, type->size),
        make_number(arena, extent < 0 ? 0 : extent)};
    const char *name = arena_format(arena, "*(%s const *)stencil_%speek",
                                    type->kind == TYPE_POINTER ? "void *" : type->name,
                                    in->is_maybe ? "try_" : "");
    return call_of(arena, name, type, 6, arguments);
}

static Expr *peeked(void *context, Expr *expr)
{
    const Inspecting *in = context;
    Arena *arena = in->code->arena;
    if (in->is_maybe && may_trap(expr))
        return checked_division(arena, expr->op, inspected(in, expr->a), inspected(in, expr->b));
    if (!element_of(expr))
        return NULL;
    const Address *address = element_of(expr)->address;
    Expr *root = captured_root(in, address->root);
    for (int level = 0; level < address->levels; level++)
        root = peek(in, address, root, address->table[level], root->type);
    Poly index = {0};
    poly_divide(arena, address->offset, poly_constant(arena, address->type->size), &index);
    return peek(in, address, root, index, address->type);
}

static Expr *inspected(const Inspecting *in, Expr *expr)
{
    return rewrite(in->code->arena, expr, peeked, (void *)in);
}

static void add_when(const Inspecting *in, Stmts *out, Expr *when, Stmts body)
{
    if (when)
        PUSH(in->code->arena, *out,
             make_stmt(in->code->arena, (Stmt){.kind = STMT_IF,
                                               .expr = inspected(in, when),
                                               .body = make_block(in->code->arena, body)}));
    for (int i = 0; !when && i < body.count; i++)
        PUSH(in->code->arena, *out, body.items[i]);
}

static void add_note(Arena *arena, Stmts *out, int number, Expr *value)
{
    add_effect(
        arena, out,
        call_of(arena, "stencil_note", &int_type, 3,
                (Expr *[]){raw(arena, &int_type, "trace"), make_number(arena, number), value}));
}

// The words of a datum lie in consecutive slots, and are all noted with the first.
static Stmts notes_of(const Inspecting *in, int number)
{
    Arena *arena = in->code->arena;
    const Slot *slot = &in->code->stage->slots.items[number];
    Stmts notes = {0};
    if (!slot->is_datum || slot->is_piece) {
        add_note(arena, &notes, number, inspected(in, poly_expr(arena, slot->index)));
        return notes;
    }
    Expr *value = inspected(in, slot->index.items[0].atoms.items[0]);
    const Type *type = value->type;
    if (type->size > int_type.size) {
        Symbol *datum =
            new_symbol(in->code->stage->kernel, ROLE_PLAIN, "datum", constant_type(arena, type));
        add_declaration(arena, &notes, datum, value);
        value = symbol_expr(arena, datum);
    }
    for (int word = 0; word * int_type.size < type->size; word++)
        add_note(
            arena, &notes, number + word,
            call_of(arena, "STENCIL_SLOT_WORD", &int_type, 3,
                    (Expr *[]){raw(arena, type, type->name), value, make_number(arena, word)}));
    return notes;
}

static Stmts record_of(const StageCode *code, int scope);

static Stmts inner_loop(const StageCode *code, int scope)
{
    Arena *arena = code->arena;
    const Counting *counting = &code->stage->scopes.items[scope].loop->counting;
    const Inspecting in = {code, code->stage->scopes.items[scope].is_maybe};
    Symbol *limit =
        new_symbol(code->stage->kernel, ROLE_PLAIN, "limit", constant_type(arena, &long_type));
    Stmts list = {0};
    add_declaration(arena, &list, limit, inspected(&in, poly_expr(arena, counting->limit)));
    add_declaration(arena, &list, counting->counter, NULL);
    PUSH(arena, list,
         counting_loop(arena, symbol_expr(arena, counting->counter),
                       inspected(&in, poly_expr(arena, counting->first)), symbol_expr(arena, limit),
                       counting->step, counting->is_downward, record_of(code, scope)));
    return list;
}

static Stmts record_of(const StageCode *code, int scope)
{
    Arena *arena = code->arena;
    const Stage *stage = code->stage;
    Expr *trace = raw(arena, &int_type, "trace");
    Stmts body = {0};
    add_effect(arena, &body,
               call_of(arena, "stencil_record", &int_type, 2,
                       (Expr *[]){trace, make_number(arena, scope)}));
    for (int number = 0; number < stage->slots.count; number++) {
        const Slot *slot = &stage->slots.items[number];
        if (slot->scope != scope || slot->word > 0)
            continue;
        const Inspecting in = {code, slot->link ? stage->scopes.items[slot->link].is_maybe
                                                : slot->is_maybe};
        if (slot->link)
            add_when(&in, &body, stage->scopes.items[slot->link].when,
                     inner_loop(code, slot->link));
        else
            add_when(&in, &body, slot->when, notes_of(&in, number));
    }
    EACH (exit, stage->scopes.items[scope].exits) {
        Stmts leave = {0};
        PUSH(arena, leave, make_stmt(arena, (Stmt){.kind = STMT_BREAK}));
        add_when(&(Inspecting){code, stage->scopes.items[scope].is_maybe}, &body, *exit, leave);
    }
    return body;
}

Stmt *inspect_function(const StageCode *code)
{
    const Kernel *kernel = code->stage->kernel;
    if (!code->stage->is_mesh)
        return NULL;
    Stmts body = record_of(code, 0);
    for (int dim = kernel->dims - 1; dim >= 0; dim--) {
        Stmt *loop = box_loop(code, dim, body);
        body = (Stmts){0};
        add_declaration(code->arena, &body, kernel->box[dim].counter, NULL);
        PUSH(code->arena, body, loop);
    }
    return make_block(code->arena, body);
}

// An element as the source has it, and a captured value by the user's name.
static Expr *spoken(void *arena, Expr *expr)
{
    const Symbol *symbol = symbol_of(expr);
    const Span span = expr->span;
    if (symbol && symbol->role == ROLE_CAPTURE && symbol->source)
        return raw(arena, expr->type, operand_text(arena, symbol->source));
    if (!element_of(expr))
        return NULL;
    const bool fits = span.source && span.end - span.begin <= LONGEST_QUOTE &&
                      !memchr(span.source->text + span.begin, '\n', span.end - span.begin);
    return raw(arena, expr->type,
               fits ? arena_format(arena, "%.*s", (int)(span.end - span.begin),
                                   span.source->text + span.begin)
                    : arena_format(arena, "%s[...]",
                                   operand_text(arena, element_of(expr)->address->root)));
}

const char *slot_text(Arena *arena, const Slot *slot)
{
    if (slot->is_piece)
        return ""; // by which the runtime knows it
    return slot->link
               ? "an inner loop"
               : expr_text(arena, rewrite(arena, poly_expr(arena, slot->index), spoken, arena));
}
