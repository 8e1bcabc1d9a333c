// Executes calls symbolically. The C library's are looked up, functions that cannot be edited are
// followed, and other functions announce their own accesses or get all data home.
#include "analysis/region/tracer.h"

#include "analysis/program/scope.h"
#include "analysis/region/arguments.h"
#include "analysis/region/residence.h"
#include "analysis/survey/library.h"
#include "analysis/tree/tree.h"
#include <string.h>

enum { DEEPEST_INLINING = 16 };

static void add_function(Arena *arena, Functions *functions, Function *function)
{
    EACH (known, *functions)
        if (*known == function)
            return;
    PUSH(arena, *functions, function);
}

static Span span_of(const Tracer *t, const Expr *call)
{
    return t->call ? t->call->span : call->span;
}

static void call_at_home(Tracer *t, const Expr *call, const char *format, const char *name)
{
    need_everything(t, call, span_of(t, call), arena_format(t->arena, format, name));
}

// ---- The C library ----

static bool is_null(Expr *pointer)
{
    return without_casts(pointer)->kind == EXPR_INTEGER;
}

static bool is_apart(const Tracer *t, Expr *pointer)
{
    pointer = without_casts(pointer);
    if (pointer->kind == EXPR_CONDITIONAL)
        return is_apart(t, pointer->b) && is_apart(t, pointer->c);
    const Expr *object = pointer->type->element ? pointed_object(pointer) : NULL;
    EACH (variable, t->declared)
        if (object && object->variable == *variable && (*variable)->storage <= STORAGE_PARAMETER &&
            !t->is_after_launch && !t->is_after_stream)
            return true;
    return is_null(pointer) || !needs_notice(t->setting->plan, object);
}

static bool can_stream(const Tracer *t, const Expr *call)
{
    const Function *function = called_function(call);
    const LibraryKind kind = library_kind(function);
    return (kind == LIBRARY_FWRITE || kind == LIBRARY_FREAD) && function->name[0] == 'f' &&
           call->a->is_exact && can_edit(t->setting->function, call->span) && !t->call;
}

// `call` is as written, and `use` is in terms of the arguments' values.
static void add_use(Tracer *t, Expr *call, LibraryUse use)
{
    static const NoticeKind kinds[] = {
        [USE_READ] = NOTICE_FETCH,    [USE_WRITE] = NOTICE_MODIFY, [USE_TEXT] = NOTICE_TEXT,
        [USE_FORMAT] = NOTICE_FORMAT, [USE_FREE] = NOTICE_RELEASE, [USE_RESIZE] = NOTICE_EVICT,
        [USE_FILE] = NOTICE_FILES};
    const bool is_range = use.kind == USE_READ || use.kind == USE_WRITE;
    if (use.pointer && use.kind != USE_FORMAT && is_apart(t, use.pointer))
        return;
    if (is_range && can_stream(t, call)) {
        if (!t->rehearsals)
            PUSH(t->arena, t->result.streams, call);
        t->has_called = true;
        t->result.deals_input |= use.kind == USE_WRITE;
        return;
    }
    const Notice notice = {
        kinds[use.kind], use.pointer ? without_casts(use.pointer) : NULL,
        is_range && !use.extent ? unknown_value(t, &long_type) : use.extent,
        .span = span_of(t, call),
        .cause = arena_format(t->arena, "the call of '%s', whose reach cannot be worked out",
                              called_function(call)->name)};
    Expr *site = use.kind == USE_TEXT ? call->operands.items[use.argument] : call;
    if (use.kind == USE_TEXT && !t->call)
        PUSH(t->arena, t->result.texts, site);
    add_need(t, notice, site);
}

static void note_library_store(Tracer *t, LibraryUse use)
{
    const Expr *object = use.kind == USE_WRITE ? pointed_object(use.pointer) : NULL;
    if (object)
        PUSH(t->arena, t->stores, (Expr *)object);
    else if (use.kind == USE_WRITE ? !is_null(use.pointer)
                                   : use.kind == USE_FREE || use.kind == USE_RESIZE)
        t->is_clobbered = true;
}

