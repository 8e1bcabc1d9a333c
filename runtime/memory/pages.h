// Reads the program's memory where it may not be mapped, without a fault.
#ifndef STENCIL_MEMORY_PAGES_H
#define STENCIL_MEMORY_PAGES_H

#include "base/range.h"
#include "base/tuning.h"

// Copies from home where part of the source may be unmapped; that part of `to` is left alone.
void stencil_copy_if_mapped(void *to, const void *from, size_t bytes);

// Asks the system each time.
bool stencil_can_read(long address);

// Lets the system take back the private, anonymous pages that hold only zeros, which changes no
// byte. It looks at those that meet `bytes` and lie wholly in `within`. They must be mapped.
void stencil_release_zero_pages(Range bytes, Range within);

// Pages that were found to be mapped. Start it zeroed or forgotten, and forget it again once the
// program may have unmapped one of them. Forgetting costs one store.
typedef struct {
    bool used;
    long pages[MAPPED_CACHE_PAGES];
} MappedCache;

static inline void stencil_forget_mapped(MappedCache *cache)
{
    cache->used = false;
}

// Whether home has all these bytes mapped. Asks the system only about pages that are not cached.
bool stencil_is_mapped(MappedCache *cache, Range bytes);

#endif
