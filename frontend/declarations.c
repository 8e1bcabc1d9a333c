// The variables, functions and macro names of a file.
#include "frontend/reader.h"

#include <stdlib.h>
#include <string.h>

static Storage storage_of(CXCursor declaration)
{
    if (declaration.kind == CXCursor_ParmDecl)
        return STORAGE_PARAMETER;
    if (clang_getCursorLinkage(declaration) != CXLinkage_NoLinkage)
        return STORAGE_GLOBAL;
    return clang_Cursor_hasVarDeclGlobalStorage(declaration) ? STORAGE_STATIC : STORAGE_AUTOMATIC;
}

static bool has_attribute(const Reader *reader, CXCursor declaration, const char *name)
{
    if (!clang_Cursor_hasAttrs(declaration))
        return false;
    const Cursors children = children_of(reader, declaration);
    EACH (child, children)
        if (clang_isAttribute(child->kind) && strstr(first_token(reader, *child), name))
            return true;
    return false;
}

bool has_asm_label(const Reader *reader, CXCursor declaration)
{
    const Cursors children =
        clang_Cursor_hasAttrs(declaration) ? children_of(reader, declaration) : (Cursors){0};
    EACH (child, children)
        if (child->kind == CXCursor_AsmLabelAttr)
            return true;
    return false;
}

Variable *read_variable(Reader *reader, CXCursor declaration)
{
    Variable *variable = table_get(&reader->variables, identity(declaration));
    if (variable)
        return variable;
    const CXCursor first = clang_getCanonicalCursor(declaration);
    variable = NEW(reader->arena, Variable);
    *variable = (Variable){.name = cursor_name(reader, first),
                           .type = read_type(reader, clang_getCursorType(declaration)),
                           .storage = storage_of(first),
                           .is_register = clang_Cursor_getStorageClass(first) == CX_SC_Register,
                           .is_thread_local = clang_getCursorTLSKind(first) != CXTLS_None,
                           .is_external = clang_getCursorLinkage(first) == CXLinkage_External,
                           .has_cleanup = has_attribute(reader, first, "cleanup"),
                           .span = point_span(reader, clang_getCursorLocation(first)),
                           .id = reader->unit->variables.count,
                           .unit = reader->unit,
                           .is_renamed = has_asm_label(reader, declaration)};
    if (variable->storage == STORAGE_PARAMETER)
        variable->type = decayed(reader, variable->type);
    table_put(reader->arena, &reader->variables, identity(declaration), variable);
    PUSH(reader->arena, reader->unit->variables, variable);
    return variable;
}

Variable *define_variable(Reader *reader, CXCursor declaration)
{
    Variable *variable = read_variable(reader, declaration);
    const CXCursor initializer = clang_Cursor_getVarDeclInitializer(declaration);
    const bool is_initialized = !clang_Cursor_isNull(initializer);
    Cursors sizes = expressions_in(reader, declaration);
    sizes.count -= is_initialized && sizes.count;
    const Type *type = read_spelled_type(reader, clang_getCursorType(declaration), sizes);
    variable->type = variable->storage == STORAGE_PARAMETER ? decayed(reader, type) : type;
    if (is_initialized)
        variable->initializer = read_expr(reader, initializer);
    variable->is_replaceable |= has_attribute(reader, declaration, "weak");
    return variable;
}

// libclang declares a builtin or a C library function by itself at its first mention, and that
// declaration covers the name alone.
static bool is_builtin(Reader *reader, CXCursor declaration)
{
    const CXCursor first = clang_getCanonicalCursor(declaration);
    const CXType type = clang_getCanonicalType(clang_getCursorType(first));
    if (!strncmp(cursor_name(reader, first), "__builtin_", strlen("__builtin_")))
        return true;
    const Span whole = cursor_span(reader, first);
    const Tokens *tokens = tokens_of(whole);
    const int name = token_after(tokens, whole.begin);
    return type.kind == CXType_FunctionProto &&
           token_is(tokens, name, cursor_name(reader, first)) &&
           tokens->items[name].end == whole.end &&
           clang_equalTypes(type, clang_getCanonicalType(clang_getCursorType(declaration)));
}

