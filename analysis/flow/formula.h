// A nest whose body is plain arithmetic, as a graph of single operations and shifts:
//
//     a[i + 1] * b[i + 1] - a[i - 1] * b[i - 1]    is    shift(p, 1) - shift(p, -1),  p = a * b
//
// Such a nest can be cut anywhere, into pieces that hand values on through temporaries.
#ifndef ANALYSIS_FLOW_FORMULA_H
#define ANALYSIS_FLOW_FORMULA_H

#include "analysis/plan/plan.h"

typedef enum { VALUE_FIXED, VALUE_FIELD, VALUE_SHIFT, VALUE_OPERATION } ValueKind;

typedef struct {
    ValueKind kind;
    Expr *expr;           // the operation, the fixed value, or a read of the field
    LIST(int) operands;   // earlier values
    long step[MOST_DIMS]; // of a shift; of a field, the distance of `expr` from the written cell
    bool is_shifted;      // neighbouring cells read it, or something computed from it
    const char *name;     // of a local that holds it, or NULL
} FlowValue;

typedef struct {
    const Element *target;
    int value;
} Result;

typedef struct {
    const Stage *stage;
    LIST(FlowValue) values;
    LIST(Result) results;
} Formula;

// No shift is longer than `halo`. Gives NULL and the reason if the nest is not of this kind.
Formula *formula_of(const Stage *stage, int halo, const char **why_not);

// Replaces the nest's stage by pieces, given the stage in which each value is computed (0 for
// values that depend on no field of the graph) and that of the results. Gives whether it did.
bool cut_nest(Nest *nest, const Formula *formula, const int *stage_of, int last_stage);

#endif
