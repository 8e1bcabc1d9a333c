// Cuts a batch into rounds, and runs them one after another or several at once.
#include "grid/schedule/batch.h"

#include "base/list.h"
#include "grid/schedule/ahead.h"

void stencil_batch_run(const BatchHeader *header, const Entry *entries, const char *values,
                       void *const *variables)
{
    static Turn *turns;
    static int capacity;
    Policy policy = header->policy;

    policy.latency = stencil_ranks() > 1 ? stencil_latency() : 0;
    stencil_rounds_trim();
    int count = 0;
    for (int e = 0; e < header->count;) {
        Round *round = stencil_round_find(&policy, entries + e, header->count - e);
        *PUSH(turns, count, capacity) = (Turn){.round = round, .launches = {entries + e, values}};
        e += round->chain.count;
        if (stencil_reporting() && !stencil_rank())
            stencil_tally_schedule(round->name, round->reason, (uint64_t)round->chain.count);
    }
    stencil_ahead_run(turns, count, stencil_policy_window(&policy));
    stencil_thread_folds_finish(stencil_step(entries[header->count - 1].step)->kernel.folds,
                                stencil_ranks() > 1, variables);
}
