// Expressions as C text that means exactly what the tree does.
#ifndef ANALYSIS_TREE_PRINT_H
#define ANALYSIS_TREE_PRINT_H

#include "frontend/ir.h"

// Fit to stand as an argument or an initializer. An EXPR_OPAQUE prints as its text.
const char *expr_text(Arena *arena, const Expr *expr);
// The same, for a place where C converts the value to its type anyway.
const char *converted_text(Arena *arena, const Expr *expr);
// Fit to stand before a postfix operator or after a prefix one.
const char *operand_text(Arena *arena, const Expr *expr);

// Whether the text of a user's expression can be compiled where the expression stood.
bool is_printable(const Expr *expr);

#endif
