// The link of a program whose regions reach beyond their files.
#ifndef DRIVER_REWRITER_RELINK_H
#define DRIVER_REWRITER_RELINK_H

#include "driver/command.h"

// The command names objects and libraries, and no sources. Gives the exit status.
int link_whole_program(const Command *command);

#endif
