// Integer polynomials. Any part of an expression that is no sum or product is an atom.
#ifndef ANALYSIS_KERNEL_POLY_H
#define ANALYSIS_KERNEL_POLY_H

#include "frontend/ir.h"

typedef struct {
    long coefficient; // never 0
    Exprs atoms;      // sorted, with repeats
} Term;

// Sorted by falling degree, so a constant term comes last. Zero has no terms.
typedef LIST(Term) Poly;

Poly poly_constant(Arena *arena, long value);
Poly poly_atom(Arena *arena, Expr *atom);
Poly poly_term(Arena *arena, Term term);
// Exact where no step of `expr` overflows, and where its true value fits its type.
Poly poly_of(Arena *arena, Expr *expr);

Poly poly_add(Arena *arena, Poly a, Poly b, long scale); // a + scale * b
Poly poly_multiply(Arena *arena, Poly a, Poly b);
Poly poly_scale(Arena *arena, Poly a, long scale);
bool poly_divide(Arena *arena, Poly a, Poly divisor, Poly *quotient); // if it leaves no remainder

// The factor of `atom` in the terms that hold it, and the terms that do not.
Poly poly_factor(Arena *arena, Poly a, const Expr *atom, Poly *rest);
long poly_coefficient(Poly a, Exprs atoms);
Exprs poly_atoms(Arena *arena, Poly a); // each once

bool poly_is_constant(Poly a, long *value);
bool poly_equal(Poly a, Poly b);

// A signed expression whose products are computed in long.
Expr *poly_expr(Arena *arena, Poly a);

// Whether poly_of may look inside this node.
bool is_polynomial_step(const Expr *expr);
// For a cast between integers. The compiler's own have no span, and keep their values.
bool may_change_value(const Expr *cast);

#endif
