// What the frontend must know to read a file as the real compiler would.
#ifndef DRIVER_PROBE_H
#define DRIVER_PROBE_H

#include "driver/command.h"
#include "frontend/frontend.h"

// Collects the real compiler's account of its macros, folders and target. Reports failure.
bool probe_compiler(const Command *command, Text *answer);

// How to parse the file at `path`, given such an answer.
ParseOptions read_probe(const Command *command, const Text *answer, const char *path);

#endif
