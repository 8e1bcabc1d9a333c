// What each stage has cost on each rank.
#ifndef STENCIL_RANKS_TALLY_H
#define STENCIL_RANKS_TALLY_H

#include "base/base.h"

// This rank's figures for STENCIL_REPORT. Not for use inside thread teams.
typedef struct {
    uint64_t points, messages, bytes;
    double compute_seconds, wait_seconds;
} Tally;
Tally *stencil_tally(const stencil_stage *stage);
bool stencil_reporting(void);            // whether times are wanted
void stencil_tally_home(uint64_t bytes); // first rank
// First rank: `launches` more ran under this schedule for this reason. Both texts are static.
void stencil_tally_schedule(const char *schedule, const char *reason, uint64_t launches);

// One for each stage that this rank has met. All but the tally are kept by the first rank alone.
typedef struct {
    const stencil_stage *stage;
    int number; // in order of first use
    Tally tally;
    uint64_t launches, fallbacks;
    uint64_t bytes_home; // between a launch of this stage and the next launch of any
    Refusal refusal;     // the first
} StageRecord;

StageRecord *stencil_stage_record(const stencil_stage *stage);
void stencil_tally_launch(StageRecord *record);
void stencil_tally_declined(void); // a whole region ran serially; any thread

typedef struct {
    const char *schedule, *reason;
    uint64_t launches;
} ScheduleRecord;

// The whole job's figures.
typedef struct {
    int ranks, stage_count, schedule_count;
    StageRecord *const *stages;
    const ScheduleRecord *schedules;
    Tally *tallies; // by rank, then by stage
    int *threads;   // by rank
    uint64_t fallbacks, bytes_home;
    double seconds;
} Figures;

// First rank: collects the figures from all ranks.
Figures stencil_figures_gather(void);
void stencil_figures_free(Figures *figures);

#endif
