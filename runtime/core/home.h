// Moving data between the engines and the program's own memory. For the leading thread.
#ifndef STENCIL_CORE_HOME_H
#define STENCIL_CORE_HOME_H

#include "core/engine.h"

static inline Bytes stencil_bytes_at(const void *address, size_t bytes)
{
    const uintptr_t lo = (uintptr_t)address;
    return (Bytes){lo, bytes < UINTPTR_MAX - lo ? lo + bytes : UINTPTR_MAX};
}

// Offers the launch to the engine that it belongs to.
const Engine *stencil_engine_for(const Launch *launch);
bool stencil_submit(const Engine *engine, const Launch *launch, Refusal *why);

// Engine.home and Engine.discard_roots, for every engine that may hold something.
void stencil_home(Bytes bytes, HomeMode mode);
void stencil_discard_roots(const void *const *roots, int count);

// stencil_home, for bytes that the program itself is about to touch.
void stencil_announce(Bytes bytes, HomeMode mode);

// The same for all memory. Temporaries are dropped, so it must not come between a nest's pieces.
void stencil_home_all(HomeMode mode);

void stencil_temporaries_free(void);

#endif
