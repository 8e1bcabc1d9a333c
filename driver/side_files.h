// Coverage notes, profiles, split debugging information and saved temporaries.
#ifndef DRIVER_SIDE_FILES_H
#define DRIVER_SIDE_FILES_H

#include "driver/command.h"

// For a command that compiles and links: adds flags under which `source`, compiled alone, names its
// side files as that command would. Gives where the command would keep its object, or NULL.
const char *name_side_files(const Command *command, const char *source, Words *flags);

#endif
