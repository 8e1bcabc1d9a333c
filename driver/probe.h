// What the frontend must know to read a file as the real compiler would.
#ifndef DRIVER_PROBE_H
#define DRIVER_PROBE_H

#include "driver/command.h"
#include "frontend/frontend.h"

// Collects the real compiler's account of its macros and folders. Reports failure.
bool probe_compiler(const Command *command, Text *answer);

// Fills in all but the path, from such an answer. Reports failure.
bool read_probe(const Command *command, const Text *answer, ParseOptions *options);

#endif
