// What the frontend must know to read a file as the real compiler would.
#ifndef DRIVER_PROBE_H
#define DRIVER_PROBE_H

#include "driver/command.h"
#include "frontend/frontend.h"

// Fills in all but the path. Reports failure.
bool probe_compiler(const Command *command, ParseOptions *options);

#endif
