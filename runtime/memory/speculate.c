// Loads that a launch makes for a loop that may never make them, so that the address may be wild.
#include "base/base.h"
#include "memory/pages.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { COPIES = 16 };

typedef long double _Complex Widest;

// A thread's latest loads. They are not _Thread_local, since such data in the program's module is
// taken for a sign of threadprivate variables; see interface/openmp.c.
typedef struct {
    Widest copies[COPIES];
    unsigned count;
} Loads;

static pthread_key_t loads_key;

static void create_key(void)
{
    if (pthread_key_create(&loads_key, free))
        stencil_fatal("cannot create a key for thread-specific data");
}

static Loads *own_loads(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, create_key);
    Loads *loads = pthread_getspecific(loads_key);
    if (!loads) {
        const int saved = errno;
        loads = stencil_allocate(1, sizeof *loads);
        pthread_setspecific(loads_key, loads);
        errno = saved;
    }
    return loads;
}

// The program's errno is its own.
static void copy_if_readable(void *to, const void *from, size_t bytes)
{
    const int saved = errno;
    if ((uintptr_t)from >= PAGE)
        stencil_copy_if_mapped(to, from, bytes);
    errno = saved;
}

const void *stencil_try(const void *address, stencil_size bytes)
{
    Loads *loads = own_loads();
    Widest *copy = &loads->copies[loads->count++ % COPIES];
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
