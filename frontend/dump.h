// The tree as stable text, for --dump. Expressions are in prefix form.
#ifndef FRONTEND_DUMP_H
#define FRONTEND_DUMP_H

#include "frontend/ir.h"
#include "support/text.h"

void dump_expr(Text *out, const Expr *expr);

// A line for each statement, after its line number, and a ~ if it is not exact.
void dump_stmt(Text *out, const Stmt *stmt, int depth);

void dump_unit(Text *out, const Unit *unit);

#endif
