// A rank's private stand-in for some of the program's addresses, of which it needs only a part.
//
// Address space is taken for the hull of that part, and the system is asked to back only the part
// itself. So neither `ulimit -v` nor strict overcommit charges a rank for the cells of others.
#ifndef STENCIL_MEMORY_MIRROR_H
#define STENCIL_MEMORY_MIRROR_H

#include "memory/directory.h"

// It starts zeroed. Its ranges are whole pages of the program's addresses.
typedef struct {
    long shift;     // from an address to its stand-in; keeps its alignment within a page
    Range window;   // mapped
    ByteSet usable; // readable and writable

    // Set by the caller.
    Range expected; // the window takes no spare room beyond this
    bool huge_pages;
} Mirror;

// Makes the addresses usable, with a margin for loads of whole vectors. New bytes are zero. Gives
// true if `shift` has changed, so that pointers into the mirror must be made again.
bool stencil_mirror_extend(Mirror *mirror, Range addresses);

// Lets the system take back the pages, which stay usable.
void stencil_mirror_clear(const Mirror *mirror);
void stencil_mirror_free(Mirror *mirror);

// Asks for huge pages, or against them, round any memory of this process.
void stencil_advise_pages(Range addresses, bool huge);

#endif
