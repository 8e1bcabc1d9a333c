// A round is this rank's plan for one chain: what it exchanges, and which iterations it runs.
// Every rank makes the same rounds in the same order, and keeps them for the next time.
#ifndef STENCIL_GRID_SCHEDULE_ROUND_H
#define STENCIL_GRID_SCHEDULE_ROUND_H

#include "grid/schedule/exchange.h"
#include "grid/schedule/policy.h"
#include "grid/schedule/tiles.h"

typedef enum {
    ROUND_GHOSTS,   // one exchange, deep enough for the whole chain
    ROUND_SWEPT,    // trapezoids, then valleys
    ROUND_WAVEFRONT // one ordered step, pipelined
} RoundKind;

typedef struct {
    Exchange fetch;
    Work work;
    Exchange results; // of cells that other ranks own
} Phase;

typedef struct Round {
    struct Round *next; // with the same first step
    stencil_schedule schedule;
    int depth;
    int stopper;  // the step that came next and did not fit, or -1 at the end of a batch
    bool repeats; // its ordered step comes again soon

    Chain chain;
    RoundKind kind;
    Phase phases[DIMS + 1];
    int phase_count;
    const char *name, *reason; // for the report
} Round;

// The round for as many of the entries as go together. Collective.
Round *stencil_round_find(const Policy *policy, const Entry *entries, int count);

void stencil_round_run(Round *round, Launches launches);

// The parts of a round, for schedules that run it in their own way. Times go into the report.
void stencil_round_begin(const Round *round, Exchange *exchange);
void stencil_round_wait(const Round *round, Exchange *exchange);
void stencil_round_work(const Round *round, const Work *work, Launches launches);
void stencil_round_end(const Round *round); // its writes make ghosts stale

// The figures of the round's first stage, or null if there is no report.
Tally *stencil_round_tally(const Round *round);

void stencil_rounds_forget(void);

// Forgets the rounds if there are very many. Between batches only.
void stencil_rounds_trim(void);

#endif
