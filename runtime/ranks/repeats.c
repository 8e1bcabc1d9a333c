// Sets the work that every rank repeats against all the work that was launched.
#include "ranks/repeats.h"

#include "base/range.h"
#include "base/tuning.h"
#include "ranks/tally.h"
#include "transport/transport.h"

static void warn_if_substantial(StageRecord *record)
{
    StageWork *work = &record->work;
    const long parts = least((long)REPEATED_PARTS_OF_SHARE * stencil_ranks(), MOST_REPEATED_PARTS);
    if (record->is_blamed || work->repeated < LEAST_BLAMED_BYTES ||
        work->repeated * (double)parts < stencil_work_launched())
        return;
    record->is_blamed = true;
    stencil_warn("%s:%d: every rank repeats this loop, because the cells of each depend on "
                 "iterations all across the grid; have each iteration write only its own cell, "
                 "from cells nearby or from another array",
                 record->stage->file, record->stage->line);
}

void stencil_repeats_add(const stencil_stage *stage, long points)
{
    StageRecord *record = stencil_stage_record(stage);
    record->work.repeated += (double)points * record->work.bytes / record->work.points;
    if (++record->work.repeats >= BLAMED_STEPS)
        warn_if_substantial(record);
}

void stencil_repeats_finish(void)
{
    for (int s = 0; stencil_stage_numbered(s); s++)
        warn_if_substantial(stencil_stage_numbered(s));
}
