// Records as a list of words, which grows an iteration at a time and can travel in letters.
#ifndef STENCIL_MESH_NOTES_H
#define STENCIL_MESH_NOTES_H

#include "mesh/records.h"

// Appends an iteration: its serial place, and for each scope the number of its records and their
// entries. Its links count from its own first records.
void stencil_notes_quote(Ints *words, const Records *records, long iteration);

// The records of the `count` iterations that the words quote.
Records stencil_notes_read(const Ints *words, const stencil_stage *stage, long count);

#endif
