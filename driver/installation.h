// Where stencilcc's other parts are. The build folder and an installation have the same layout.
#ifndef DRIVER_INSTALLATION_H
#define DRIVER_INSTALLATION_H

#include "driver/command.h"

// Below the folder that holds bin/stencilcc.
const char *installed_path(Arena *arena, const char *relative);

#define REWRITER_PATH "libexec/stencil/stencil-rewrite"

// Append what a compiler needs to find the runtime's header, and to link the runtime.
void add_header_flags(Arena *arena, Words *words);
void add_library_flags(const Command *command, Words *words);

#endif
