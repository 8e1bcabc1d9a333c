// Lists the signals that come from outside, as opposed to faults and job control.
#include "base/signals.h"

#include <pthread.h>

static sigset_t job_signals(void)
{
    static const int named[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGUSR1,
                                SIGUSR2, SIGALRM, SIGXCPU, SIGURG,  SIGPWR};
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < sizeof named / sizeof *named; i++)
        sigaddset(&set, named[i]);
    for (int number = SIGRTMIN; number <= SIGRTMAX; number++)
        sigaddset(&set, number);
    return set;
}

void stencil_block_job_signals(sigset_t *before)
{
    const sigset_t set = job_signals();
    pthread_sigmask(SIG_BLOCK, &set, before);
}

// A handler that is there already belongs to MPI or to a profiler.
void stencil_ignore_job_signals(void)
{
    const sigset_t set = job_signals();
    for (int number = 1; number <= SIGRTMAX; number++) {
        struct sigaction action;
        if (sigismember(&set, number) == 1 && sigaction(number, NULL, &action) == 0 &&
            action.sa_handler == SIG_DFL)
            sigaction(number, &(struct sigaction){.sa_handler = SIG_IGN}, NULL);
    }
}
