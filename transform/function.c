// A stage's kernel as the body of a C function over a box, or over the records of a mesh.
#include "transform/emit.h"

#include "analysis/tree.h"
#include <limits.h>

Expr *raw(Arena *arena, const Type *type, const char *text)
{
    return make_expr(arena, (Expr){.kind = EXPR_OPAQUE, .type = type, .text = text});
}

Expr *call_of(Arena *arena, const char *name, const Type *result, int count, Expr *const *arguments)
{
    Expr call = {.kind = EXPR_CALL, .type = result, .a = raw(arena, result, name)};
    for (int i = 0; i < count; i++)
        PUSH(arena, call.operands, arguments[i]);
    return make_expr(arena, call);
}

void add_effect(Arena *arena, Stmts *list, Expr *expr)
{
    PUSH(arena, *list, make_stmt(arena, (Stmt){.kind = STMT_EXPR, .expr = expr}));
}

static void add_raw(Arena *arena, Stmts *list, const char *line)
{
    PUSH(arena, *list, make_stmt(arena, (Stmt){.kind = STMT_OPAQUE, .label = line}));
}

void add_declaration(Arena *arena, Stmts *list, Symbol *symbol, Expr *value)
{
    Stmt *stmt = make_stmt(arena, (Stmt){.kind = STMT_DECLARE});
    stmt->expr = value && is_arithmetic(value->type)
                     ? make_cast(arena, value, symbol->variable.type)
                     : value;
    PUSH(arena, stmt->variables, &symbol->variable);
    PUSH(arena, *list, stmt);
}

static const Type *with_const(Arena *arena, const Type *type, bool is_const)
{
    Type *copy = NEW(arena, Type);
    *copy = *type;
    copy->is_const = is_const;
    return copy;
}

const Type *constant_type(Arena *arena, const Type *type)
{
    return with_const(arena, type, true);
}

static Expr *stepped(Arena *arena, Expr *variable, Expr *step, bool is_downward)
{
    long long one = 0;
    const bool is_unit = constant_value(step, &one) && one == 1;
    return make_expr(arena, (Expr){.kind = is_unit ? EXPR_STEP : EXPR_ASSIGN,
                                   .op = is_downward ? OP_SUBTRACT : OP_ADD,
                                   .type = variable->type,
                                   .a = variable,
                                   .b = is_unit ? NULL : step});
}

Stmt *counting_loop(Arena *arena, Expr *counter, Expr *first, Expr *limit, Poly step,
                    bool is_downward, Stmts body)
{
    Expr *start = make_cast(arena, first, counter->type),
         *end = make_cast(arena, limit, counter->type);
    if (start != first && first->type->size > counter->type->size)
        start = make_expr(arena, (Expr){.kind = EXPR_CAST, .type = counter->type, .a = first});
    Stmt *init =
        make_stmt(arena, (Stmt){.kind = STMT_EXPR, .expr = make_assign(arena, counter, start)});
    return make_stmt(
        arena, (Stmt){.kind = STMT_FOR,
                      .init = init,
                      .expr = make_binary(arena, is_downward ? OP_GREATER : OP_LESS, counter, end),
                      .step = stepped(arena, counter,
                                      make_cast(arena, poly_expr(arena, step), counter->type),
                                      is_downward),
                      .body = make_block(arena, body)});
}

// Independent iterations run upwards, whatever the user's direction.
bool runs_downward(const Stage *stage, int dim)
{
    return stage->kernel->box[dim].is_downward &&
           (stage->is_ordered || stage->is_mesh || stage->is_sparse || stage->reductions.count);
}

static Expr *box_end(Arena *arena, const char *end, int dim, long plus)
{
    return sum_of(arena, raw(arena, &long_type, arena_format(arena, "work.%s[%d]", end, dim)),
                  make_number(arena, plus));
}

Stmt *box_loop(const StageCode *code, int dim, Stmts body)
{
    Arena *arena = code->arena;
    const Counting *counting = &code->stage->kernel->box[dim];
    const bool down = runs_downward(code->stage, dim);
    Expr *first = box_end(arena, down ? "hi" : "lo", dim, -down),
         *limit = box_end(arena, down ? "lo" : "hi", dim, -down);
    long step = 0;
    if (poly_variation(counting->first) || !poly_is_constant(counting->step, &step) || step != 1)
        first = call_of(
            arena, "stencil_first_from", &long_type, 3,
            (Expr *[]){poly_expr(arena, counting->first),
                       poly_expr(arena, poly_scale(arena, counting->step, down ? -1 : 1)), first});
    if (poly_variation(counting->limit))
        limit = call_of(arena, down ? "stencil_greater" : "stencil_lesser", &long_type, 2,
                        (Expr *[]){limit, poly_expr(arena, counting->limit)});
    return counting_loop(arena, symbol_expr(arena, counting->counter), first, limit, counting->step,
                         down, body);
}

