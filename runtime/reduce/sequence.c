// Sums with the serial loop's own bits: the terms are kept, and added in order on the first rank.
#include "reduce/partial.h"

#include "base/list.h"
#include "transport/transport.h"

#include <stdlib.h>
#include <string.h>

static size_t term_size(const Partial *partial)
{
    return (size_t)partial->reduction->size;
}

// Adds terms that follow each other in the serial order, from this place on.
static void append(Partial *partial, long place, const char *terms, long count)
{
    TermSequence *sequence = &partial->sequence;
    const size_t bytes = (size_t)count * term_size(partial);
    RESERVE(sequence->terms, sequence->byte_room, sequence->bytes + bytes);
    RESERVE(sequence->runs, sequence->room, sequence->count + 1);
    TermRun *next = &sequence->runs[sequence->count];
    if (sequence->count > 0 && next[-1].place + next[-1].count == place) {
        next[-1].count += count;
    } else {
        *next = (TermRun){place, count, sequence->bytes};
        sequence->count++;
    }
    memcpy(sequence->terms + sequence->bytes, terms, bytes);
    sequence->bytes += bytes;
}

void stencil_sequence_take(Partial *partial, const Batch *batch, const void *terms)
{
    const stencil_stage *stage = batch->stage;
    const long run = batch->ascending ? batch->run : 1;
    const bool backwards = !batch->ascending && !batch->work->ids &&
                           (stage->flags & STENCIL_DOWN << (stage->dims - 1));
    for (long done = 0; done < batch->count; done += run) {
        const long first = backwards ? batch->count - 1 - done : done;
        append(partial, stencil_batch_place(batch, first),
               (const char *)terms + (size_t)first * term_size(partial), run);
    }
}

void stencil_sequence_merge(Partial *partial, const TermSequence *other)
{
    for (size_t i = 0; i < other->count; i++)
        append(partial, other->runs[i].place, other->terms + other->runs[i].start,
               other->runs[i].count);
}

void stencil_sequence_gather(Partial *partial, int tag)
{
    const TermSequence *own = &partial->sequence;
    if (stencil_rank() > 0) {
        stencil_send(0, tag, own->runs, own->count * sizeof(TermRun));
        stencil_send(0, tag, own->terms, own->bytes);
        return;
    }
    for (int from = 1; from < stencil_ranks(); from++) {
        size_t run_bytes;
        TermSequence other = {.runs = stencil_take(&from, tag, &run_bytes, true)};
        other.count = run_bytes / sizeof(TermRun);
        other.terms = stencil_take(&from, tag, &other.bytes, true);
        stencil_sequence_merge(partial, &other);
        free(other.runs);
        free(other.terms);
    }
}

static int by_place(const void *left, const void *right)
{
    const TermRun *a = left, *b = right;
    return (a->place > b->place) - (a->place < b->place);
}

#define ADD_IN_ORDER(Type)                                                    \
    do {                                                                      \
        Type sum = (Type)stencil_number_load(reduction, variable, 0);         \
        for (size_t r = 0; r < sequence->count; r++) {                        \
            const TermRun *run = &sequence->runs[r];                          \
            const Type *terms = (const void *)(sequence->terms + run->start); \
            for (long i = 0; i < run->count; i++)                             \
                sum += terms[i];                                              \
        }                                                                     \
        stencil_number_store(reduction, variable, sum);                       \
    } while (0)

void stencil_sequence_apply(Partial *partial, void *variable)
{
    const stencil_reduction *reduction = partial->reduction;
    const TermSequence *sequence = &partial->sequence;
    if (sequence->count == 0)
        return;
    qsort(sequence->runs, sequence->count, sizeof(TermRun), by_place);
    if (reduction->size == sizeof(float))
        ADD_IN_ORDER(float);
    else if (reduction->size == sizeof(double))
        ADD_IN_ORDER(double);
    else
        ADD_IN_ORDER(Number);
}
