// A helper of another file may read that file's statics, and look inside structs that its callers
// only have pointers to. The launch then goes by addresses:
//
//     viscosity    becomes    *(double *)stencil_at_physics_viscosity
//     eos->gamma   becomes    *(double *)STENCIL_MEMBER_AT(eos, gamma, 8)
//
// The file that can name the variable defines its address at its end. Types that cannot be spelt
// are *erased*: pointers to them become void *, and objects become arrays of bytes.
#include "transform/imports.h"

#include "analysis/program/scope.h"
#include "analysis/tree/tree.h"
#include "transform/emit.h"
#include <ctype.h>
#include <string.h>

static const Type erased_byte = {TYPE_INTEGER, "unsigned char", 1, .is_unsigned = true};
static const Type erased_pointer = {TYPE_POINTER, "void *", sizeof(void *),
                                    .element = &erased_byte};

// ---- Addresses ----

static const char *file_word(Arena *arena, const Unit *unit)
{
    const char *path = unit->source->path, *name = strrchr(path, '/');
    name = name ? name + 1 : path;
    char *word = arena_copy(arena, name, strcspn(name, "."));
    for (char *at = word; *at; at++)
        *at = isalnum((unsigned char)*at) ? *at : '_';
    return word;
}

static const char *constant_for(const Imports *imports, const Import *wanted)
{
    EACH (known, imports->addresses)
        if (known->subject == wanted->subject)
            return known->constant;
    const char *wish = arena_format(imports->arena, "stencil_at_%s_%s",
                                    file_word(imports->arena, wanted->owner), wanted->name);
    EACH (known, imports->addresses)
        if (strcmp(known->constant, wish) == 0)
            return arena_format(imports->arena, "%s_%d", wish, imports->addresses.count);
    return wish;
}

static Expr *imported(Spot spot, const Unit *owner, const void *subject, const char *name)
{
    Imports *imports = spot.imports;
    Import import = {spot.function->unit, owner, subject, name, NULL};
    import.constant = constant_for(imports, &import);
    bool is_new = true;
    EACH (known, imports->addresses)
        is_new &= known->subject != subject || known->user != import.user;
    if (is_new)
        PUSH(imports->arena, imports->addresses, import);
    return raw(imports->arena, &erased_pointer, import.constant);
}

static void declare_callee(Spot spot, const Function *function)
{
    const Unit *unit = spot.function->unit;
    if (can_name_function(spot.function, function) || !can_declare(unit, function))
        return;
    EACH (known, spot.imports->prototypes)
        if (known->user == unit && strcmp(known->function->name, function->name) == 0)
            return;
    PUSH(spot.imports->arena, spot.imports->prototypes, (Prototype){unit, function});
}

void declare_callees(Spot spot, Stmt *body)
{
    const Exprs nodes = body ? all_exprs(spot.imports->arena, body) : (Exprs){0};
    EACH (node, nodes)
        if ((*node)->kind == EXPR_FUNCTION)
            declare_callee(spot, (*node)->function);
}

// ---- Erased types ----

static bool is_erased(const Expr *expr)
{
    return expr->type->element == &erased_byte;
}

static bool is_plain(const Type *type)
{
    if (type->kind == TYPE_POINTER || type->kind == TYPE_ARRAY)
        return !type->is_variable && is_plain(type->element);
    return is_arithmetic(type) || type->kind == TYPE_VOID;
}

static bool is_known_here(Spot spot, const Type *type)
{
    if (type->kind == TYPE_POINTER || type->kind == TYPE_ARRAY)
        return is_known_here(spot, type->element);
    return !type->record || is_complete_in(spot.function, type->record);
}

static Expr *cast_to(Arena *arena, const Type *type, Expr *value)
{
    return make_expr(arena, (Expr){.kind = EXPR_CAST, .type = type, .a = value});
}

static const Type *erased_form(Arena *arena, const Type *type)
{
    if (type->kind == TYPE_POINTER)
        return &erased_pointer;
    Type *bytes = NEW(arena, Type);
    const long size = type->size > 0 ? type->size : 1;
    *bytes = (Type){TYPE_ARRAY, arena_format(arena, "unsigned char[%ld]", size), size,
                    .element = &erased_byte, .length = size};
    return bytes;
}

static Expr *object_at(Arena *arena, Expr *address, const Type *type)
{
    type = is_plain(type) ? type : erased_form(arena, type);
    Type *pointer = NEW(arena, Type);
    *pointer = *pointer_to(arena, type);
    if (strchr(type->name, '['))
        pointer->name = arena_format(arena, "__typeof__(%s) *", type->name);
    return make_dereference(arena, cast_to(arena, pointer, address));
}

static Expr *moved(Arena *arena, Expr *pointer, Expr *index, const Type *element)
{
    return call_of(arena, "STENCIL_ELEMENT_AT", &erased_pointer, 3,
                   (Expr *[]){pointer, index, make_number(arena, element->size)});
}

// ---- Expressions ----

static Expr *local_member(Spot spot, Expr *member)
{
    Arena *arena = spot.imports->arena;
    const Record *record = member->a->type->record;
    if (!is_erased(member->a) && (!record || is_complete_in(spot.function, record)))
        return member;
    Expr *whole = member->a;
    whole = whole->kind == EXPR_DEREFERENCE ? whole->a : make_address(arena, whole);
    while (whole->kind == EXPR_CAST && is_erased(whole->a))
        whole = whole->a;
    const char *name = *member->member->name ? member->member->name : "_";
    Expr *const arguments[] = {whole, raw(arena, &int_type, name),
                               make_number(arena, member->member->offset)};
    return object_at(arena, call_of(arena, "STENCIL_MEMBER_AT", &erased_pointer, 3, arguments),
                     member->type);
}

