// stencilcc as a C compiler.
#ifndef DRIVER_COMPILE_H
#define DRIVER_COMPILE_H

#include "driver/command.h"

// Gives the exit status.
int compile(const Command *command);

#endif
