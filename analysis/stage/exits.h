// Error exits. A stage that only tests for them runs first, so that a failing nest has changed
// nothing when its original loops run.
#ifndef ANALYSIS_STAGE_EXITS_H
#define ANALYSIS_STAGE_EXITS_H

#include "analysis/stage/stage.h"

// Slices `twin`, a second lowering of the stage's nest with these reductions, down to its stop
// flag. Gives NULL if the slice might miss an exit. With `keeps_frame` the slice also reads the
// cells that the nest stores, as it must if the condition alone does not span the box.
Stage *exit_test_stage(Stage *stage, Kernel *twin, Reductions reductions, bool keeps_frame);

// Takes the stop flag out of a stage. The condition's reads stay among its accesses, so the runtime
// refuses the launch if an alias has made the test read stale values.
void drop_stop_flag(Stage *stage);

#endif
