// Collects commands on the first rank, and carries them out on the others.
#include "grid/command.h"

#include "base/list.h"
#include "grid/depot.h"
#include "grid/residence.h"
#include "grid/schedule/batch.h"
#include "ranks/command.h"
#include "transport/transport.h"
#include <stdlib.h>
#include <string.h>

_Static_assert(sizeof(Command) == COMMAND_ALIGNMENT, "a command's data must be aligned");

static struct {
    char *bytes;
    size_t size, capacity;
    size_t last; // where the last command starts
} outbox;

static size_t padded(size_t bytes)
{
    return (bytes + COMMAND_ALIGNMENT - 1) / COMMAND_ALIGNMENT * COMMAND_ALIGNMENT;
}

static void append(const void *data, size_t bytes)
{
    const size_t end = outbox.size + padded(bytes);
    RESERVE(outbox.bytes, outbox.capacity, end);
    memset(outbox.bytes + end - COMMAND_ALIGNMENT, 0, COMMAND_ALIGNMENT);
    memcpy(outbox.bytes + outbox.size, data, bytes);
    outbox.size = end;
}

void stencil_outbox_begin(CommandKind kind, int subject)
{
    if (stencil_ranks() == 1)
        return;
    outbox.last = outbox.size;
    append(&(Command){kind, subject, 0}, sizeof(Command));
}

void stencil_outbox_add(const void *data, size_t bytes)
{
    if (stencil_ranks() == 1 || !bytes)
        return;
    append(data, bytes);
    ((Command *)(outbox.bytes + outbox.last))->bytes += (long)padded(bytes);
}

void stencil_outbox_send(void)
{
    if (outbox.size)
        stencil_delegate(stencil_grid_serve, outbox.bytes, outbox.size);
    outbox.size = 0;
}

// Copies the next part of a command's data to the start of a new block.
static void *take(const char **data, size_t bytes, size_t block_bytes)
{
    void *block = memcpy(stencil_allocate(block_bytes + 1, 1), *data, bytes);
    *data += padded(bytes);
    return block;
}

static void receive_step(const char *data)
{
    Step *step = take(&data, STEP_COMMON_BYTES, sizeof *step);
    step->stage = stencil_stage_find(step->stage_id);
    const size_t placements = step->stage->array_count * sizeof(Placement);
    const size_t touches = step->touch_count * sizeof(Touch);
    step->placements = take(&data, placements, placements);
    step->touches = take(&data, touches, touches);
    stencil_step_analyse(step);
    stencil_step_install(step, NULL);
}

static void receive_batch(const char *data)
{
    const BatchHeader *header = (const BatchHeader *)data;
    const char *entries = data + padded(sizeof *header);
    const char *values = entries + padded(header->count * sizeof(Entry));
    stencil_batch_run(header, (const Entry *)entries, values, NULL);
}

static void carry_out(const Command *command, const char *data)
{
    const Region cells = {(Box *)data, (int)(command->bytes / (long)sizeof(Box)), 0};
    switch (command->kind) {
    case COMMAND_FIELD:
        stencil_field_install(take(&data, FIELD_COMMON_BYTES, sizeof(Field)));
        break;
    case COMMAND_REMOVE_FIELD:
        stencil_field_remove(command->subject);
        break;
    case COMMAND_RELEASE_FIELD:
        stencil_field_release(stencil_field(command->subject));
        break;
    case COMMAND_STEP:
        receive_step(data);
        break;
    case COMMAND_FORGET_STEPS:
        stencil_rounds_forget();
        stencil_steps_forget();
        break;
    case COMMAND_FORGET_ROUNDS:
        stencil_rounds_forget();
        break;
    case COMMAND_SCATTER:
        stencil_residence_serve(stencil_field(command->subject), &cells, UNPACK);
        break;
    case COMMAND_GATHER:
        stencil_residence_serve(stencil_field(command->subject), &cells, PACK);
        break;
    case COMMAND_STORE:
    case COMMAND_RETURN:
    case COMMAND_DROP:
        stencil_depot_serve(command, *(const Range *)data);
        break;
    case COMMAND_RUN:
        receive_batch(data);
        break;
    }
}

void stencil_grid_serve(const void *message, size_t bytes)
{
    // Values are handed to stages where they lie, so they must be aligned.
    char *copy = (uintptr_t)message % COMMAND_ALIGNMENT ? stencil_allocate(bytes, 1) : NULL;
    const char *next = copy ? memcpy(copy, message, bytes) : message, *end = next + bytes;
    while (next < end) {
        const Command *command = (const Command *)next;
        next += sizeof *command;
        carry_out(command, next);
        next += command->bytes;
    }
    free(copy);
}
