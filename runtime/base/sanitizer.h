// Gets on with AddressSanitizer in programs that link it, however the runtime itself was built.
#ifndef STENCIL_BASE_SANITIZER_H
#define STENCIL_BASE_SANITIZER_H

#include "base/range.h"

// Whether the program links it.
bool stencil_sanitized(void);

// Whether it would object to an access of any of these bytes.
bool stencil_is_poisoned(Range bytes);

// Why a launch is refused that is sure to touch such bytes.
#define POISONED "it reaches memory that AddressSanitizer forbids, through '%s'"

// As memcpy, for bytes that may lie beside the program's blocks. The sanitizer does not see it.
void stencil_copy_unchecked(void *to, const void *from, size_t bytes);

// While this is on, nothing that any thread allocates is reported as a leak.
void stencil_forgive_leaks(bool on);

#endif
