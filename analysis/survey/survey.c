#include "analysis/survey/survey.h"

#include "analysis/survey/constructs.h"
#include "analysis/survey/library.h"
#include "analysis/tree/tree.h"
#include <string.h>

typedef struct {
    Arena *arena;
    Touches *touches;
    Exprs conditions;
    const Expr *call;
} TouchWalk;

static void touch_value(TouchWalk walk, Expr *expr);

bool is_lvalue(const Expr *expr)
{
    return expr->kind == EXPR_VARIABLE || expr->kind == EXPR_INDEX || expr->kind == EXPR_MEMBER ||
           expr->kind == EXPR_DEREFERENCE;
}

static void touch_address(TouchWalk walk, Expr *lvalue)
{
    if (lvalue->kind == EXPR_MEMBER) {
        touch_address(walk, lvalue->a);
    } else if (is_lvalue(lvalue)) {
        touch_value(walk, lvalue->a);
        touch_value(walk, lvalue->b);
    } else {
        touch_value(walk, lvalue);
    }
}

static void touch(TouchWalk walk, Expr *lvalue, bool is_write)
{
    touch_address(walk, lvalue);
    const Expr *whole = lvalue;
    while (whole->kind == EXPR_MEMBER)
        whole = whole->a;
    if (is_lvalue(whole) && lvalue->type->kind != TYPE_ARRAY && lvalue->type->kind != TYPE_FUNCTION)
        PUSH(walk.arena, *walk.touches, (Touch){lvalue, is_write, walk.conditions, walk.call});
}

static TouchWalk under(TouchWalk walk, Expr *condition, bool holds)
{
    Exprs conditions = {0};
    EACH (earlier, walk.conditions)
        PUSH(walk.arena, conditions, *earlier);
    add_conjuncts(walk.arena, &conditions, condition, holds);
    walk.conditions = conditions;
    return walk;
}

static void touch_value(TouchWalk walk, Expr *expr)
{
    if (!expr || expr->kind == EXPR_SIZEOF)
        return;
    if (is_lvalue(expr)) {
        touch(walk, expr, false);
    } else if (expr->kind == EXPR_ADDRESS) {
        touch_address(walk, expr->a);
    } else if (expr->kind == EXPR_ASSIGN || expr->kind == EXPR_STEP) {
        touch_value(walk, expr->b);
        touch(walk, expr->a, true);
    } else if (expr->kind == EXPR_CONDITIONAL || expr->op == OP_AND || expr->op == OP_OR) {
        touch_value(walk, expr->a);
        touch_value(under(walk, expr->a, expr->op != OP_OR), expr->b);
        touch_value(under(walk, expr->a, false), expr->c);
    } else {
        if (expr->kind == EXPR_CALL && library_kind(called_function(expr)) != LIBRARY_PURE)
            walk.call = expr;
        touch_value(walk, expr->a);
        touch_value(walk, expr->b);
        EACH (operand, expr->operands)
            touch_value(walk, *operand);
        const Stmts inside = expr->body ? stmt_nodes(walk.arena, expr->body) : (Stmts){0};
        EACH (stmt, inside) {
            const Exprs exprs = own_exprs(walk.arena, *stmt);
            EACH (inner, exprs)
                touch_value(under(walk, expr, true), *inner);
        }
    }
}

void add_touches(Arena *arena, Touches *touches, Expr *expr)
{
    touch_value((TouchWalk){.arena = arena, .touches = touches}, expr);
}

bool has_subscript(const Expr *lvalue)
{
    while (lvalue->kind == EXPR_MEMBER)
        lvalue = lvalue->a;
    if (lvalue->kind != EXPR_DEREFERENCE)
        return lvalue->kind == EXPR_INDEX;
    const Expr *pointer = without_casts(lvalue->a);
    return pointer->type->kind == TYPE_ARRAY ||
           (pointer->kind != EXPR_VARIABLE && pointer->kind != EXPR_MEMBER &&
            pointer->kind != EXPR_DEREFERENCE);
}

