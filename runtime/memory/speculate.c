// Loads that a launch makes for a loop that may never make them, so that the address may be wild.
#include "base/base.h"
#include "memory/pages.h"

#include <errno.h>
#include <string.h>

enum { COPIES = 16, NULL_PAGE = 4096 };

typedef long double _Complex Widest;

// The program's errno is its own.
static void copy_if_readable(void *to, const void *from, size_t bytes)
{
    const int saved = errno;
    if ((uintptr_t)from >= NULL_PAGE)
        stencil_copy_if_mapped(to, from, bytes);
    errno = saved;
}

const void *stencil_try(const void *address, stencil_size bytes)
{
    static _Thread_local Widest copies[COPIES];
    static _Thread_local unsigned count;
    Widest *copy = &copies[count++ % COPIES];
    memset(copy, 0, sizeof *copy);
    copy_if_readable(copy, address, bytes);
    return copy;
}

void *stencil_try_variable(void *variable, void *stand_in, stencil_size bytes)
{
    unsigned char ones[sizeof(Widest)];
    memset(ones, 0xFF, sizeof ones);
    copy_if_readable(ones, variable, bytes);
    return memcmp(ones, stencil_try(variable, bytes), bytes) == 0 ? variable : stand_in;
}
