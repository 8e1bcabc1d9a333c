// Asks the real compiler where it folds pow in the serial program, for the launches that need to
// know.
#ifndef DRIVER_FOLD_QUERIES_H
#define DRIVER_FOLD_QUERIES_H

#include "driver/command.h"

// Replaces each STENCIL_CALLS_POW(first, last) in the rewritten text by 0 where the serial build of
// `source` has no call of pow left on those lines. Whatever stays means that it may have one.
void answer_fold_queries(const Command *command, const char *source, bool is_clang, Text *text);

#endif