static Touches stmt_touches(Arena *arena, Stmt *stmt)
{
    Touches touches = {0};
    const Stmts statements = stmt_nodes(arena, stmt);
    EACH (statement, statements) {
        const Exprs exprs = own_exprs(arena, *statement);
        EACH (expr, exprs)
            add_touches(arena, &touches, *expr);
    }
    return touches;
}

// Adds the variables into which `expr` makes pointers; `is_base` says that it is only subscripted,
// or that its value is not used.
static void add_escapes(Arena *arena, Variables *found, Expr *expr, bool is_base, bool to_library)
{
    if (!expr || expr->kind == EXPR_SIZEOF)
        return;
    const bool decays = expr->type->kind == TYPE_ARRAY && !is_base;
    Variable *object = decays                       ? named_object(expr)
                       : expr->kind == EXPR_ADDRESS ? named_object(expr->a)
                                                    : NULL;
    if (object)
        PUSH(arena, *found, object);
    add_escapes(arena, found, expr->a, is_lvalue(expr) && expr->a && expr->a->kind != EXPR_CALL,
                to_library);
    add_escapes(arena, found, expr->b, false, to_library);
    add_escapes(arena, found, expr->c, false, to_library);
    const bool skip = !to_library && expr->kind == EXPR_CALL &&
                      library_kind(called_function(expr)) != LIBRARY_UNKNOWN &&
                      (is_base || !expr->type->element) && !stores_pointer(expr);
    EACH (operand, expr->operands) {
        Expr *inner = skip ? without_casts(*operand) : *operand;
        if (skip && inner->kind == EXPR_ADDRESS)
            inner = inner->a;
        add_escapes(arena, found, inner, skip && inner->kind != EXPR_CALL, to_library);
    }
    const Stmts inside = expr->body ? stmt_nodes(arena, expr->body) : (Stmts){0};
    EACH (stmt, inside) {
        const Exprs exprs = own_exprs(arena, *stmt);
        EACH (inner, exprs)
            add_escapes(arena, found, *inner, false, to_library);
    }
}

static void add_stmt_escapes(Arena *arena, Variables *found, Stmt *stmt, const Stmt *skipped,
                             bool to_library)
{
    if (stmt == skipped)
        return;
    const Exprs exprs = own_exprs(arena, stmt);
    EACH (expr, exprs)
        add_escapes(arena, found, *expr, stmt->kind == STMT_EXPR && (*expr)->kind == EXPR_CALL,
                    to_library);
    const Stmts subs = sub_statements(arena, stmt);
    EACH (sub, subs)
        add_stmt_escapes(arena, found, *sub, skipped, to_library);
}

Variables escaping_variables(Arena *arena, Stmt *stmt, const Stmt *skipped)
{
    Variables found = {0};
    add_stmt_escapes(arena, &found, stmt, skipped, true);
    return found;
}

// Also through __real__ and the elements of a vector.
static const Variable *assigned_object(const Expr *target)
{
    if (target->kind == EXPR_UNARY)
        return assigned_object(target->a);
    if (target->kind == EXPR_OPAQUE && target->operands.count)
        return assigned_object(target->operands.items[0]);
    return named_object(target);
}

// Assembly may do anything with its operands, and a clean-up function gets its variable's address.
static void note_hidden_uses(Survey *survey, const Stmt *stmt)
{
    static const Usage any = {.is_assigned = true, .escapes = true, .is_shared = true};
    EACH (variable, stmt->variables)
        if ((*variable)->has_cleanup)
            survey->usage[(*variable)->id] = any;
    for (int i = 0; stmt->kind == STMT_OPAQUE && i < stmt->children.count; i++) {
        const Expr *operand = stmt->children.items[i]->expr;
        const Variable *object = operand ? named_object(operand) : NULL;
        if (object && !object->is_register)
            survey->usage[object->id] = any;
    }
}

