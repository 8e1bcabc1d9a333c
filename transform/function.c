// A stage's kernel as the bodies of C functions.
#include "transform/translation.h"

#include "analysis/stage/calls.h"
#include "analysis/tree/tree.h"
#include <limits.h>

// gcc 12 fuses a * b - c beside a * d + e, whatever the flags say.
static Expr *unfused(const Translation *t, const Expr *difference)
{
    Expr copy = *difference;
    copy.a = macro_of(t->arena, "STENCIL_ROUNDED", translated(t, difference->a));
    copy.b = translated(t, difference->b);
    return make_expr(t->arena, copy);
}

static Expr *final_form(void *context, Expr *expr)
{
    const Translation *t = context;
    const Stage *stage = t->stage;
    const Symbol *symbol = symbol_of(expr);
    if (symbol && symbol->role == ROLE_INNER)
        return translated(t, symbol->source);
    EACH (coordinate, stage->coordinates)
        if (symbol == coordinate->symbol && t->variant != VARIANT_RUN &&
            coordinate->counter == stage->kernel->dims - 1)
            return coordinate->usual;
    if (expr->kind == EXPR_CALL)
        return translated_call(t, expr);
    if (expr->kind == EXPR_BINARY && expr->op == OP_SUBTRACT && expr->type->kind == TYPE_REAL &&
        expr->a->op == OP_MULTIPLY && stores_neighbouring_members(stage))
        return unfused(t, expr);
    if (!element_of(expr))
        return NULL;
    for (int i = 0; t->components && i < stage->components.count; i++)
        if (stage->components.items[i].address == element_of(expr)->address)
            return in_component(t, i);
    if (t->rows && stage->references[expr->integer].row)
        return in_row(t, &stage->references[expr->integer]);
    if (!stage->is_mesh)
        return translated(t, stage->references[expr->integer].code);
    int at = 0;
    while (&stage->elements.items[at]->expr != expr)
        at++;
    return translated(t, stage->slot_codes[at]);
}

// x = x + y reads better as x += y, which is how the user most likely wrote it.
static Expr *compounded(Arena *arena, Expr *expr)
{
    const Expr *value = expr && expr->kind == EXPR_ASSIGN && expr->op == OP_NONE ? expr->b : NULL;
    if (!value || value->kind != EXPR_BINARY || value->op > OP_DIVIDE || !symbol_of(expr->a) ||
        !expr_equal(expr->a, value->a))
        return expr;
    if (value->op <= OP_SUBTRACT)
        return stepped(arena, expr->a,
                       is_integral(value->type) ? value->b
                                                : make_cast(arena, value->b, value->type),
                       value->op == OP_SUBTRACT);
    return make_expr(
        arena,
        (Expr){
            .kind = EXPR_ASSIGN, .op = value->op, .type = expr->type, .a = expr->a, .b = value->b});
}

Expr *translated(const Translation *t, Expr *expr)
{
    return compounded(t->arena, rewrite(t->arena, expr, final_form, (void *)t));
}

static Expr *identity_of(Arena *arena, const Reduction *reduction)
{
    const Type *type = reduction->symbol->variable.type;
    const Fold fold = reduction->fold;
    const bool is_real = type->kind == TYPE_REAL;
    const char *suffix = type->size == sizeof(float) ? "f" : "";
    if (fold == FOLD_FMAX || fold == FOLD_FMIN)
        return raw(arena, type, arena_format(arena, "__builtin_nan%s(\"\")", suffix));
    if (fold < FOLD_FMAX || fold >= FOLD_LAST)
        return fold <= FOLD_SUM_IN_ORDER && is_real
                   ? raw(arena, type, arena_format(arena, "-0.0%s", suffix))
                   : make_cast(arena,
                               make_number(arena, fold == FOLD_PRODUCT   ? 1
                                                  : fold == FOLD_BIT_AND ? -1
                                                                         : 0),
                               type);
    const bool rises = (fold - FOLD_ABOVE) % 2 == 0;
    if (is_real)
        return raw(arena, type,
                   arena_format(arena, "%s__builtin_inf%s()", rises ? "-" : "", suffix));
    const unsigned long long most =
        type->kind == TYPE_BOOL ? 1 : ~0ULL >> (64 - CHAR_BIT * type->size + !type->is_unsigned);
    return make_integer(arena, (long long)(!rises ? most : type->is_unsigned ? 0 : ~most), type);
}

