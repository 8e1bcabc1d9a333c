// Carries the first rank's commands to the others, down a tree so that it sends few messages.

#include "ranks/command.h"
#include "base/tuning.h"
#include "ranks/modules.h"
#include "transport/transport.h"

#include <stdlib.h>
#include <string.h>

enum { TAG_COMMAND = TAG_CORE };

typedef struct {
    StageId task;
    uint64_t bytes;
    _Alignas(max_align_t) char data[];
} TaskMessage;

static void post_to_children(const void *data, size_t bytes)
{
    const long first = (long)stencil_rank() * FAN_OUT + 1;
    for (long child = first; child < first + FAN_OUT && child < stencil_ranks(); child++)
        stencil_post((int)child, TAG_COMMAND, data, bytes);
}

void stencil_delegate(Task task, const void *data, size_t bytes)
{
    if (stencil_ranks() == 1)
        return;
    const size_t total = sizeof(TaskMessage) + bytes;
    TaskMessage *command = stencil_allocate(1, total);
    command->task = stencil_address_id((uintptr_t)task);
    command->bytes = bytes;
    if (bytes)
        memcpy(command->data, data, bytes);
    const size_t part =
        total > (size_t)COMMAND_PART_BYTES * MOST_COMMAND_PARTS ? total : COMMAND_PART_BYTES;
    for (size_t at = 0; at < total; at += part)
        post_to_children((const char *)command + at, total - at < part ? total - at : part);
    free(command);
}

static void *relay_part(size_t *bytes)
{
    int parent = (stencil_rank() - 1) / FAN_OUT;
    void *part = stencil_take(&parent, TAG_COMMAND, bytes, true);
    post_to_children(part, *bytes);
    return part;
}

void stencil_serve_next(void)
{
    size_t held, bytes;
    TaskMessage *command = relay_part(&held);
    const size_t total = sizeof *command + command->bytes;
    if (held < total)
        command = stencil_resize(command, 1, total);
    for (; held < total; held += bytes) {
        void *part = relay_part(&bytes);
        memcpy((char *)command + held, part, bytes);
        free(part);
    }
    ((Task)stencil_address_find(command->task))(command->data, command->bytes);
    free(command);
}