static void note_nodes(Survey *survey, Exprs nodes)
{
    const Expr *callee = NULL;
    EACH (node, nodes) {
        const Expr *expr = *node;
        if (expr->kind == EXPR_CALL)
            callee = expr->a;
        if (expr->kind == EXPR_FUNCTION && expr != callee)
            survey->is_pointed_to[expr->function->id] = true;
        const bool assigns = expr->kind == EXPR_ASSIGN || expr->kind == EXPR_STEP;
        const Variable *target = assigns ? assigned_object(expr->a) : NULL;
        if (target) {
            survey->usage[target->id].is_assigned = true;
            survey->usage[target->id].is_stepped |= expr->op != OP_NONE;
        }
    }
}

static void note_uses(Survey *survey, Stmt *stmt)
{
    const Stmts statements = stmt_nodes(survey->arena, stmt);
    EACH (inner, statements)
        note_hidden_uses(survey, *inner);
    note_nodes(survey, all_exprs(survey->arena, stmt));
    Variables escaping = escaping_variables(survey->arena, stmt, NULL), shared = {0};
    add_stmt_escapes(survey->arena, &shared, stmt, NULL, false);
    EACH (variable, escaping)
        survey->usage[(*variable)->id].escapes = true;
    EACH (variable, shared)
        survey->usage[(*variable)->id].is_shared = true;
}

static void add_effects(Effects *to, Effects more)
{
    to->reads_memory |= more.reads_memory;
    to->writes_memory |= more.writes_memory;
    to->reads_globals |= more.reads_globals;
    to->writes_globals |= more.writes_globals;
    to->has_subscripts |= more.has_subscripts;
    to->does_io |= more.does_io;
    to->is_impure |= more.is_impure;
    to->is_intricate |= more.is_intricate;
    to->has_region |= more.has_region;
    to->has_large_local |= more.has_large_local;
    to->leaves_file |= more.leaves_file;
}

static Effects call_effects(const Survey *survey, const Function *function)
{
    if (function && function->is_pure)
        return (Effects){0};
    if (function && function->body)
        return survey->effects[function->id];
    const LibraryKind kind = library_kind(function);
    if (kind == LIBRARY_PURE)
        return (Effects){0};
    const bool output = kind == LIBRARY_OUTPUT || kind == LIBRARY_FWRITE;
    return (Effects){.leaves_file = !function || (function->is_external && !function->is_system),
                     .reads_memory = true,
                     .writes_memory = !output,
                     .has_subscripts = kind == LIBRARY_COPY || kind == LIBRARY_SET,
                     .does_io = output || kind == LIBRARY_INPUT || kind == LIBRARY_FREAD ||
                                runs_command(function),
                     .is_impure = true};
}

// As *p, where p walks through an array.
static bool is_walked(const Survey *survey, const Expr *lvalue)
{
    while (lvalue->kind == EXPR_MEMBER)
        lvalue = lvalue->a;
    const Variable *pointer =
        lvalue->kind == EXPR_DEREFERENCE ? without_casts(lvalue->a)->variable : NULL;
    if (!pointer || pointer->id >= survey->program->variables.count)
        return false;
    const Usage usage = survey->usage[pointer->id];
    return usage.is_stepped || (usage.is_assigned && usage.is_into_array);
}

static Effects touch_effects(const Survey *survey, const Touch *touch)
{
    const Variable *object = named_object(touch->lvalue);
    const bool is_constant = object && touch->lvalue->type->is_const;
    const bool is_global = object && object->storage >= STORAGE_STATIC && !is_constant;
    const bool is_element =
        (has_subscript(touch->lvalue) || is_walked(survey, touch->lvalue)) && !is_constant;
    const bool is_memory = !object || (is_global && is_element);
    return (Effects){.reads_memory = is_memory,
                     .writes_memory = is_memory && touch->is_write,
                     .reads_globals = is_global,
                     .writes_globals = is_global && touch->is_write,
                     .has_subscripts = is_element && touch->lvalue->type->kind != TYPE_POINTER};
}

