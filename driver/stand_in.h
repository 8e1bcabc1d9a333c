// A rewritten file, stored so that it compiles as if it stood in its source's place.
#ifndef DRIVER_STAND_IN_H
#define DRIVER_STAND_IN_H

#include "driver/command.h"

typedef struct {
    const char *path; // temporary
    Words before;     // flags that must precede the user's
    Words after;      // flags that must follow them
} StandIn;

// Reports failure.
bool stand_in_write(const Command *command, const char *source, const Text *rewritten, bool clang,
                    StandIn *stand_in);

#endif