// An iteration's place in the box that the function was given.
static Expr *term_index(const Translation *t)
{
    Arena *arena = t->arena;
    const Kernel *kernel = t->stage->kernel;
    Expr *index = NULL;
    for (int dim = 0; dim < (t->position ? 1 : kernel->dims); dim++) {
        Expr *lo = box_end(arena, "lo", dim, 0);
        Expr *own = make_binary(
            arena, OP_SUBTRACT,
            t->position ? t->position : symbol_expr(arena, kernel->box[dim].counter), lo);
        Expr *width = make_binary(arena, OP_SUBTRACT, box_end(arena, "hi", dim, 0), lo);
        index = index
                    ? make_binary(arena, OP_ADD, make_binary(arena, OP_MULTIPLY, index, width), own)
                    : own;
    }
    return index;
}

void add_iteration(const Translation *t, Stmts *out, const Stmt *body)
{
    Arena *arena = t->arena;
    EACH (reduction, t->stage->reductions) {
        add_declaration(arena, out, reduction->symbol, identity_of(arena, reduction));
        if (reduction->state)
            add_declaration(arena, out, reduction->state, raw(arena, &int_type, "STENCIL_SKIPPED"));
    }
    add_statements(t, out, body);
    for (int i = 0; i < 2 * t->stage->reductions.count; i++) {
        const Reduction *reduction = &t->stage->reductions.items[i / 2];
        if (t->term_rows[i])
            add_effect(
                arena, out,
                make_assign(arena,
                            make_index(arena, symbol_expr(arena, t->term_rows[i]), term_index(t)),
                            symbol_expr(arena, i % 2 ? reduction->state : reduction->symbol)));
    }
}

static void add_box_level(const Translation *t, Stmts *out, int dim)
{
    Arena *arena = t->arena;
    const Stage *stage = t->stage;
    const bool is_last = dim == stage->kernel->dims - 1;
    Stmts body = {0}, *inner = stage->is_mesh ? out : &body;
    EACH (coordinate, stage->coordinates)
        if (coordinate->counter == dim && (t->variant == VARIANT_RUN || !is_last))
            add_declaration(arena, inner, coordinate->symbol, coordinate->value);
    if (is_last && stage->components.count && !body.count) {
        add_strips(t, out);
        return;
    }
    if (is_last && t->variant == VARIANT_WIDE) {
        add_lanes(t, out);
        return;
    }
    (is_last ? add_iteration : add_statements)(t, inner, stage->kernel->box[dim].stmt->body);
    if (stage->is_mesh)
        return;
    if (is_last && !stage->is_ordered)
        add_raw(arena, out, "STENCIL_SIMD");
    PUSH(arena, *out, box_loop(t->code, dim, body));
}

static Stmt *translated_block(const Translation *t, const Stmt *block)
{
    Stmts list = {0};
    if (block)
        add_statements(t, &list, block);
    return block ? make_block(t->arena, list) : NULL;
}

void add_statements(const Translation *t, Stmts *out, const Stmt *block)
{
    const Kernel *kernel = t->stage->kernel;
    EACH (child, block->children) {
        int dim = 0;
        while (dim < kernel->dims && kernel->box[dim].stmt != *child)
            dim++;
        if (dim < kernel->dims) {
            add_box_level(t, out, dim);
            continue;
        }
        Stmt *copy = make_stmt(t->arena, **child);
        copy->expr = translated(t, copy->expr);
        copy->step = translated(t, copy->step);
        copy->body = translated_block(t, copy->body);
        copy->otherwise = translated_block(t, copy->otherwise);
        follow_records(t, out, *child, copy);
        PUSH(t->arena, *out, copy);
    }
}

