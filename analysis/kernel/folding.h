// The library's math calls, whose last bits depend on whether the real compiler folds them.
#ifndef ANALYSIS_KERNEL_FOLDING_H
#define ANALYSIS_KERNEL_FOLDING_H

#include "analysis/kernel/kernel.h"

// Without the prefix of a builtin; "" for anything but a call of the library.
const char *library_name(const Expr *call);

// Whether it calls a function that the library need not round correctly, unlike sqrt or floor.
bool is_inexact_call(const Expr *call);

bool has_variables(Arena *arena, Expr *expr); // or calls of the user's functions

// Of a lowered call: whether an operand is a constant that was none in the user's text. Such
// operands are the bits of its `integer`.
bool was_variable(const Expr *call, int operand);

// The operand of pow that is invariant while the other varies, or -1.
int fixed_pow_operand(Arena *arena, const Expr *call);

// For a launch: nonzero if the real compiler sees that operand as one for which it rewrites pow.
Expr *pow_form(Arena *arena, const Unit *unit, const Expr *call, int operand);

// A use of a macro of stencil.h with a result of its operand's type.
Expr *macro_of(Arena *arena, const char *name, Expr *operand);

#endif