static bool is_user_definition(const Reader *reader, CXCursor cursor)
{
    return cursor.kind == CXCursor_FunctionDecl && clang_isCursorDefinition(cursor) &&
           !is_in_system_header(cursor) && !is_unreadable(reader, cursor);
}

// <tgmath.h> leads to overloads that only clang's copy of it has: __tg_sqrt(float) is sqrtf, and
// __tg_sqrt(double complex) is csqrt.
static const char *portable_name(Reader *reader, CXCursor declaration)
{
    const char *name = cursor_name(reader, declaration);
    if (strncmp(name, "__tg_", strlen("__tg_")) != 0)
        return name;
    name += strlen("__tg_");
    const CXType argument = clang_getArgType(clang_getCursorType(declaration), 0);
    const bool is_complex = argument.kind == CXType_Complex;
    const CXType real = is_complex ? clang_getElementType(argument) : argument;
    const char *suffix = real.kind == CXType_Double ? "" : real.kind == CXType_Float ? "f" : "l";
    const bool needs_prefix = is_complex && !strstr("carg cimag conj cproj creal", name);
    return arena_format(reader->arena, "%s%s%s", needs_prefix ? "c" : "",
                        is_complex && strcmp(name, "fabs") == 0 ? "abs" : name, suffix);
}

Function *read_function(Reader *reader, CXCursor declaration)
{
    Function *function = table_get(&reader->functions, identity(declaration));
    if (function)
        return function;
    const CXCursor first = clang_getCanonicalCursor(declaration);
    const CXCursor definition = clang_getCursorDefinition(declaration);
    const bool is_defined = is_user_definition(reader, definition);
    const CXType type =
        clang_getCanonicalType(clang_getCursorType(is_defined ? definition : declaration));
    function = NEW(reader->arena, Function);
    *function = (Function){
        .name = portable_name(reader, first),
        .result = read_type(reader, clang_getResultType(type)),
        .is_variadic = type.kind == CXType_FunctionProto && clang_isFunctionTypeVariadic(type),
        .is_external = clang_getCursorLinkage(declaration) == CXLinkage_External,
        .is_system = !is_defined && (is_in_system_header(first) || is_builtin(reader, declaration)),
        .type = read_type(reader, type),
        .span = cursor_span(reader, first),
        .unit = reader->unit,
        .is_renamed = has_asm_label(reader, declaration)};
    table_put(reader->arena, &reader->functions, identity(declaration), function);
    if (!is_defined)
        PUSH(reader->arena, reader->undefined, function);
    return function;
}

void note_prototype(Reader *reader, CXCursor declaration)
{
    PUSH(reader->arena, reader->prototypes,
         (Prototype){cursor_span(reader, declaration), declaration});
}

// Takes in what libclang leaves out before a declaration: attributes and empty macros. It stops at
// a directive, and at `previous`, the declaration before.
static Span with_leading_words(Span span, Span previous)
{
    const Tokens *tokens = tokens_of(span);
    const size_t floor = previous.source == span.source ? previous.end : 0;
    int first = token_after(tokens, span.begin);
    if (first == tokens->count)
        return span;
    for (; first > 0; first--) {
        const Token *before = &tokens->items[first - 1];
        if (before->in_directive || before->begin < floor || token_is(tokens, first - 1, ";"))
            break;
    }
    return span_in((const File *)span.source, tokens->items[first].begin, span.end);
}

// Another file may replace a weak function, so its callers must not see this body.
static Function *detached_body(Reader *reader, Function *weak)
{
    Function *own = NEW(reader->arena, Function);
    *own = *weak;
    own->is_external = false;
    PUSH(reader->arena, reader->undefined, weak);
    return own;
}

// Each file has a copy of an inline function that is not static, and the compiler may call any.
static bool has_editable_text(const Reader *reader, CXCursor definition, const Function *function)
{
    const File *file = (const File *)function->span.source;
    return file == reader->input->main ||
           (file && file->is_editable &&
            !(function->is_external && clang_Cursor_isFunctionInlined(definition)));
}

