// Makes one program of several files' trees.
#ifndef ANALYSIS_PROGRAM_MERGE_H
#define ANALYSIS_PROGRAM_MERGE_H

#include "analysis/program/program.h"

// Fills the program's functions and variables from its units, whose trees are changed to share
// them. `bodies` holds, by symbol, the functions that calls from other files surely reach.
void merge_units(Arena *arena, Program *program, const Table *bodies);

#endif
