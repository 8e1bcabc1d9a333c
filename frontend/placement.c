// Ties each pragma to the statement or prototype after it, and has libclang answer its questions.
// For that, the file is parsed again with a loop header before the region:
//
//     #pragma stencil halo(R) scratch(a, b)
//     for (;__stencil_ask(0, __stencil_ask(0, R), __stencil_ask(0, a, b));) for (int t = 0; ...
//
// A header needs no braces, so it fits wherever the region does, even after a loop hint.
#include "frontend/reader.h"

#include "support/text.h"

#include <stdlib.h>
#include <string.h>

static void refuse(const Pragma *pragma, const char *message)
{
    diagnose(pragma->diagnostics, SEVERITY_ERROR, pragma->directive.span, "%s", message);
}

// Whether only directives and macros that make no statement lie between a pragma and `target`.
// A macro may hold both.
static bool leads_to(const Reader *reader, Span pragma, Span target)
{
    if (target.source != pragma.source || target.begin < pragma.begin)
        return false;
    const Tokens *tokens = tokens_of(pragma);
    for (int at = next_code_token(tokens, pragma.end);
         at < tokens->count && tokens->items[at].begin < target.begin;
         at = next_code_token(tokens, tokens->items[at].end))
        if (!tokens->items[at].in_macro)
            return false;
    EACH (stmt, reader->statements) {
        const Span span = (*stmt)->span;
        if (span.source == pragma.source && span.end > pragma.end && span.end <= target.begin)
            return false;
    }
    return true;
}

static Stmt *statement_after(const Reader *reader, Span pragma)
{
    Stmt *next = NULL;
    EACH (stmt, reader->statements) {
        const Span span = (*stmt)->span;
        if (span.source == pragma.source && span.begin >= pragma.begin &&
            (!next || span.begin < next->span.begin))
            next = *stmt;
    }
    const bool is_part = next && next->parent && next->parent->init == next;
    return next && !is_part && leads_to(reader, pragma, next->span) ? next : NULL;
}

// Marks every function of the declaration, which may declare several.
static void place_on_prototype(Reader *reader, const Pragma *pragma)
{
    const Span span = pragma->directive.span;
    const Prototype *next = NULL;
    EACH (prototype, reader->prototypes)
        if (prototype->span.source == span.source && prototype->span.begin >= span.begin &&
            (!next || prototype->span.begin < next->span.begin))
            next = prototype;
    if (!next || !leads_to(reader, span, next->span)) {
        diagnose(pragma->diagnostics, SEVERITY_ERROR, span,
                 "'#pragma stencil %s' must stand directly before a function's prototype",
                 pragma->kind == PRAGMA_PURE ? "pure" : "shallow");
        return;
    }
    EACH (prototype, reader->prototypes) {
        Function *function = table_get(&reader->functions, identity(prototype->cursor));
        if (function && prototype->span.source == span.source &&
            prototype->span.begin == next->span.begin)
            *(pragma->kind == PRAGMA_PURE ? &function->is_pure : &function->is_shallow) = true;
    }
}

static bool can_be_region(const Stmt *stmt)
{
    return stmt->kind == STMT_FOR || stmt->kind == STMT_WHILE || stmt->kind == STMT_DO ||
           stmt->kind == STMT_BLOCK;
}

static bool is_in_editable_function(const Reader *reader, const Pragma *pragma)
{
    const Span span = pragma->directive.span;
    EACH (function, reader->unit->functions)
        if ((*function)->body && can_edit(*function, span) &&
            (*function)->span.begin <= span.begin && span.end <= (*function)->span.end)
            return true;
    return false;
}

