// stencilcc hands a file to stencil-rewrite, the program that holds the pipeline.
#ifndef DRIVER_HANDOVER_H
#define DRIVER_HANDOVER_H

#include "driver/command.h"

// Has it carry out an action that reads no C. Gives its exit status.
int run_rewriter(const Command *command, Words words);

// Loading libclang takes longer than all else, so the rewriter starts early and waits to be told
// what the real compiler predefines. It must then be finished or dismissed. Reports failure.
bool start_rewriter(const Command *command, Words words, Text *output, Child *rewriter);
// Asks the real compiler, lets the rewriter go on, and gives its exit status.
int finish_rewriter(const Command *command, Child *rewriter);

#endif
