// Encodes what the first rank asks of the others, and decodes and dispatches it there.
#include "grid/command.h"

#include "grid/coherence.h"
#include "grid/schedule/plan.h"
#include "ranks/command.h"
#include "transport/transport.h"
#include <stdlib.h>
#include <string.h>

_Static_assert(sizeof(GridCommand) == COMMAND_ALIGNMENT, "a command's data must be aligned");

static VECTOR(char) outbox;
static long last_command; // where it starts

static long padded(size_t bytes)
{
    return round_up((long)bytes, COMMAND_ALIGNMENT);
}

static void append(const void *data, size_t bytes)
{
    const long end = outbox.count + padded(bytes);
    RESERVE(outbox.items, outbox.capacity, end);
    memset(outbox.items + end - COMMAND_ALIGNMENT, 0, COMMAND_ALIGNMENT);
    memcpy(outbox.items + outbox.count, data, bytes);
    outbox.count = end;
}

void stencil_outbox_begin(GridCommandKind kind, int subject)
{
    if (stencil_ranks() == 1)
        return;
    last_command = outbox.count;
    append(&(GridCommand){kind, subject, 0}, sizeof(GridCommand));
}

void stencil_outbox_add(const void *data, size_t bytes)
{
    if (stencil_ranks() == 1 || !bytes)
        return;
    append(data, bytes);
    ((GridCommand *)(outbox.items + last_command))->bytes += padded(bytes);
}

// Copies the next part of a command's data to the start of a new block.
static void *take(const char **data, size_t bytes, size_t block_bytes)
{
    void *block = memcpy(stencil_allocate(block_bytes + 1, 1), *data, bytes);
    *data += padded(bytes);
    return block;
}

static void receive_step(const char *data, int access_count)
{
    GridStep *step = take(&data, STEP_COMMON_BYTES, sizeof *step);
    step->stage = stencil_stage_find(step->stage_id);
    const size_t placements = step->stage->array_count * sizeof(ArrayPlacement);
    const size_t accesses = access_count * sizeof(GridAccess);
    step->placements = take(&data, placements, placements);
    step->accesses = (AccessList){take(&data, accesses, accesses), access_count, access_count};
    stencil_step_analyse(step);
    stencil_step_install(step, NULL);
}

static void receive_batch(const char *data)
{
    const BatchHeader *header = (const BatchHeader *)data;
    const char *entries = data + padded(sizeof *header);
    const char *values = entries + padded(header->count * sizeof(BatchEntry));
    stencil_batch_run(header, (const BatchEntry *)entries, values, NULL);
}

static void carry_out(const GridCommand *command, const char *data)
{
    const BoxSet cells = {(Box *)data, command->bytes / (long)sizeof(Box), 0};
    switch (command->kind) {
    case COMMAND_FIELD:
        stencil_field_install(take(&data, FIELD_COMMON_BYTES, sizeof(GridField)));
        break;
    case COMMAND_REMOVE_FIELD:
        stencil_field_remove(command->subject);
        break;
    case COMMAND_RELEASE_FIELD:
        stencil_field_release(stencil_field(command->subject));
        break;
    case COMMAND_STEP:
        receive_step(data, command->subject);
        break;
    case COMMAND_FORGET_STEPS:
        stencil_plans_forget();
        stencil_steps_forget();
        break;
    case COMMAND_FORGET_PLANS:
        stencil_plans_forget();
        break;
    case COMMAND_FORGET_GHOSTS:
        stencil_field(command->subject)->valid_ghosts.count = 0;
        break;
    case COMMAND_SCATTER:
        stencil_coherence_serve(stencil_field(command->subject), &cells, UNPACK);
        break;
    case COMMAND_GATHER:
        stencil_coherence_serve(stencil_field(command->subject), &cells, PACK);
        break;
    case COMMAND_STORE:
    case COMMAND_RETURN:
    case COMMAND_DROP:
        stencil_spool_serve(command, *(const Range *)data);
        break;
    case COMMAND_RUN:
        receive_batch(data);
        break;
    }
}

// Other ranks: carries out the commands of one message.
static void serve(const void *message, size_t bytes)
{
    // Values are handed to stages where they lie, so they must be aligned.
    char *copy = (uintptr_t)message % COMMAND_ALIGNMENT ? stencil_allocate(bytes, 1) : NULL;
    const char *next = copy ? memcpy(copy, message, bytes) : message, *end = next + bytes;
    while (next < end) {
        const GridCommand *command = (const GridCommand *)next;
        next += sizeof *command;
        carry_out(command, next);
        next += command->bytes;
    }
    free(copy);
}

void stencil_outbox_send(void)
{
    if (outbox.count)
        stencil_delegate(serve, outbox.items, outbox.count);
    outbox.count = 0;
}
