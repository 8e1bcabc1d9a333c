// Where the old value of an element goes in an iteration that also writes it.
#ifndef ANALYSIS_STAGE_TAINT_H
#define ANALYSIS_STAGE_TAINT_H

#include "analysis/stage/stage.h"

// Whether some element's old value has a part in what the iteration stores.
bool stores_old_values(const Stage *stage);

// Whether the iteration reads and writes this address, and the value that it reads affects nothing
// else, as in a[x] += y or a[x] = fmax(a[x], y). Any value may then stand in for it.
bool only_updates_itself(const Stage *stage, const Address *address);

#endif
