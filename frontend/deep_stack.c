// Runs a function on a thread of its own, and turns a fault in its stack's guard into a result.
#include "frontend/deep_stack.h"

#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>

enum { STACK_BYTES = 128 << 20, GUARD_BYTES = 1 << 20, HANDLER_STACK_BYTES = 1 << 16 };

// A signal handler gets no argument, so this is the folder's only global state.
static struct {
    void (*work)(void *data);
    void *data;
    bool has_finished;
    uintptr_t top; // of the thread's stack
    sigjmp_buf escape;
    struct sigaction previous;
    char handler_stack[HANDLER_STACK_BYTES];
} run;

// Any other fault happens again on return, and goes to the previous handler.
static void on_fault(int signal, siginfo_t *fault, void *context)
{
    (void)context;
    if (run.top - (uintptr_t)fault->si_addr < (uintptr_t)STACK_BYTES + 2 * (uintptr_t)GUARD_BYTES)
        siglongjmp(run.escape, 1);
    sigaction(signal, &run.previous, NULL);
}

static void *run_guarded(void *unused)
{
    const stack_t own = {.ss_sp = run.handler_stack, .ss_size = sizeof run.handler_stack};
    const struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    stack_t previous;
    run.top = (uintptr_t)__builtin_frame_address(0);
    sigaltstack(&own, &previous);
    sigaction(SIGSEGV, &action, &run.previous);
    if (!sigsetjmp(run.escape, 1)) {
        run.work(run.data);
        run.has_finished = true;
    }
    sigaction(SIGSEGV, &run.previous, NULL);
    sigaltstack(&previous, NULL);
    return unused;
}

bool run_on_deep_stack(void (*work)(void *data), void *data)
{
    run.work = work;
    run.data = data;
    run.has_finished = false;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    pthread_attr_setguardsize(&attributes, GUARD_BYTES);
    pthread_t thread;
    if (pthread_create(&thread, &attributes, run_guarded, NULL) == 0)
        pthread_join(thread, NULL);
    else
        run_guarded(NULL); // under a tight limit on memory or threads, the usual stack must do
    pthread_attr_destroy(&attributes);
    return run.has_finished;
}
