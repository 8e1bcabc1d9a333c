// Reads the program's memory where it may not be mapped, without a fault.
#ifndef STENCIL_MEMORY_PAGES_H
#define STENCIL_MEMORY_PAGES_H

#include "base/range.h"

// Copies from home where part of the source may be unmapped; that part of `to` is left alone.
void stencil_copy_if_mapped(void *to, const void *from, size_t bytes);

// Asks the system each time.
bool stencil_can_read(long address);

// Whether home has these bytes mapped. Start the cache zeroed, and keep it for one job only.
typedef struct {
    long pages[64]; // known to be mapped
} MappedCache;
bool stencil_is_mapped(MappedCache *cache, Range bytes);

#endif
