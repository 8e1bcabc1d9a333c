// Finds the source of an object, and makes sure that it is still the one.
#ifndef DRIVER_REWRITER_LOCATE_H
#define DRIVER_REWRITER_LOCATE_H

#include "driver/rewriter/origin.h"

typedef enum { SOURCE_FOUND, SOURCE_CHANGED, SOURCE_MISSING } SourceState;

// The object has a recipe. `origin` is filled in whatever the outcome, as well as can be.
SourceState locate_source(const Command *link, const ObjectFile *object, Origin *origin);

#endif
