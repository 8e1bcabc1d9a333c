// stencilcc under the name of a compiler, for Makefiles that spell out gcc or link with c++.
#ifndef DRIVER_DISGUISE_H
#define DRIVER_DISGUISE_H

#include "driver/system.h"

#define DISGUISES_PATH "libexec/stencil/compilers" // the links, to be put on the PATH

// Takes the links off the PATH. Gives the real compiler's name if `program` is one of them, or
// NULL.
const char *drop_disguise(Arena *arena, const char *program);

#endif
