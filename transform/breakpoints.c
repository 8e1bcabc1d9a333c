// Lines of a nest that leave no statement in its stage function, such as a pointer's declaration or
// a continue. A breakpoint there would stand in the serial text alone, so each gets a mark.
#include "transform/translation.h"

#include "analysis/tree/tree.h"

typedef struct {
    Arena *arena;
    Span nest;
    int count;
    bool *is_missing; // by line, from the nest's first
} Lines;

static int place_of(const Lines *lines, Span span)
{
    const int place = span.line - lines->nest.line;
    return span.source == lines->nest.source && place >= 0 && place < lines->count ? place : -1;
}

static void set_line(Lines *lines, Span span, bool is_missing)
{
    if (place_of(lines, span) >= 0)
        lines->is_missing[place_of(lines, span)] = is_missing;
}

static void add_marks(Lines *lines, Stmts *out, int before)
{
    for (int place = 0; place < before; place++) {
        if (!lines->is_missing[place])
            continue;
        lines->is_missing[place] = false;
        add_raw(lines->arena, out, "STENCIL_LINE;");
        out->items[out->count - 1]->span =
            (Span){.source = lines->nest.source, .line = lines->nest.line + place};
    }
}

// A mark goes before the first statement of a later line, but never between a loop and its pragma.
static void mark_block(Lines *lines, Stmt *block)
{
    Stmts marked = {0};
    EACH (child, block->children) {
        if (!marked.count || marked.items[marked.count - 1]->kind != STMT_OPAQUE)
            add_marks(lines, &marked, place_of(lines, (*child)->span));
        PUSH(lines->arena, marked, *child);
        if ((*child)->body)
            mark_block(lines, (*child)->body);
        if ((*child)->otherwise)
            mark_block(lines, (*child)->otherwise);
    }
    block->children = marked;
}

void mark_missing_lines(Arena *arena, Stmt *nest, Stmt *function)
{
    Lines lines = {arena, nest->span, .count = 1};
    for (size_t at = nest->span.begin; at < nest->span.end; at++)
        lines.count += nest->span.source->text[at] == '\n' || nest->span.source->text[at] == '\r';
    lines.is_missing = NEW_ARRAY(arena, bool, lines.count);
    const Stmts written = stmt_nodes(arena, nest), emitted = stmt_nodes(arena, function);
    const Exprs parts = all_exprs(arena, nest);
    EACH (stmt, written)
        if ((*stmt)->kind != STMT_BLOCK)
            set_line(&lines, (*stmt)->span, true);
    EACH (part, parts)
        set_line(&lines, (*part)->span, true);
    set_line(&lines, nest->span, false);
    EACH (stmt, emitted)
        set_line(&lines, (*stmt)->span, false);
    mark_block(&lines, function);
    add_marks(&lines, &function->children, lines.count);
}