typedef struct {
    const StageCode *code;
    Arena *arena;
    const Stage *stage;
    bool is_interior;
    Expr *position;     // on a mesh
    Symbol **term_rows; // for each reduction, its terms and its states
    Expr *strip;        // within a strip: its first cell
    Symbol **strands;   // and the local array of each strand
} Translation;

static Expr *translated(const Translation *t, Expr *expr);
static Expr *in_strand(const Translation *t, int strand);

static Expr *final_form(void *context, Expr *expr)
{
    const Translation *t = context;
    const Stage *stage = t->stage;
    const Symbol *symbol = symbol_of(expr);
    if (symbol && symbol->role == ROLE_INNER)
        return translated(t, symbol->source);
    EACH (coordinate, stage->coordinates)
        if (symbol == coordinate->symbol && t->is_interior &&
            coordinate->counter == stage->kernel->dims - 1)
            return coordinate->usual;
    if (!element_of(expr))
        return NULL;
    for (int i = 0; t->strands && i < stage->strands.count; i++)
        if (stage->strands.items[i].address == element_of(expr)->address)
            return in_strand(t, i);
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

static Expr *translated(const Translation *t, Expr *expr)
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
    if (fold < FOLD_FMAX || fold == FOLD_LAST)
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

static void add_statements(const Translation *t, Stmts *out, const Stmt *block);

static void add_iteration(const Translation *t, Stmts *out, const Stmt *body)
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

static Expr *in_strand(const Translation *t, int strand)
{
    const Kernel *kernel = t->stage->kernel;
    Expr *counter = symbol_expr(t->arena, kernel->box[kernel->dims - 1].counter);
    return make_index(t->arena, symbol_expr(t->arena, t->strands[strand]),
                      make_binary(t->arena, OP_SUBTRACT, counter, t->strip));
}

// For each strip of the last counter: copy the strands in, compute on them, copy them out.
static void add_strips(const Translation *outer, Stmts *out)
{
    enum { STRIP = 64, LOAD = 0, COMPUTE, STORE, PHASES };
    Arena *arena = outer->arena;
    const Stage *stage = outer->stage;
    Kernel *kernel = stage->kernel;
    const Counting *last = &kernel->box[kernel->dims - 1];
    const Type *type = last->counter->variable.type;
    Symbol *start = new_symbol(kernel, ROLE_PLAIN, "strip", type),
           *end = new_symbol(kernel, ROLE_PLAIN, "strip_end", type);
    Translation t = *outer;
    t.strip = symbol_expr(arena, start);
    t.strands = NEW_ARRAY(arena, Symbol *, stage->strands.count);
    Expr *hi = box_end(arena, "hi", kernel->dims - 1, 0);
    Stmts body = {0}, phases[PHASES] = {{0}};
    add_declaration(arena, &body, end,
                    call_of(arena, "stencil_lesser", &long_type, 2,
                            (Expr *[]){sum_of(arena, t.strip, make_number(arena, STRIP)), hi}));
    for (int i = 0; i < stage->strands.count; i++) {
        const Strand *strand = &stage->strands.items[i];
        const Reference *reference = &stage->references[strand->address->id];
        Type *buffer = NEW(arena, Type);
        *buffer = (Type){.kind = TYPE_ARRAY,
                         .element = strand->address->type,
                         .length_expr = make_number(arena, STRIP)};
        const char *array = stage->arrays.items[reference->array].symbol->variable.name;
        t.strands[i] =
            new_symbol(kernel, ROLE_PLAIN,
                       arena_format(arena, "%s_part_%ld", array, reference->member), buffer);
        add_declaration(arena, &body, t.strands[i], NULL);
        Expr *element = translated(outer, reference->code);
        if (strand->is_loaded)
            add_effect(arena, &phases[LOAD], make_assign(arena, in_strand(&t, i), element));
        if (strand->is_stored)
            add_effect(arena, &phases[STORE], make_assign(arena, element, in_strand(&t, i)));
    }
    add_iteration(&t, &phases[COMPUTE], last->stmt->body);
    for (int phase = 0; phase < PHASES; phase++) {
        if (phase == COMPUTE)
            add_raw(arena, &body, "STENCIL_SIMD");
        if (phases[phase].count)
            PUSH(arena, body,
                 counting_loop(arena, symbol_expr(arena, last->counter), t.strip,
                               symbol_expr(arena, end), last->step, false, phases[phase]));
    }
    add_declaration(arena, out, start, NULL);
    PUSH(arena, *out,
         counting_loop(arena, t.strip, box_end(arena, "lo", kernel->dims - 1, 0), hi,
                       poly_constant(arena, STRIP), false, body));
}

static void add_box_level(const Translation *t, Stmts *out, int dim)
{
    Arena *arena = t->arena;
    const Stage *stage = t->stage;
    const bool is_last = dim == stage->kernel->dims - 1;
    Stmts body = {0}, *inner = stage->is_mesh ? out : &body;
    EACH (coordinate, stage->coordinates)
        if (coordinate->counter == dim && !(t->is_interior && is_last))
            add_declaration(arena, inner, coordinate->symbol, coordinate->value);
    if (is_last && stage->strands.count && !body.count) {
        add_strips(t, out);
        return;
    }
    (is_last ? add_iteration : add_statements)(t, inner, stage->kernel->box[dim].stmt->body);
    if (stage->is_mesh)
        return;
    if (is_last && !stage->is_ordered)
        add_raw(arena, out, "STENCIL_SIMD");
    PUSH(arena, *out, box_loop(t->code, dim, body));
}

static Expr *first_record(const Translation *t, int scope, Expr *number)
{
    Arena *arena = t->arena;
    const SlotScope *own = &t->stage->scopes.items[scope];
    Expr *records =
        raw(arena, own->record->variable.type, arena_format(arena, "work.slots[%d]", scope));
    return make_binary(arena, OP_ADD, records,
                       scaled(arena, number, poly_constant(arena, own->width)));
}

// An inner loop with slots of its own steps through their records.
static void follow_records(const Translation *t, Stmts *out, const Stmt *loop, Stmt *copy)
{
    Arena *arena = t->arena;
    EACH (link, t->stage->slots) {
        const SlotScope *scope = &t->stage->scopes.items[link->link];
        if (!link->link || scope->loop->counting.stmt != loop)
            continue;
        Expr *parent = symbol_expr(arena, t->stage->scopes.items[link->scope].record),
             *record = symbol_expr(arena, scope->record);
        add_declaration(
            arena, out, scope->record,
            first_record(t, link->link,
                         make_index(arena, parent, make_number(arena, link->position))));
        Expr *next = stepped(arena, record, make_number(arena, scope->width), false);
        copy->step = copy->step ? make_binary(arena, OP_COMMA, copy->step, next) : next;
    }
}

static Stmt *translated_block(const Translation *t, const Stmt *block)
{
    Stmts list = {0};
    if (block)
        add_statements(t, &list, block);
    return block ? make_block(t->arena, list) : NULL;
}

static void add_statements(const Translation *t, Stmts *out, const Stmt *block)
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

// The counters that the body uses as values come from the position's place in the box.
static void add_mesh_counters(const Translation *t, Stmts *out, Stmts body)
{
    Arena *arena = t->arena;
    const Kernel *kernel = t->stage->kernel;
    const Exprs nodes = all_exprs(arena, make_block(arena, body));
    Expr *place =
        make_index(arena, raw(arena, pointer_to(arena, &long_type), "work.ids"), t->position);
    for (int dim = kernel->dims - 1; dim >= 0; dim--) {
        const Counting *counting = &kernel->box[dim];
        const Poly lo = counting->is_downward
                            ? poly_add(arena, counting->limit, poly_constant(arena, 1), 1)
                            : counting->first;
        Expr *length = poly_expr(
            arena, poly_scale(arena, poly_add(arena, counting->limit, counting->first, -1),
                              counting->is_downward ? -1 : 1));
        bool is_used = false;
        EACH (node, nodes)
            is_used |= symbol_of(*node) == counting->counter;
        if (is_used)
            add_declaration(arena, out, counting->counter,
                            sum_of(arena,
                                   dim ? make_binary(arena, OP_REMAINDER, place, length) : place,
                                   poly_expr(arena, lo)));
        place = make_binary(arena, OP_DIVIDE, place, length);
    }
}

static void add_mesh_loop(Translation *t, Stmts *out)
{
    Arena *arena = t->arena;
    Symbol *position = new_symbol(t->stage->kernel, ROLE_PLAIN, "position", &long_type);
    t->position = symbol_expr(arena, position);
    Stmts body = {0}, rest = {0};
    EACH (scope, t->stage->scopes)
        scope->record->variable.type = pointer_to(arena, constant_type(arena, &int_type));
    add_statements(t, &rest, t->stage->kernel->body);
    add_declaration(arena, &body, t->stage->scopes.items[0].record,
                    first_record(t, 0, t->position));
    add_mesh_counters(t, &body, rest);
    EACH (stmt, rest)
        PUSH(arena, body, *stmt);
    add_declaration(arena, out, position, NULL);
    PUSH(arena, *out,
         counting_loop(arena, t->position, box_end(arena, "lo", 0, 0), box_end(arena, "hi", 0, 0),
                       poly_constant(arena, 1), false, body));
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

Stmt *run_function(const StageCode *code, bool is_interior)
{
    Arena *arena = code->arena;
    const Stage *stage = code->stage;
    if (is_interior && !has_interior(stage))
        return NULL;
    Translation t = {code, arena, stage, is_interior,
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
                   substitute(arena, value, counter, raw(arena, &long_type, "counter")));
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
