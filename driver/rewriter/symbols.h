// Which object defines each symbol of a link, and which objects it takes from archives.
#ifndef DRIVER_REWRITER_SYMBOLS_H
#define DRIVER_REWRITER_SYMBOLS_H

#include "analysis/program/program.h"
#include "driver/inputs.h"

// Gives the linked objects that have recipes, which are the modules, and fills in all of `modules`
// but how to read them.
ObjectFiles resolve_symbols(const Command *command, const Inputs *inputs, Modules *modules);

// Whether a program that uses the library's function may run its own code after main.
bool outlasts_main(const char *function);

#endif
