// Stands in for the loads that a launch makes for a loop that may never make them.
#include "oracle.h"

#include <string.h>

enum { COPIES = 16 };

const void *stencil_try(const void *address, stencil_size bytes)
{
    static _Thread_local long double _Complex copies[COPIES];
    static _Thread_local unsigned count;
    void *copy = memset(&copies[count++ % COPIES], 0, sizeof *copies);
    return is_readable(address, bytes) ? memcpy(copy, address, bytes) : copy;
}

void *stencil_try_variable(void *variable, void *stand_in, stencil_size bytes)
{
    return is_readable(variable, bytes) ? variable : stand_in;
}
