// Room on the stack for stages, which keep there the work arrays that the serial loops shared.
#ifndef STENCIL_BASE_STACK_H
#define STENCIL_BASE_STACK_H

#include <stdbool.h>

// The most threads whose stacks leave the program its address space.
int stencil_affordable_threads(void);

// Before any team starts: sizes the stacks of this many threads, whatever `ulimit -s` says.
void stencil_size_stacks(int threads);

// Whether the first thread's stack is too small for stages, and a call on another.
extern bool stencil_stack_is_small;
void stencil_call_on_spare_stack(void (*function)(void *context), void *context);

// First thread: makes the call on a stack that is large enough.
static inline void stencil_call_with_stack(void (*function)(void *context), void *context)
{
    if (stencil_stack_is_small)
        stencil_call_on_spare_stack(function, context);
    else
        function(context);
}

#endif