static void trace_library_call(Tracer *t, Expr *call, const Expr *evaluated)
{
    if (library_kind(called_function(call)) == LIBRARY_CLOCK)
        add_need(t, (Notice){NOTICE_CLOCK, .span = span_of(t, call)}, call);
    const LibraryUses uses = library_uses(t->arena, evaluated);
    EACH (use, uses) {
        // The block of getline is named by a load that the call itself makes.
        if (use->kind == USE_RESIZE && use->pointer != evaluated->operands.items[use->argument])
            use->pointer = trace_load(t, use->pointer, call);
        add_use(t, call, *use);
    }
    EACH (use, uses)
        note_library_store(t, *use);
    t->is_after_stream = t->result.deals_input;
}

// ---- Calls that may launch stages ----

// `managed` is NULL if the callee always announces its accesses.
static void add_launch(Tracer *t, const Expr *call, Expr *managed, const char *cause)
{
    Notice *notice = &t->result.call;
    if (!t->result.launches)
        *notice = (Notice){NOTICE_CALL, .span = span_of(t, call)};
    t->result.launches = true;
    if (managed && !t->rehearsals) {
        Expr *when = t->is_after_launch || t->is_blurred ? NULL : known_conditions(t);
        notice->managed =
            make_and(t->arena, notice->managed,
                     when ? make_or(t->arena, make_not(t->arena, when), managed) : managed);
        notice->cause = cause;
        notice->span = span_of(t, call);
    }
    t->is_after_launch = t->is_clobbered = t->has_called = true;
}

static bool is_whole_program(const Tracer *t)
{
    return t->survey->program->extent == EXTENT_PROGRAM;
}

// A pointer is compared with the functions that it may point to.
static void trace_pointer_call(Tracer *t, const Expr *call, Expr *pointer)
{
    const Setting *setting = t->setting;
    Expr *managed = NULL;
    if (pointer->kind == EXPR_DEREFERENCE && pointer->type->kind == TYPE_FUNCTION)
        pointer = pointer->a;
    EACH (item, t->survey->program->functions) {
        Function *function = *item;
        if (!function->body || !t->survey->is_pointed_to[function->id] || !pointer->type->element ||
            !equal_types(pointer->type->element, function->type) ||
            !(can_name_function(setting->function, function) || can_export_function(function)) ||
            setting->classify(setting->context, function) > CALLEE_LAUNCHES)
            continue;
        add_function(t->arena, &t->result.callees, function);
        Expr *name = make_expr(
            t->arena, (Expr){.kind = EXPR_FUNCTION, .type = function->type, .function = function});
        Expr *test = make_binary(t->arena, OP_EQUAL, pointer, name);
        managed = managed ? make_or(t->arena, managed, test) : test;
    }
    t->result.calls_out |= !is_whole_program(t);
    const bool can_compare = managed && is_known(t, pointer) && !t->is_after_launch &&
                             !t->is_blurred &&
                             (pointer->kind == EXPR_VARIABLE || !t->path.is_partial);
    if (!can_compare)
        call_at_home(t, call, "%s", "a call through a pointer");
    if (managed)
        add_launch(
            t, call, can_compare ? managed : NULL,
            "a call through a pointer, unless it leads to a function that stencilcc has seen");
}

static void trace_external_call(Tracer *t, const Expr *call, Function *function)
{
    bool takes_numbers = call->operands.count && is_arithmetic(call->type);
    EACH (argument, call->operands)
        takes_numbers &= is_arithmetic(without_casts(*argument)->type);
    t->result.calls_out |= is_whole_program(t) ? function->has_marker : !takes_numbers;
    add_function(t->arena, &t->result.asked, function);
    const Expr marker = {.kind = EXPR_OPAQUE,
                         .type = &int_type,
                         .text = arena_format(t->arena, "STENCIL_MANAGED(%s)", function->name),
                         .integer = function->id};
    const char *cause = is_whole_program(t) && !function->has_marker
                            ? "the call of '%s', whose body stencilcc does not see"
                            : "the call of '%s', unless stencilcc sees its file too";
    add_launch(t, call, make_expr(t->arena, marker), arena_format(t->arena, cause, function->name));
}

