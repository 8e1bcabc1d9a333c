// Room for recursion as deep as the input makes it, and a way back when even that runs out.
#ifndef FRONTEND_DEEP_STACK_H
#define FRONTEND_DEEP_STACK_H

#include <stdbool.h>

// Runs work(data) on a large stack. False if it overflowed; what the work held is then lost.
// One call at a time.
bool run_on_deep_stack(void (*work)(void *data), void *data);

#endif
