// Parts of the explanation that its formats share.
#ifndef TRANSFORM_EXPLAIN_H
#define TRANSFORM_EXPLAIN_H

#include "analysis/plan/plan.h"
#include "support/text.h"

void explain_text(Text *out, const Region *region);
void explain_dot(Text *out, const Region *region);

#endif
