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

// Appends the command's flags that have one of the roles, and all that the stand-in needs with
// them.
void add_stand_in_flags(const Command *command, const StandIn *stand_in, int roles, Words *words);
// For a file with stages, whose results must not depend on the layout.
void add_arithmetic_flags(const Command *command, bool clang, Words *words);

#endif