static void add_arrays(Translation *t, Stmts *out)
{
    Arena *arena = t->arena;
    const Stage *stage = t->stage;
    for (int i = 0; i < stage->arrays.count; i++) {
        const Array *array = &stage->arrays.items[i];
        const Type *type = with_const(arena, array->type, !array->is_written && !array->levels);
        for (int level = 0; level <= array->levels; level++)
            type = with_const(arena, pointer_to(arena, type), level < array->levels);
        array->symbol->variable.type = type;
        add_declaration(arena, out, array->symbol,
                        raw(arena, type, arena_format(arena, "work.array[%d]", i)));
    }
    for (int i = 0; i < 2 * stage->reductions.count; i++) {
        const Reduction *reduction = &stage->reductions.items[i / 2];
        const char *kind = i % 2 ? "states" : "terms";
        if (i % 2 && !reduction->state)
            continue;
        const Type *type =
            pointer_to(arena, i % 2 ? &unsigned_char_type : reduction->symbol->variable.type);
        t->term_rows[i] =
            new_symbol(stage->kernel, ROLE_PLAIN,
                       arena_format(arena, "%s_%s", reduction->symbol->variable.name, kind), type);
        add_declaration(arena, out, t->term_rows[i],
                        raw(arena, type, arena_format(arena, "work.%s[%d]", kind, i / 2)));
    }
}

static bool has_interior(const Stage *stage)
{
    bool has_any = false, has_all = true;
    EACH (coordinate, stage->coordinates)
        if (coordinate->counter == stage->kernel->dims - 1) {
            has_any = true;
            has_all &= coordinate->usual != NULL;
        }
    return has_any && has_all;
}

Stmt *run_function(const StageCode *code, Variant variant)
{
    Arena *arena = code->arena;
    const Stage *stage = code->stage;
    if ((variant == VARIANT_INTERIOR && !has_interior(stage)) ||
        (variant == VARIANT_WIDE && !stage->lanes))
        return NULL;
    Translation t = {code, arena, stage, variant,
                     .term_rows = NEW_ARRAY(arena, Symbol *, 2 * stage->reductions.count)};
    Stmts body = {0};
    add_arrays(&t, &body);
    if (stage->is_mesh) {
        add_mesh_loop(&t, &body);
        return make_block(arena, body);
    }
    for (int dim = 0; dim < stage->kernel->dims; dim++)
        add_declaration(arena, &body, stage->kernel->box[dim].counter, NULL);
    add_statements(&t, &body, stage->kernel->body);
    return make_block(arena, body);
}

static void add_return(Arena *arena, Stmts *list, Expr *value)
{
    PUSH(arena, *list, make_stmt(arena, (Stmt){.kind = STMT_RETURN, .expr = value}));
}

Stmt *coordinate_function(const StageCode *code)
{
    Arena *arena = code->arena;
    const Stage *stage = code->stage;
    Stmts cases = {0}, body = {0};
    for (int i = 0; i < stage->maps.count; i++) {
        const Map *map = &stage->maps.items[i];
        Expr *value =
            make_conditional(arena, map->guard, map->value, raw(arena, &long_type, "STENCIL_NONE"));
        const Variable *counter = &stage->kernel->box[map->counter].counter->variable;
        PUSH(arena, cases,
             make_stmt(arena, (Stmt){.kind = STMT_CASE,
                                     .expr = i + 1 < stage->maps.count ? make_number(arena, i + 1)
                                                                       : NULL}));
        add_return(arena, &cases,
                   substitute(arena, map->is_maybe ? trapless(arena, value) : value, counter,
                              raw(arena, &long_type, "counter")));
    }
    PUSH(arena, body,
         make_stmt(arena, (Stmt){.kind = STMT_SWITCH,
                                 .expr = raw(arena, &int_type, "map"),
                                 .body = make_block(arena, cases)}));
    return stage->maps.count ? make_block(arena, body) : NULL;
}

Stmt *unsettled_function(const StageCode *code)
{
    Arena *arena = code->arena;
    if (!code->stage->unsettled)
        return NULL;
    Symbol *residual = code->stage->reductions.items[0].symbol;
    const Type *type = residual->variable.type;
    Stmts body = {0};
    add_declaration(arena, &body, residual,
                    raw(arena, type, arena_format(arena, "*(const %s *)reached", type->name)));
    Expr *test = code->stage->unsettled;
    add_return(arena, &body,
               is_comparison(test->op) || test->kind == EXPR_UNARY
                   ? test
                   : make_unary(arena, OP_NOT, make_unary(arena, OP_NOT, test)));
    return make_block(arena, body);
}
