// What each stage has cost, and the report and summary that show it at exit.
#ifndef STENCIL_CORE_REPORT_H
#define STENCIL_CORE_REPORT_H

#include "core/core.h"

#include <stdio.h>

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

// First rank. `copy` numbers the report's file where several processes each run main.
void stencil_report_start(int copy);
void stencil_report_finish(void);

#endif
