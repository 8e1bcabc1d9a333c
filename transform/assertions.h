// Compile-time assertions of what a rewrite takes for granted.
#ifndef TRANSFORM_ASSERTIONS_H
#define TRANSFORM_ASSERTIONS_H

#include "analysis/plan/plan.h"
#include "transform/splice.h"

void add_assertions(Splicer *splicer, const Plan *plan); // to a main file

#endif
