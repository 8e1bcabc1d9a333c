// Feature tests in a header, with the usual fallback.
#include "features.h"
#include <stddef.h>
size_t f(void) { return g(1); }
