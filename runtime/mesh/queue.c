// The first rank's batch of deferred launches.
#include "mesh/queue.h"

#include "ranks/command.h"

enum { FULL_BYTES = 1 << 15 };

static struct {
    char *bytes;
    long size, capacity;
} batch;

static void serve(const void *command, size_t bytes)
{
    stencil_mesh_execute(command, bytes, NULL);
}

static void run_batch(const Launch *last)
{
    if (batch.size == 0)
        return;
    stencil_delegate(serve, batch.bytes, batch.size);
    stencil_mesh_execute(batch.bytes, batch.size, last);
    batch.size = 0;
}

void stencil_mesh_flush(void)
{
    run_batch(NULL);
}

void stencil_mesh_enqueue(const Launch *launch, int plan, const Argument *arguments)
{
    const stencil_stage *stage = launch->stage;
    const long argument_bytes = stage->array_count * (long)sizeof(Argument);
    const long values_at = round_up((long)sizeof(Call) + argument_bytes, _Alignof(Call));
    const long bytes = round_up(values_at + (long)stage->values_size, _Alignof(Call));
    RESERVE(batch.bytes, batch.capacity, batch.size + bytes);
    Call *call = memset(batch.bytes + batch.size, 0, bytes);
    batch.size += bytes;
    call->plan = plan;
    call->bytes = (int)bytes;
    call->values_at = (int)values_at;
    call->schedule = launch->schedule;
    call->depth = launch->depth;
    call->settling = stencil_settling_of(launch);
    memcpy(call->arguments, arguments, argument_bytes);
    if (stage->values_size > 0)
        memcpy((char *)call + values_at, launch->values, stage->values_size);

    if (stage->reduction_count > 0 || batch.size >= FULL_BYTES)
        run_batch(launch);
}
