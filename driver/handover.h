// stencilcc hands a file to stencil-rewrite, the program that holds the pipeline.
#ifndef DRIVER_HANDOVER_H
#define DRIVER_HANDOVER_H

#include "driver/command.h"

// ACTION_EMIT_OBJECT gives the text to compile, after a line with one of these words and the places
// of the warnings; or nothing for a file without regions. ACTION_LINK takes the arguments of a
// link.
#define AWAITS_LINK "awaits "
#define IS_COMPLETE "complete "

// Has it carry out an action for which it needs nothing from us. Gives its exit status.
int run_rewriter(const Command *command, Words words);

// Loading libclang takes longer than all else, so the rewriter starts early and waits to be told
// what the real compiler predefines. It must then be finished or dismissed. Reports failure.
bool start_rewriter(const Command *command, Words words, Text *output, Child *rewriter);
// Asks the real compiler, lets the rewriter go on, and gives its exit status.
int finish_rewriter(const Command *command, Child *rewriter);

#endif
