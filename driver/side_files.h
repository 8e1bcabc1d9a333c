// Coverage notes, profiles, split debugging information and saved temporaries.
#ifndef DRIVER_SIDE_FILES_H
#define DRIVER_SIDE_FILES_H

#include "driver/command.h"

bool has_side_files(const Command *command); // that belong with the code of an object

// Adds flags under which `source`, compiled alone to a temporary object, names its side files as
// the command would. Gives where the command would keep its object, or NULL.
const char *name_side_files(const Command *command, const char *source, Words *flags);

#endif
