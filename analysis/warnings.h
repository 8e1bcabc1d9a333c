// Tells the user what a plan leaves serial or slow.
#ifndef ANALYSIS_WARNINGS_H
#define ANALYSIS_WARNINGS_H

#include "analysis/plan/plan.h"

void give_warnings(const Plan *plan, Diagnostics *diagnostics);
void explain_cause(Diagnostics *diagnostics, const Cause *cause); // as notes

#endif
