// The C library's functions that stencil_vectors.h has in forms that compilers can vectorise.
#ifndef ANALYSIS_STAGE_CALLS_H
#define ANALYSIS_STAGE_CALLS_H

#include "analysis/kernel/folding.h"
#include "analysis/stage/stage.h"

// The name in stencil.h that gives the same result as this call, or NULL.
const char *inline_form(const Stage *stage, const Expr *call);

// Whether a call has such a form, or needs none.
bool is_vector_call(const Stage *stage, const Expr *call);

// The operand of fmax or fmin that is a literal 0.0, or -1.
int zero_operand(const Expr *call);

// What a compiler may round one way in a vector and another in the cells that are left over: a call
// that has a vector form under fast-math, and a complex product, which may be spelt in members.
bool rounds_by_form(const Stage *stage);
bool multiplies_complex(const Stage *stage);
bool stores_neighbouring_members(const Stage *stage);

#endif
