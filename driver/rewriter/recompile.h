// Compiles the files that a link has rewritten.
#ifndef DRIVER_REWRITER_RECOMPILE_H
#define DRIVER_REWRITER_RECOMPILE_H

#include "driver/rewriter/origin.h"
#include "transform/transform.h"

typedef struct {
    ObjectFile *object;
    const Origin *origin;
    Rewrite rewrite;
} Recompilation;
typedef LIST(Recompilation) Recompilations;

// Gives each object its replacement, or none of them. `messages` receives the compilers' errors.
bool recompile_all(Arena *arena, Recompilations recompilations, Text *messages);

#endif
