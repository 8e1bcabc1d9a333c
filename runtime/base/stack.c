// Fits the threads' stacks between what stages need and what the process's limits allow.
#include "base/stack.h"

#include "base/base.h"
#include "base/machine.h"
#include "base/range.h"
#include "base/tuning.h"

#include <malloc.h>
#include <pthread.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <ucontext.h>

bool stencil_stack_is_small;

// FAR if there is none.
static long soft_limit(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) || limit.rlim_cur > FAR ? FAR : (long)limit.rlim_cur;
}

static long address_limit(void)
{
    return least(soft_limit(RLIMIT_AS), soft_limit(RLIMIT_DATA));
}

int stencil_affordable_threads(void)
{
    return (int)least(1 + address_limit() / STACKS_SHARE / LEAST_STACK, INT_MAX);
}

static void *map_stack(long bytes)
{
    return mmap(NULL, (size_t)bytes, PROT_READ | PROT_WRITE,
                MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
}

// Only a trial shows what ulimit -v and the policy on overcommitting allow together.
static bool can_spare(long bytes, int stacks)
{
    if (bytes > FAR / STACKS_SHARE / stacks)
        return false;
    const long total = bytes * stacks * STACKS_SHARE;
    void *trial = map_stack(total);
    return trial != MAP_FAILED && munmap(trial, (size_t)total) == 0;
}

// glibc gives a thread as much as the limit, but only 2 MiB if there is none. OpenMP libraries take
// that default unless OMP_STACKSIZE is set.
void stencil_size_stacks(int threads)
{
    const long limit = soft_limit(RLIMIT_STACK);
    stencil_stack_is_small = limit < LEAST_STACK;
    if (threads == 1)
        return;
    if (address_limit() < FAR)
        mallopt(M_ARENA_MAX, 1); // each further one reserves 64 MiB
    long bytes = limit == FAR ? UNLIMITED_STACK : greatest(limit, LEAST_STACK);
    while (bytes > LEAST_STACK && !can_spare(bytes, threads - 1))
        bytes = greatest(bytes / 2, LEAST_STACK);
    pthread_attr_t attributes;
    if (bytes == limit || pthread_getattr_default_np(&attributes))
        return;
    pthread_attr_setstacksize(&attributes, (size_t)round_up(bytes, stencil_page_bytes()));
    pthread_setattr_default_np(&attributes);
    pthread_attr_destroy(&attributes);
}

// makecontext passes no pointers.
static struct {
    void (*function)(void *context);
    void *context;
} pending;

static void call_pending(void)
{
    pending.function(pending.context);
}

static void *spare_stack(void)
{
    static void *stack;
    if (!stack) {
        stack = map_stack(LEAST_STACK);
        if (stack == MAP_FAILED || mprotect(stack, (size_t)stencil_page_bytes(), PROT_NONE))
            stencil_fatal("out of memory for a stack; raise ulimit -s or ulimit -v");
    }
    return stack;
}

void stencil_call_on_spare_stack(void (*function)(void *context), void *context)
{
    static ucontext_t caller, callee;
    if (pending.function) { // it is in use already
        function(context);
        return;
    }
    pending.function = function;
    pending.context = context;
    getcontext(&callee);
    callee.uc_stack = (stack_t){.ss_sp = spare_stack(), .ss_size = LEAST_STACK};
    callee.uc_link = &caller;
    makecontext(&callee, call_pending, 0);
    swapcontext(&caller, &callee);
    pending.function = NULL;
}