// A function that works on its own locals alone needs nothing, unless they may be fields.
static bool is_self_contained(const Survey *survey, const Function *function)
{
    const Effects effects = survey->effects[function->id];
    if (function->body && function->is_pure)
        return !effects.reads_memory && !effects.has_region;
    return is_const_function(survey, function) && !effects.has_region &&
           !(effects.has_large_local && effects.is_intricate);
}

// A host, such as a time loop in Fortran, touches arrays through the program's C functions alone.
// It calls them by name, or through any pointer that the program makes.
static void trace_host_call(Tracer *t, const Expr *call, const Function *host)
{
    const Program *program = t->survey->program;
    Functions entries = {0};
    EACH (entry, program->entries)
        add_function(t->arena, &entries, *entry);
    EACH (function, program->functions)
        if (t->survey->is_pointed_to[(*function)->id] && !(*function)->is_shallow &&
            !is_self_contained(t->survey, *function))
            add_function(t->arena, &entries, *function);
    bool are_edited = !program->lacks_entries;
    EACH (entry, entries) {
        if ((*entry)->body)
            add_function(t->arena, &t->result.callees, *entry);
        are_edited &=
            (*entry)->body && t->setting->classify(t->setting->context, *entry) <= CALLEE_LAUNCHES;
    }
    if (!are_edited)
        call_at_home(t, call, "the call of '%s', which may call C functions that run as written",
                     host->name);
    add_launch(t, call, NULL, NULL);
}

// ---- Functions with bodies ----

// Whether each name at file scope that the callee uses means the same in the caller.
static bool shares_names(const Tracer *t, const Function *callee)
{
    const Function *caller = t->setting->function;
    bool shares = callee->unit == caller->unit && callee->position < caller->position;
    const Exprs nodes = all_exprs(t->arena, callee->body);
    for (int i = 0; shares && i < nodes.count; i++) {
        const Expr *node = nodes.items[i];
        const Variable *global =
            node->variable && node->variable->storage == STORAGE_GLOBAL ? node->variable : NULL;
        if (global)
            shares = !is_shadowed_in(caller, global->name) &&
                     can_name_variable(t->arena, caller, caller->body, global);
        else if (node->kind == EXPR_FUNCTION)
            shares = !is_shadowed_in(caller, node->function->name);
    }
    return shares;
}

static bool has_variable_stride(const Type *type)
{
    return type && (type->is_variable || has_variable_stride(type->element));
}

static void bind_parameters(Tracer *t, const Function *function, Exprs arguments)
{
    for (int i = 0; i < function->parameters.count; i++) {
        Variable *parameter = function->parameters.items[i];
        Expr *value = i < arguments.count ? arguments.items[i] : NULL;
        const Type *type = parameter->type;
        if (!value || !is_private(t->survey, parameter) || is_aggregate(type) ||
            has_variable_stride(type) || is_arithmetic(type) != is_arithmetic(value->type))
            value = NULL;
        PUSH(t->arena, t->declared, parameter);
        bind_variable(t, parameter,
                      value && is_arithmetic(type) ? make_cast(t->arena, value, type) : value);
        t->lends_local |= t->survey->usage[parameter->id].is_shared;
    }
}

static void follow_call(Tracer *t, Expr *call, Function *function, Exprs arguments)
{
    bool can_follow = t->open.count < DEEPEST_INLINING && shares_names(t, function);
    EACH (open, t->open)
        can_follow &= *open != function;
    if (!can_follow) {
        call_at_home(t, call, "the call of '%s', which runs as written", function->name);
        return;
    }
    const Path path = t->path;
    const Expr *outer = t->call;
    const int bound = t->bindings.count;
    t->call = outer ? outer : call;
    PUSH(t->arena, t->open, function);
    bind_parameters(t, function, arguments);
    t->depth++;
    trace_statement(t, function->body);
    t->depth--;
    t->open.count--;
    t->call = outer;
    forget_bindings(t, bound);
    follow_path(t, path, false);
}

static bool changes_something(Effects effects)
{
    return effects.is_impure || effects.writes_memory || effects.writes_globals;
}

