// Runs a stage in batches whose terms stay in cache, and brings partial results together.
#include "reduce/fold.h"

#include "base/tuning.h"
#include "reduce/partial.h"
#include "transport/transport.h"

#include <stdlib.h>
#include <string.h>

enum { TAG_FOLD = TAG_CORE + 2, TAG_SEQUENCE };
_Static_assert((int)BATCH_TERMS <= (int)MOST_BLOCK_TERMS, "a batch's slices must fit in 64 bits");

typedef union {
    Number widest;
    unsigned char bytes[sizeof(Number)];
} Identity;

struct Fold {
    const stencil_stage *stage;
    int count;
    Partial *partials;
    Identity *identities;
    void **terms;
    unsigned char **states;
    void *storage;
    bool gathered; // the digests speak for all ranks, and the logs do not
};

// What stencil_fold_run was asked to do.
typedef struct {
    Fold *fold;
    void (*kernel)(const stencil_work *);
    stencil_work work;
    const long *lo, *hi;
    int dims;
    int down; // a bit for each counter that runs downwards
    bool counted;
} FoldRun;

static bool is_total(const Partial *partial)
{
    return partial->reduction->fold < STENCIL_FMAX;
}

static bool is_sequence(const Partial *partial)
{
    return partial->reduction->fold == STENCIL_SUM_IN_ORDER;
}

static bool has_log(const Partial *partial)
{
    const stencil_fold fold = partial->reduction->fold;
    return fold >= STENCIL_UNLESS_ABOVE && fold < STENCIL_LAST;
}

static bool is_supported(const stencil_reduction *reduction)
{
    const int size = reduction->size;
    if (reduction->number != STENCIL_REAL)
        return (size == 1 || size == 2 || size == 4 || size == 8) &&
               reduction->fold != STENCIL_SUM_IN_ORDER;
    return (size == sizeof(float) || size == sizeof(double) || size == sizeof(Number)) &&
           (reduction->fold < STENCIL_BIT_AND || reduction->fold > STENCIL_BIT_XOR);
}

// The spare cache line keeps one reduction's terms from sharing cache sets with the next one's.
static size_t buffer_bytes(const stencil_reduction *reduction)
{
    return ((size_t)reduction->size + 1) * BATCH_TERMS + CACHE_LINE;
}

static const Partial *extreme_before(const Fold *fold, const Partial *partial)
{
    const Partial *before = partial > fold->partials ? partial - 1 : partial;
    const Partial *extreme = before->extreme ? before->extreme : before;
    if (extreme->reduction->fold < STENCIL_ABOVE || extreme->reduction->fold > STENCIL_AT_MOST)
        stencil_fatal("%s:%d: '%s' comes with no extreme", fold->stage->file, fold->stage->line,
                      partial->reduction->name);
    return extreme;
}

Fold *stencil_fold_create(const stencil_stage *stage)
{
    const size_t count = (size_t)stage->reduction_count;
    size_t bytes = CACHE_LINE;
    for (size_t r = 0; r < count; r++) {
        if (!is_supported(&stage->reductions[r]))
            stencil_fatal("%s:%d: cannot reduce into the type of '%s'", stage->file, stage->line,
                          stage->reductions[r].name);
        bytes += buffer_bytes(&stage->reductions[r]);
    }
    Fold *fold = stencil_allocate(1, sizeof *fold);
    *fold = (Fold){.stage = stage,
                   .count = stage->reduction_count,
                   .partials = stencil_allocate(count, sizeof(Partial)),
                   .identities = stencil_allocate(count, sizeof(Identity)),
                   .terms = (void **)stencil_allocate(count, sizeof(void *)),
                   .states = (unsigned char **)stencil_allocate(count, sizeof(unsigned char *)),
                   .storage = stencil_resize(NULL, bytes, 1)};
    unsigned char *next = fold->storage;
    next += -(uintptr_t)next % CACHE_LINE;
    for (size_t r = 0; r < count; r++) {
        const stencil_reduction *reduction = &stage->reductions[r];
        Partial *partial = &fold->partials[r];
        partial->reduction = reduction;
        if (reduction->fold == STENCIL_WITH_EXTREME)
            partial->extreme = extreme_before(fold, partial);
        (is_total(partial) ? stencil_total_prepare : stencil_extreme_prepare)(partial,
                                                                              &fold->identities[r]);
        fold->terms[r] = next;
        if (reduction->fold >= STENCIL_UNLESS_ABOVE)
            fold->states[r] = next + (size_t)reduction->size * BATCH_TERMS;
        next += buffer_bytes(reduction);
    }
    return fold;
}

