// Whether a link needs the runtime.
#ifndef DRIVER_LINK_H
#define DRIVER_LINK_H

#include "driver/command.h"

// Whether an object, assembly file or static library among the inputs has regions.
bool inputs_need_runtime(const Command *command);

#endif