// Why the pragma cannot govern `stmt`, or NULL.
static const char *objection(const Reader *reader, const Pragma *pragma, const Stmt *stmt)
{
    if (stmt && stmt->directive)
        return "this statement already has a stencil directive; put all clauses in one";
    if (pragma->kind == PRAGMA_SERIAL)
        return stmt ? NULL : "'#pragma stencil serial' must stand directly before a statement";
    if (pragma->directive.span.source != reader->unit->source &&
        !is_in_editable_function(reader, pragma))
        return "a region cannot stand in this included file, which cannot be rewritten; move the "
               "function to a source file, or put the region around its call";
    if (pragma->directive.span.source != reader->unit->source && pragma->questions.count)
        return "in an included file, the clauses of a region take plain numbers only; move the "
               "function to a source file, or put the region around its call";
    if (!stmt || !can_be_region(stmt))
        return "'#pragma stencil' must stand directly before a for, while or do loop, or a { } "
               "block, inside a function";
    if (!stmt->is_exact)
        return "this region begins or ends inside a macro that holds more; put the directive "
               "before a { } block around the macro's whole use";
    if (pragma->directive.upwind && stmt->kind == STMT_BLOCK)
        return "'upwind' belongs on the loop that iterates until convergence, not on a block";
    return NULL;
}

// Nothing can stand before a function's body, so its questions go inside.
static Insertion insertion_for(Pragma *pragma, const Stmt *region)
{
    Text text = {.arena = pragma->arena};
    text_add(&text, "for (;__stencil_ask(0");
    EACH (question, pragma->questions)
        text_format(&text, ", __stencil_ask(0, %s%s%s)",
                    question->kind == ASK_EXPANSION ? "__stencil_text(" : "", question->text,
                    question->kind == ASK_EXPANSION ? ")" : "");
    text_add(&text, region->parent ? ");) " : "););");
    return (Insertion){region->span.begin + !region->parent, text_string(&text), pragma};
}

static int compare_insertions(const void *a, const void *b)
{
    const Insertion *first = a, *second = b;
    return (first->at > second->at) - (first->at < second->at);
}

static void place_foreign_pragmas(Reader *reader)
{
    Unit *unit = reader->unit;
    const ParseOptions *options = reader->input->options;
    for (int i = 0; i < options->flag_count; i++)
        unit->has_openmp_simd |= strcmp(options->flags[i], "-fopenmp-simd") == 0;
    EACH (found, reader->input->foreign_pragmas) {
        ForeignPragma pragma = *found;
        pragma.stmt = statement_after(reader, pragma.span);
        pragma.is_alone = pragma.span.source && ((const File *)pragma.span.source)->is_editable &&
                          !(pragma.stmt && pragma.stmt->span.begin == pragma.span.begin);
        PUSH(reader->arena, unit->foreign_pragmas, pragma);
    }
}

Insertions place_pragmas(Reader *reader)
{
    Insertions insertions = {0};
    EACH (item, reader->input->pragmas) {
        Pragma *pragma = *item;
        if (pragma->kind == PRAGMA_PURE || pragma->kind == PRAGMA_SHALLOW) {
            place_on_prototype(reader, pragma);
            continue;
        }
        Stmt *stmt = statement_after(reader, pragma->directive.span);
        const char *problem = objection(reader, pragma, stmt);
        if (problem) {
            refuse(pragma, problem);
            continue;
        }
        stmt->directive = &pragma->directive;
        if (pragma->questions.count)
            PUSH(reader->arena, insertions, insertion_for(pragma, stmt));
    }
    if (insertions.count)
        qsort(insertions.items, (size_t)insertions.count, sizeof(Insertion), compare_insertions);
    place_foreign_pragmas(reader);
    return insertions;
}

static Exprs read_answer(Reader *reader, const Question *question, CXCursor call)
{
    Exprs answer = {0};
    for (int i = 1; i < clang_Cursor_getNumArguments(call); i++) {
        const CXCursor argument = clang_Cursor_getArgument(call, (unsigned)i);
        Expr *value = read_expr(reader, argument);
        if (value->is_implicit) // the promotion of a variadic argument
            value = value->a;
        if (question->kind == ASK_CONSTANT && value->type->kind == TYPE_INTEGER &&
            evaluate_integer(argument, &value->integer))
            value->kind = EXPR_INTEGER;
        PUSH(reader->arena, answer, value);
    }
    return answer;
}

void answer_questions(Reader *reader, Pragma *pragma, CXCursor call)
{
    reader->clause_span = &pragma->directive.span;
    for (int i = 0; i < pragma->questions.count; i++) {
        const Question *question = &pragma->questions.items[i];
        const CXCursor inner = clang_Cursor_getArgument(call, (unsigned)i + 1);
        question->accept(pragma, question, read_answer(reader, question, inner));
    }
    reader->clause_span = NULL;
}