void stencil_fold_destroy(Fold *fold)
{
    if (!fold)
        return;
    for (int r = 0; r < fold->count; r++) {
        free(fold->partials[r].log);
        free(fold->partials[r].sequence.runs);
        free(fold->partials[r].sequence.terms);
    }
    free(fold->partials);
    free(fold->identities);
    free((void *)fold->terms);
    free((void *)fold->states);
    free(fold->storage);
    free(fold);
}

static void empty(Fold *fold)
{
    for (Partial *partial = fold->partials; partial < fold->partials + fold->count; partial++) {
        memset(&partial->digest, 0, sizeof partial->digest);
        partial->log_count = partial->sequence.count = partial->sequence.bytes = 0;
    }
    fold->gathered = false;
}

// ---- Running ----

long stencil_batch_place(const Batch *batch, long index)
{
    const stencil_work *work = batch->work;
    const int flags = batch->stage->flags;
    long rest = work->ids ? work->ids[work->lo[0] + index] : index;
    if (work->ids && flags < STENCIL_DOWN)
        return rest + 1;
    const long *lo = work->ids ? batch->lo : work->lo, *hi = work->ids ? batch->hi : work->hi;
    long place = 1, stride = 1;
    for (int d = batch->stage->dims - 1; d >= 0; d--) {
        const long counter = lo[d] + (d ? rest % (hi[d] - lo[d]) : rest);
        rest = d ? rest / (hi[d] - lo[d]) : 0;
        place += stride * (flags & (STENCIL_DOWN << d) ? batch->hi[d] - 1 - counter
                                                       : counter - batch->lo[d]);
        stride *= batch->hi[d] - batch->lo[d];
    }
    return place;
}

// Rows are runs; so are whole planes, or the batch, where the launch is no wider than they are.
static long run_length(const FoldRun *job)
{
    long run = 1;
    for (int d = job->dims - 1; d >= 0 && !job->work.ids; d--) {
        const long extent = job->work.hi[d] - job->work.lo[d];
        run *= extent;
        if (extent != job->hi[d] - job->lo[d])
            break;
    }
    return run;
}

// Makes the iterations that a sparse stage skips count for nothing.
static void prefill(Fold *fold, size_t count)
{
    for (int r = 0; r < fold->count; r++) {
        if (fold->states[r]) {
            memset(fold->states[r], STENCIL_SKIPPED, count);
            continue;
        }
        char *terms = fold->terms[r];
        const size_t size = (size_t)fold->stage->reductions[r].size, bytes = size * count;
        memcpy(terms, &fold->identities[r], size);
        for (size_t filled = size; filled < bytes; filled *= 2)
            memcpy(terms + filled, terms, bytes - filled < filled ? bytes - filled : filled);
    }
}

static void run_batch(const FoldRun *job, long count)
{
    Fold *fold = job->fold;
    if (job->counted && (fold->stage->flags & STENCIL_SPARSE))
        prefill(fold, (size_t)count);
    job->kernel(&job->work);
    if (!job->counted)
        return;
    const Batch batch = {fold->stage,
                         &job->work,
                         job->lo,
                         job->hi,
                         count,
                         run_length(job),
                         !job->work.ids && !job->down};
    for (int r = 0; r < fold->count; r++)
        if (is_sequence(&fold->partials[r]))
            stencil_sequence_take(&fold->partials[r], &batch, fold->terms[r]);
        else if (is_total(&fold->partials[r]))
            stencil_total_take(&fold->partials[r], &batch, fold->terms[r]);
        else if (fold->partials[r].extreme)
            stencil_companion_take(&fold->partials[r], &batch,
                                   fold->terms[fold->partials[r].extreme - fold->partials],
                                   fold->terms[r], fold->states[r]);
        else
            stencil_extreme_take(&fold->partials[r], &batch, fold->terms[r], fold->states[r]);
}

// Runs a box of `count` iterations that is one thick in the counters before `d`.
static void run_slabs(FoldRun *job, int d, long count)
{
    if (count <= BATCH_TERMS || d >= STENCIL_DIMS) {
        run_batch(job, count);
        return;
    }
    const long lo = job->work.lo[d], hi = job->work.hi[d], layer = count / (hi - lo);
    const long most = layer < BATCH_TERMS ? BATCH_TERMS / layer : 1;
    for (long done = 0; done < hi - lo; done += most) {
        const long thickness = hi - lo - done < most ? hi - lo - done : most;
        job->work.lo[d] = job->down >> d & 1 ? hi - done - thickness : lo + done;
        job->work.hi[d] = job->work.lo[d] + thickness;
        run_slabs(job, d + 1, thickness * layer);
    }
    job->work.lo[d] = lo;
    job->work.hi[d] = hi;
}

