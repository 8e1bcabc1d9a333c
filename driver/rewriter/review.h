// The actions that show a program's rewrite: --emit, --diff, --check, --explain and --dump.
#ifndef DRIVER_REWRITER_REVIEW_H
#define DRIVER_REWRITER_REVIEW_H

#include "driver/command.h"

bool review(const Command *command); // reports failure

#endif