static Expr *local_function(Spot spot, Expr *name)
{
    const Function *function = name->function;
    return can_name_function(spot.function, function) || !can_export_function(function)
               ? name
               : imported(spot, function->unit, function, function->name);
}

static Expr *as_address(Arena *arena, Expr *pointer)
{
    return pointer->type == &erased_pointer
               ? pointer
               : call_of(arena, "STENCIL_ADDRESS", &erased_pointer, 1, &pointer);
}

// Two pointers that meet are both erased, or neither.
static void match_pointers(Arena *arena, Expr **a, Expr **b)
{
    if (!is_erased(*a) && !is_erased(*b))
        return;
    *a = as_address(arena, *a);
    *b = as_address(arena, *b);
}

static Expr *local_operation(Spot spot, Expr *expr)
{
    Arena *arena = spot.imports->arena;
    const bool moves = (expr->op == OP_ADD || expr->op == OP_SUBTRACT) && expr->type->element &&
                       is_integral(expr->b->type);
    if (is_comparison(expr->op))
        match_pointers(arena, &expr->a, &expr->b);
    if (!moves || (!is_erased(expr->a) && is_known_here(spot, expr->type)))
        return expr;
    return moved(arena, expr->a,
                 expr->op == OP_ADD ? expr->b : make_unary(arena, OP_NEGATE, expr->b),
                 expr->type->element);
}

// `expr` is a copy, whose operands have been localised.
static Expr *local_node(Spot spot, Expr *expr)
{
    Arena *arena = spot.imports->arena;
    const ExprKind kind = expr->kind;
    if (kind == EXPR_MEMBER)
        return local_member(spot, expr);
    if (kind == EXPR_DEREFERENCE && is_erased(expr->a))
        return object_at(arena, expr->a, expr->type);
    if (kind == EXPR_INDEX &&
        (is_erased(expr->a) || (expr->type->record && !is_known_here(spot, expr->type))))
        return object_at(arena, moved(arena, expr->a, expr->b, expr->type), expr->type);
    if (kind == EXPR_ADDRESS && is_erased(expr->a))
        return expr->a->kind == EXPR_OPAQUE && expr->type->element->kind == TYPE_FUNCTION
                   ? expr->a
                   : cast_to(arena, &erased_pointer, make_address(arena, expr->a));
    if (kind == EXPR_CAST && !is_known_here(spot, expr->type))
        return cast_to(arena, &erased_pointer, expr->a);
    if (kind == EXPR_CONDITIONAL) {
        match_pointers(arena, &expr->b, &expr->c);
        expr->type = is_erased(expr->b) ? &erased_pointer : expr->type;
    }
    return kind == EXPR_BINARY ? local_operation(spot, expr) : expr;
}

static Expr *local_variable(Spot spot, Expr *name)
{
    Arena *arena = spot.imports->arena;
    const Variable *variable = name->variable;
    if (!can_export_variable(variable) ||
        can_name_variable(arena, spot.function, spot.stmt, variable))
        return name;
    return object_at(arena, imported(spot, variable->unit, variable, variable->name),
                     variable->type);
}

Expr *localised(Spot spot, Expr *expr)
{
    if (!expr)
        return NULL;
    if (expr->kind == EXPR_VARIABLE)
        return local_variable(spot, expr);
    if (expr->kind == EXPR_FUNCTION)
        return local_function(spot, expr);
    Arena *arena = spot.imports->arena;
    Expr *copy = make_expr(arena, *expr);
    if (expr->kind == EXPR_CALL && expr->a->kind == EXPR_FUNCTION)
        declare_callee(spot, expr->a->function);
    else
        copy->a = localised(spot, expr->a);
    copy->b = localised(spot, expr->b);
    copy->c = localised(spot, expr->c);
    copy->operands = (Exprs){0};
    EACH (operand, expr->operands)
        PUSH(arena, copy->operands, localised(spot, *operand));
    return local_node(spot, copy);
}

static Expr *compared_function(void *context, Expr *expr)
{
    const Spot *spot = context;
    if (expr->op != OP_EQUAL || expr->b->kind != EXPR_FUNCTION)
        return NULL;
    Expr *copy = make_expr(spot->imports->arena, *expr);
    copy->b = local_function(*spot, expr->b);
    return local_operation(*spot, copy);
}

Expr *with_local_functions(Spot spot, Expr *expr)
{
    return rewrite(spot.imports->arena, expr, compared_function, &spot);
}

// ---- Declarations ----

static bool leaves_its_file(const Imports *imports, const Import *import)
{
    EACH (other, imports->addresses)
        if (other->subject == import->subject && other->user != other->owner)
            return true;
    return false;
}

void write_imports(Writer *writer, const Imports *imports, const Unit *unit)
{
    EACH (import, imports->addresses)
        if (import->user == unit)
            write_line(writer, "%s void *const %s;",
                       leaves_its_file(imports, import) ? "STENCIL_IMPORT" : "static",
                       import->constant);
    EACH (prototype, imports->prototypes)
        if (prototype->user == unit)
            write_line(writer, "extern __typeof__(%s) %s;", prototype->function->type->name,
                       prototype->function->name);
}

void write_exports(Writer *writer, const Imports *imports, const Unit *unit)
{
    EACH (import, imports->addresses) {
        const Import *first = imports->addresses.items;
        while (first->subject != import->subject)
            first++;
        if (import->owner != unit || import != first)
            continue;
        if (leaves_its_file(imports, import))
            write_line(writer, "STENCIL_IMPORT void *const %s;", import->constant);
        write_line(writer, "%svoid *const %s = STENCIL_EXPORT(%s);",
                   leaves_its_file(imports, import) ? "" : "static ", import->constant,
                   import->name);
    }
}
