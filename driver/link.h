// Whether a link needs the runtime, and can have it.
#ifndef DRIVER_LINK_H
#define DRIVER_LINK_H

#include "driver/command.h"

// Whether an object, assembly file or static library among the inputs has regions.
bool inputs_need_runtime(const Command *command);

// Reports a link that the installed runtime cannot serve: one for another target, or a static one
// without static libraries. `object` is one that this call has made, or NULL.
bool can_link_runtime(const Command *command, const char *object);

#endif
