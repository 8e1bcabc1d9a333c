// Memory for the mesh engine. A first touch of fresh memory costs more than most passes over it,
// and planning takes and frees many large blocks. So those come from a pool on huge pages, which
// keeps what is freed for the next pass. Any thread may call these.
#ifndef STENCIL_MESH_POOL_H
#define STENCIL_MESH_POOL_H

#include <stddef.h>

// Not zeroed, and aligned to a cache line. The job ends if memory runs out.
void *stencil_pool_take(size_t count, size_t size);

// The same, with every byte set to `byte`.
void *stencil_pool_filled(size_t count, size_t size, int byte);

// Both also accept null, and blocks from stencil_allocate. The first keeps `kept` bytes of the
// contents, and not the alignment.
void *stencil_pool_resize(void *block, size_t kept, size_t count, size_t size);
void stencil_pool_free(const void *block);

// Lets the system take back the free part of the pool, should it need to.
void stencil_pool_rest(void);

#endif
