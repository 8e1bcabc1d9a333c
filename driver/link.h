// Whether a link needs the runtime or a look at the whole program, and the link itself.
#ifndef DRIVER_LINK_H
#define DRIVER_LINK_H

#include "driver/inputs.h"

// Whether an object, assembly file or static library among the inputs has regions.
bool inputs_need_runtime(const Inputs *inputs);
// Whether one has regions that reach other files.
bool inputs_await_link(const Inputs *inputs);

// Reports a link that the installed runtime cannot serve: one for another target, or a static one
// without static libraries. `object` is one that this call has made, or NULL.
bool can_link_runtime(const Command *command, const char *object);

// Runs the real compiler on the words and the runtime. Gives its exit status.
int link_with_runtime(const Command *command, Words words, Launch launch);

#endif
