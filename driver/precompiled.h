// Headers that the search path has in precompiled form alone.
#ifndef DRIVER_PRECOMPILED_H
#define DRIVER_PRECOMPILED_H

#include "driver/command.h"

// Adds the folders of their texts to the end of the command's search path. Reports failure.
bool add_precompiled_folders(Command *command);

#endif
