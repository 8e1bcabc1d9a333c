// Warns of lines that keep bringing the fields home. For the leading thread.
#ifndef STENCIL_INTERFACE_BLAME_H
#define STENCIL_INTERFACE_BLAME_H

#include "base/base.h"

typedef enum { BLAME_ACCESS, BLAME_CALL, BLAME_FILES, BLAME_REGION, BLAME_LAUNCH } BlameKind;

// Charges a site, which may be null, with what stencil_serial_cost has grown by since `before`.
void stencil_blame(const stencil_site *site, BlameKind kind, uint64_t before);

#endif
