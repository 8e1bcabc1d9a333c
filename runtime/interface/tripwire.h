// Shows whether anything touches some pages, be it the program or the kernel in a system call.
#ifndef STENCIL_INTERFACE_TRIPWIRE_H
#define STENCIL_INTERFACE_TRIPWIRE_H

#include "memory/engine.h"

typedef struct {
    Range pages;
    uintptr_t aside; // where the program's own pages wait; 0 if the wire is not set
} Tripwire;

// Takes whole pages, which keep their contents. Gives false if the system cannot watch them.
bool stencil_tripwire_set(Tripwire *wire, Range pages);

// Gives whether they were touched. What was written to them meanwhile is lost.
bool stencil_tripwire_lift(Tripwire *wire);

#endif
