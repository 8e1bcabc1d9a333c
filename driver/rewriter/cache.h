// The objects that earlier links have compiled, by a digest of all that went into each. The cache
// only saves time: it may be missing, full or deleted at any moment.
#ifndef DRIVER_REWRITER_CACHE_H
#define DRIVER_REWRITER_CACHE_H

#include "driver/digest.h"
#include "driver/system.h"

bool cache_fetch(Arena *arena, Digest key, const char *object); // whether it has written the object
void cache_store(Arena *arena, Digest key, const char *object);

#endif
