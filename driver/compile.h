// stencilcc as a C compiler.
#ifndef DRIVER_COMPILE_H
#define DRIVER_COMPILE_H

#include "driver/command.h"

// Gives the exit status.
int compile(const Command *command);

// Has the program that holds the pipeline carry out an action on the words. Gives its exit status.
int run_rewriter(const Command *command, Words words, Text *output);

#endif