// Gives whether calling it at the start too would give the same result, and do nothing else.
static bool trace_own_call(Tracer *t, Expr *call, Function *function, Exprs arguments)
{
    const Effects effects = t->survey->effects[function->id];
    const bool is_repeatable = !changes_something(effects) && !effects.is_intricate &&
                               !t->is_clobbered && !t->stores.count;
    const CalleeKind kind = t->setting->classify(t->setting->context, function);
    add_function(t->arena, &t->result.callees, function);
    switch (kind) {
    case CALLEE_QUIET:
        t->is_clobbered |= changes_something(effects);
        t->has_called = true;
        return is_repeatable;
    case CALLEE_LAUNCHES:
        add_launch(t, call, NULL, NULL);
        break;
    case CALLEE_UNEDITED:
        follow_call(t, call, function, arguments);
        return is_repeatable && t->result.precision == PRECISION_EXACT && !t->is_clobbered;
    case CALLEE_AT_HOME:
        call_at_home(t, call, "the call of '%s', which runs as written", function->name);
        break;
    }
    return false;
}

Expr *trace_call(Tracer *t, Expr *call)
{
    Function *function = called_function(call);
    Exprs parts = {0};
    PUSH(t->arena, parts, function ? NULL : call->a);
    EACH (argument, call->operands)
        PUSH(t->arena, parts, *argument);
    parts = trace_operands(t, parts);
    Expr *evaluated = make_expr(t->arena, *call);
    evaluated->operands = (Exprs){parts.items + 1, parts.count - 1};
    if (!function) {
        trace_pointer_call(t, call, parts.items[0]);
    } else if (function->is_host) {
        trace_host_call(t, call, function);
    } else if (is_normal_exit(function) && t->survey->program->ends_with_main) {
        add_need(t, (Notice){NOTICE_FILES, .span = span_of(t, call)}, call);
        t->is_clobbered = true;
    } else if (function->is_shallow) {
        if (!t->call && !t->rehearsals)
            PUSH(t->arena, t->result.shallow_calls, call);
        t->is_clobbered = true;
    } else if (is_self_contained(t->survey, function)) {
        const bool is_cheap = !function->body || !t->survey->effects[function->id].is_intricate;
        if (is_cheap && (function->is_system || !t->is_clobbered))
            return evaluated;
    } else if (library_kind(function) == LIBRARY_OWN) {
        return evaluated;
    } else if (library_kind(function) != LIBRARY_UNKNOWN) {
        trace_library_call(t, call, evaluated);
    } else if (function->body) {
        if (trace_own_call(t, call, function, evaluated->operands))
            return evaluated;
    } else if (function->is_system || !function->is_external) {
        call_at_home(t, call, "the call of '%s'", function->name);
    } else {
        trace_external_call(t, call, function);
    }
    return unknown_value(t, call->type);
}

static bool may_launch(const Tracer *t, const Function *function)
{
    if (!function || !function->body)
        return !function || function->is_host || (!function->is_system && !function->is_shallow);
    const CalleeKind kind = t->setting->classify(t->setting->context, function);
    const Effects effects = t->survey->effects[function->id];
    return kind == CALLEE_LAUNCHES ||
           (kind == CALLEE_UNEDITED && (effects.is_impure || effects.has_subscripts));
}

void foresee_calls(Tracer *t, Expr *expr)
{
    const Exprs nodes = has_side_effects(expr) ? expr_nodes(t->arena, expr) : (Exprs){0};
    EACH (node, nodes) {
        const Function *function = (*node)->kind == EXPR_CALL ? called_function(*node) : NULL;
        t->is_clobbered |= (*node)->kind == EXPR_OPAQUE && (*node)->operands.count;
        if ((*node)->kind != EXPR_CALL || (function && is_self_contained(t->survey, function)))
            continue;
        const bool launches =
            !(function && function->is_shallow && !function->is_host) && may_launch(t, function);
        const bool is_harmless =
            function && (function->body ? !changes_something(t->survey->effects[function->id])
                                        : library_kind(function) == LIBRARY_OWN);
        t->is_after_launch |= launches;
        t->is_clobbered |= launches || !is_harmless;
    }
}
