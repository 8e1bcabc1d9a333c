// The plain types, and small questions about the tree.
#include "frontend/ir.h"

const Type int_type = {.kind = TYPE_INTEGER, .name = "int", .size = sizeof(int), .length = -1};
const Type long_type = {.kind = TYPE_INTEGER, .name = "long", .size = sizeof(long), .length = -1};
const Type double_type = {
    .kind = TYPE_REAL, .name = "double", .size = sizeof(double), .length = -1};
const Type unsigned_char_type = {
    .kind = TYPE_INTEGER, .name = "unsigned char", .size = 1, .is_unsigned = true, .length = -1};

int numbered_line(const Unit *unit, const Source *source, int line)
{
    int number = line;
    EACH (mark, unit->line_marks)
        if (source == unit->source && mark->line <= line)
            number = mark->number + (line - mark->line);
    return number;
}

bool is_region(const Stmt *stmt)
{
    return stmt->directive && stmt->directive->kind == DIRECTIVE_REGION;
}

bool can_edit(const Function *function, Span span)
{
    return function->is_editable && span.source == function->span.source;
}
