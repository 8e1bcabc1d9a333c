// Unified diffs.
#ifndef DRIVER_DIFF_H
#define DRIVER_DIFF_H

#include "support/text.h"

// Appends a shortest diff that `patch` can apply to the file at `path`; nothing for equal texts.
void diff_write(Text *out, const char *path, const Text *before, const Text *after);

#endif
