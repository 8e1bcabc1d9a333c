// Building, comparing and walking expressions and statements. Nodes are shared and never changed.
#ifndef ANALYSIS_TREE_TREE_H
#define ANALYSIS_TREE_TREE_H

#include "frontend/ir.h"

bool is_integral(const Type *type);
bool is_arithmetic(const Type *type);
bool is_aggregate(const Type *type);
bool equal_types(const Type *a, const Type *b); // qualifiers aside
const Type *promoted_type(const Type *type);
const Type *common_type(const Type *a, const Type *b); // the usual arithmetic conversions
const Type *pointer_to(Arena *arena, const Type *type);
// The one arithmetic type of all the scalars in `type`, or NULL.
const Type *uniform_scalar(const Type *type);
bool holds_pointers(const Type *type);

// These insert the conversions that C would.
Expr *make_expr(Arena *arena, Expr contents);
Expr *make_integer(Arena *arena, long long value, const Type *type);
Expr *make_number(Arena *arena, long long value); // an int if it fits
Expr *make_variable(Arena *arena, Variable *variable);
Expr *make_cast(Arena *arena, Expr *a, const Type *type);
Expr *make_unary(Arena *arena, Operator op, Expr *a);
Expr *make_binary(Arena *arena, Operator op, Expr *a, Expr *b);
Expr *make_conditional(Arena *arena, Expr *condition, Expr *a, Expr *b);
Expr *make_index(Arena *arena, Expr *array, Expr *index);
Expr *make_address(Arena *arena, Expr *lvalue);
Expr *make_dereference(Arena *arena, Expr *pointer);
Expr *make_assign(Arena *arena, Expr *target, Expr *value);

// Conditions, where NULL is true.
Expr *make_and(Arena *arena, Expr *a, Expr *b);
Expr *make_or(Arena *arena, Expr *a, Expr *b);
Expr *make_not(Arena *arena, Expr *a);
// Adds conditions whose conjunction says that `condition` is true, or false if not `holds`.
void add_conjuncts(Arena *arena, Exprs *conjuncts, Expr *condition, bool holds);

Stmt *make_stmt(Arena *arena, Stmt contents);
Stmt *make_block(Arena *arena, Stmts children);

bool is_comparison(Operator op);
Operator mirrored(Operator comparison); // a < b is b > a
bool is_loop(const Stmt *stmt);
Expr *without_casts(Expr *expr);
// The variable that holds an lvalue, or NULL if it is reached through a pointer.
Variable *named_object(const Expr *lvalue);
// The function that a call names, or NULL for a call through a pointer.
Function *called_function(const Expr *call);

// A total order by structure, the same on every run. NULL comes first.
int expr_compare(const Expr *a, const Expr *b);
bool expr_equal(const Expr *a, const Expr *b);
bool mentions(const Expr *expr, const Variable *variable);
bool has_side_effects(const Expr *expr); // any assignment, call or opaque part

// Integer arithmetic with C's types. `lookup` may give values to variables.
typedef bool (*ValueLookup)(const void *context, const Variable *variable, long long *value);
bool evaluate(const Expr *expr, ValueLookup lookup, const void *context, long long *value);
bool constant_value(const Expr *expr, long long *value);

// Replaces each outermost node for which `replace` gives one.
typedef Expr *(*Replacer)(void *context, Expr *expr);
Expr *rewrite(Arena *arena, Expr *expr, Replacer replace, void *context);
Expr *substitute(Arena *arena, Expr *expr, const Variable *variable, Expr *value);

// Every node, parents first.
Exprs expr_nodes(Arena *arena, Expr *expr);
Stmts stmt_nodes(Arena *arena, Stmt *stmt);
Stmts sub_statements(Arena *arena, const Stmt *stmt);
Exprs own_exprs(Arena *arena, const Stmt *stmt); // its full expressions, not its children's
Exprs all_exprs(Arena *arena, Stmt *stmt);       // every node of every expression inside

#endif
