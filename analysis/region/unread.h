// Arrays that are scratch without saying so.
#ifndef ANALYSIS_REGION_UNREAD_H
#define ANALYSIS_REGION_UNREAD_H

#include "analysis/survey/survey.h"

// The function's pointers to blocks that the region uses, and that nothing can read after it.
Variables unread_blocks(const Survey *survey, const Function *function, Stmt *region);

#endif