static void define_function(Reader *reader, const CXCursor *cursor, Span span)
{
    const CXCursor definition = *cursor;
    Function *function = read_function(reader, definition);
    function->span = span;
    function->position = (int)(cursor - reader->top_level.items);
    function->is_editable = has_editable_text(reader, definition, function);
    if (has_attribute(reader, definition, "weak"))
        function = detached_body(reader, function);
    reader->function = definition;
    for (int i = 0; i < clang_Cursor_getNumArguments(definition); i++) {
        const CXCursor declaration = clang_Cursor_getArgument(definition, (unsigned)i);
        const CXType passed = clang_getArgType(clang_getCursorType(definition), (unsigned)i);
        Variable *parameter = define_variable(reader, declaration);
        parameter->is_promoted =
            clang_getCanonicalType(clang_getCursorType(declaration)).kind == CXType_Float &&
            clang_getCanonicalType(passed).kind != CXType_Float;
        PUSH(reader->arena, function->parameters, parameter);
    }
    const Cursors children = children_of(reader, definition);
    EACH (child, children)
        if (child->kind == CXCursor_CompoundStmt)
            function->body = read_body(reader, *child);
    if (function->body && !reader->is_too_deep)
        mark_exact(reader->arena, function->body);
    PUSH(reader->arena, reader->unit->functions, function);
}

static void read_declarations(Reader *reader)
{
    Span previous = {0};
    EACH (cursor, reader->top_level) {
        if (!clang_isDeclaration(cursor->kind) || is_in_system_header(*cursor))
            continue;
        const Span span = cursor_span(reader, *cursor);
        if (cursor->kind == CXCursor_VarDecl && !is_unreadable(reader, *cursor))
            define_variable(reader, *cursor);
        else if (is_user_definition(reader, *cursor))
            define_function(reader, cursor, with_leading_words(span, previous));
        previous = span;
    }
}

static void note_file_scope_prototypes(Reader *reader)
{
    bool system_has_directives = false;
    EACH (file, reader->input->directive_files)
        system_has_directives |= (*file)->is_system;
    EACH (cursor, reader->top_level)
        if (cursor->kind == CXCursor_FunctionDecl &&
            (system_has_directives || !is_in_system_header(*cursor)))
            note_prototype(reader, *cursor);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void list_macros(Reader *reader)
{
    LIST(const char *) names = {0};
    EACH (cursor, reader->top_level)
        if (cursor->kind == CXCursor_MacroDefinition)
            PUSH(reader->arena, names, cursor_name(reader, *cursor));
    if (names.count)
        qsort((void *)names.items, (size_t)names.count, sizeof *names.items, compare_names);
    for (int i = 0; i < names.count; i++)
        if (!i || strcmp(names.items[i], names.items[i - 1]) != 0)
            PUSH(reader->arena, reader->unit->macros, names.items[i]);
}

void read_unit(Reader *reader)
{
    Unit *unit = NEW(reader->arena, Unit);
    unit->source = &reader->input->main->source;
    reader->unit = unit;
    unit->target.pointer_size =
        decayed(reader, &(Type){.kind = TYPE_ARRAY, .element = &int_type})->size;
    unit->arithmetic = arithmetic_flags(reader->arena, reader->input->options);
    if (reader->input->arithmetic_pragmas)
        unit->arithmetic = arena_format(reader->arena, "%s%s", unit->arithmetic,
                                        reader->input->arithmetic_pragmas);
    unit->folding = folding_flags(reader->arena, reader->input->options);
    list_inclusions(reader);
    read_declarations(reader);
    add_escapes(reader);
    note_file_scope_prototypes(reader);
    EACH (function, reader->undefined)
        PUSH(reader->arena, unit->functions, *function);
    for (int i = 0; i < unit->functions.count; i++)
        unit->functions.items[i]->id = i;
    list_macros(reader);
    list_line_marks(reader);
}