static bool declares_large_array(const Stmt *stmt)
{
    enum { LARGE_ARRAY = 8192 }; // bytes
    EACH (variable, stmt->variables) {
        const Type *type = (*variable)->type;
        if ((*variable)->storage == STORAGE_AUTOMATIC && is_aggregate(type) &&
            (type->size < 0 || type->size >= LARGE_ARRAY))
            return true;
    }
    return false;
}

Effects stmt_effects(const Survey *survey, Stmt *stmt)
{
    Effects effects = {0};
    const Touches touches = stmt_touches(survey->arena, stmt);
    EACH (touch, touches)
        add_effects(&effects, touch_effects(survey, touch));
    const Exprs nodes = all_exprs(survey->arena, stmt);
    EACH (node, nodes) {
        effects.leaves_file |= (*node)->variable && is_foreign_table((*node)->variable);
        if ((*node)->kind == EXPR_CALL)
            add_effects(&effects, call_effects(survey, called_function(*node)));
    }
    const Stmts statements = stmt_nodes(survey->arena, stmt);
    EACH (inner, statements) {
        effects.is_intricate |= is_loop(*inner) || (*inner)->kind == STMT_GOTO;
        effects.has_region |= is_region(*inner);
        effects.has_large_local |= declares_large_array(*inner);
        if ((*inner)->kind == STMT_OPAQUE)
            add_effects(&effects,
                        (Effects){.reads_memory = true, .writes_memory = true, .is_impure = true});
    }
    return effects;
}

typedef enum { UNSEEN, OPEN, DONE } Progress;

// Visits callees first. Gives whether a function that is still open was reached.
static bool visit_function(Survey *survey, const Function *function, Progress *progress)
{
    if (!function || !function->body || progress[function->id] != UNSEEN)
        return function && progress[function->id] == OPEN;
    progress[function->id] = OPEN;
    bool recursive = false;
    const Exprs nodes = all_exprs(survey->arena, function->body);
    EACH (node, nodes)
        if ((*node)->kind == EXPR_CALL)
            recursive |= visit_function(survey, called_function(*node), progress);
    survey->effects[function->id] = stmt_effects(survey, function->body);
    survey->effects[function->id].is_intricate |= recursive;
    progress[function->id] = DONE;
    return recursive;
}

static void find_effects(Survey *survey)
{
    const Functions functions = survey->program->functions;
    Progress *progress = NEW_ARRAY(survey->arena, Progress, functions.count);
    bool unsettled = false;
    EACH (function, functions)
        unsettled |= visit_function(survey, *function, progress);
    while (unsettled) {
        unsettled = false;
        EACH (function, functions) {
            Effects *effects = &survey->effects[(*function)->id];
            const Effects before = *effects;
            if ((*function)->body)
                add_effects(effects, stmt_effects(survey, (*function)->body));
            unsettled |= memcmp(&before, effects, sizeof before) != 0;
        }
    }
}

const Survey *survey_program(Arena *arena, const Program *program)
{
    Survey *survey = NEW(arena, Survey);
    *survey = (Survey){.arena = arena,
                       .program = program,
                       .usage = NEW_ARRAY(arena, Usage, program->variables.count),
                       .effects = NEW_ARRAY(arena, Effects, program->functions.count),
                       .is_pointed_to = NEW_ARRAY(arena, bool, program->functions.count)};
    EACH (unit, program->units)
        survey->uses_openmp |= uses_openmp(*unit);
    EACH (function, program->functions)
        if ((*function)->body)
            note_uses(survey, (*function)->body);
    EACH (variable, program->variables)
        if ((*variable)->storage >= STORAGE_STATIC && (*variable)->initializer)
            note_uses(survey, &(Stmt){.kind = STMT_EXPR, .expr = (Expr *)(*variable)->initializer});
    follow_pointers(survey);
    find_status_tests(survey);
    find_effects(survey);
    return survey;
}

bool is_const_function(const Survey *survey, const Function *function)
{
    const Effects effects = call_effects(survey, function);
    return !effects.reads_memory && !effects.reads_globals && !effects.is_impure;
}
