// Moving data between the engines and the program's own memory. For the leading thread.
#ifndef STENCIL_INTERFACE_HOME_H
#define STENCIL_INTERFACE_HOME_H

#include "memory/engine.h"

// Enters the engines that the program links in the directory.
void stencil_engines_start(void);

// The engine that a launch belongs to, or null if that is not linked; and the offer to it.
const Engine *stencil_engine_for(const Launch *launch);
bool stencil_submit(const Engine *engine, const Launch *launch, Refusal *why);

// Engine.home and Engine.discard_roots, for every engine that may hold something.
void stencil_home(Range bytes, HomeMode mode);
void stencil_discard_roots(const void *const *roots, int count);

// stencil_home, for bytes that the program itself is about to touch.
void stencil_announce(Range bytes, HomeMode mode);

// The same for HOME_READ, where the reader is known.
void stencil_announce_read(Range bytes, const Reader *reader);

// stencil_announce for all memory. Temporaries are dropped, so it must not come between a nest's
// pieces.
void stencil_home_all(HomeMode mode);

// Whether `address` lies in a stencil_temporary, whose home holds nothing of value.
bool stencil_is_temporary(const void *address);

void stencil_temporaries_free(void);

#endif
