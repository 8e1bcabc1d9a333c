// An address on a grid as a sum over axes: the inverse of a flat index macro.
#ifndef ANALYSIS_STAGE_AXES_H
#define ANALYSIS_STAGE_AXES_H

#include "analysis/stage/stage.h"

typedef struct {
    Array shape; // levels, axes and offset
    long shift[MOST_AXES], member;
    Expr *index[MOST_AXES]; // on each axis, unless it is counter + shift
    Poly irregular;         // the subscript of the range axis `hull_axis`, whose ends are unknown
    int hull_axis;          // or -1
} Form;

// Prefers the offsets of the stage's arrays. Gives false if there are too many axes.
bool split_address(const Stage *stage, const Address *address, Form *form);

// Whether a function of one counter is counter + shift in the middle of a large grid.
bool usual_shift(const Expr *value, const Symbol *counter, long *shift);
// The same, or it may be a wrap or a clamp of the counter plus a variable.
bool may_be_shift(const Expr *value, const Symbol *counter);

#endif
