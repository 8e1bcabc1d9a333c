// The C library's functions that stencil_vectors.h has in forms that compilers can vectorise.
#ifndef ANALYSIS_STAGE_CALLS_H
#define ANALYSIS_STAGE_CALLS_H

#include "analysis/stage/stage.h"

// The name in stencil.h that gives the same result as this call, or NULL.
const char *inline_form(const Stage *stage, const Expr *call);

// Whether a call has such a form, or needs none.
bool is_vector_call(const Stage *stage, const Expr *call);

#endif