void stencil_fold_run(Fold *fold, void (*kernel)(const stencil_work *), const stencil_work *work,
                      const long *lo, const long *hi, bool counted)
{
    const stencil_stage *stage = fold->stage;
    FoldRun job = {.fold = fold,
                   .kernel = kernel,
                   .work = *work,
                   .lo = lo,
                   .hi = hi,
                   .dims = work->ids ? 1 : stage->dims,
                   .down = work->ids ? 0 : stage->flags / STENCIL_DOWN,
                   .counted = counted};
    job.work.terms = fold->terms;
    job.work.states = fold->states;
    long count = 1;
    for (int d = 0; d < job.dims; d++)
        count *= work->hi[d] > work->lo[d] ? work->hi[d] - work->lo[d] : 0;
    if (count > 0 && fold->count == 0)
        kernel(work);
    else if (count > 0)
        run_slabs(&job, 0, count);
}

// ---- Merging ----

static void merge_digest(Partial *partial, const Digest *digest)
{
    if (partial->extreme)
        stencil_companion_merge(partial, digest);
    else
        (is_total(partial) ? stencil_total_merge : stencil_extreme_merge)(partial, digest);
}

void stencil_fold_merge(Fold *into, Fold *from)
{
    for (int r = 0; r < into->count; r++) {
        merge_digest(&into->partials[r], &from->partials[r].digest);
        stencil_extreme_merge_log(&into->partials[r], &from->partials[r]);
        stencil_sequence_merge(&into->partials[r], &from->partials[r].sequence);
    }
    empty(from);
}

// Up a binomial tree.
static void merge_ranks(Fold *fold)
{
    const int rank = stencil_rank();
    const size_t bytes = (size_t)fold->count * sizeof(Digest);
    Digest *digests = stencil_resize(NULL, bytes, 1);
    int step = 1;
    for (; step < stencil_ranks() && !(rank & step); step *= 2)
        if (rank + step < stencil_ranks()) {
            stencil_receive(rank + step, TAG_FOLD, digests, bytes);
            for (int r = 0; r < fold->count; r++)
                merge_digest(&fold->partials[r], &digests[r]);
        }
    if (rank > 0) {
        for (int r = 0; r < fold->count; r++)
            digests[r] = fold->partials[r].digest;
        stencil_post(rank - step, TAG_FOLD, digests, bytes);
    }
    free(digests);
}

// Tells every rank where the last resets are. If there are any, the ranks search their logs and
// merge again; the first rank keeps its totals, and the others have none left to send.
static void revisit_logs(Fold *fold)
{
    long *resets = stencil_allocate((size_t)fold->count, sizeof *resets);
    for (int r = 0; r < fold->count; r++)
        resets[r] = has_log(&fold->partials[r]) ? fold->partials[r].digest.reset.place : 0;
    stencil_broadcast(resets, (size_t)fold->count * sizeof *resets);
    bool any = false;
    for (int r = 0; r < fold->count; r++) {
        Partial *partial = &fold->partials[r];
        if (stencil_rank() > 0)
            memset(&partial->digest, 0, sizeof partial->digest);
        if (resets[r])
            stencil_extreme_restart(partial, resets[r]);
        any |= resets[r] != 0;
    }
    free(resets);
    if (any)
        merge_ranks(fold);
}

void stencil_fold_gather(Fold *fold)
{
    if (stencil_ranks() == 1 || fold->count == 0)
        return;
    merge_ranks(fold);
    bool logged = false;
    for (int r = 0; r < fold->count; r++) {
        logged |= has_log(&fold->partials[r]);
        if (is_sequence(&fold->partials[r]))
            stencil_sequence_gather(&fold->partials[r], TAG_SEQUENCE);
    }
    if (logged)
        revisit_logs(fold);
    if (stencil_rank() > 0)
        empty(fold);
    else
        fold->gathered = true;
}

void stencil_fold_apply(Fold *fold, void *const *variables)
{
    for (int r = 0; r < fold->count; r++) {
        const Partial *extreme = fold->partials[r].extreme;
        if (extreme)
            stencil_companion_apply(&fold->partials[r], variables[r],
                                    variables[extreme - fold->partials]);
    }
    for (int r = 0; r < fold->count; r++) {
        Partial *partial = &fold->partials[r];
        if (partial->digest.reset.place && !fold->gathered)
            stencil_extreme_restart(partial, partial->digest.reset.place);
        if (is_sequence(partial))
            stencil_sequence_apply(partial, variables[r]);
        else if (is_total(partial))
            stencil_total_apply(partial, variables[r]);
        else if (!partial->extreme)
            stencil_extreme_apply(partial, variables[r]);
    }
    empty(fold);
}
