// A rod that is smoothed, and then does what its arguments say:
//   shell COMMAND    runs the command
//   catch NUMBER     goes on until its handler has seen that signal
//   block NUMBER     blocks the signal, and goes on until it is pending
//   forever          goes on
// With -DCLOCK it starts MPI for the clock's sake, and with -DRANKS it also asks for its rank.
// With -DTHREADS=n it asks OpenMP for n threads.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef CLOCK
#include <mpi.h>
#endif

enum { N = 200000 };
static double u[N], v[N];
static volatile sig_atomic_t caught;
void omp_set_num_threads(int count);

static void on_signal(int number)
{
    caught = number;
}

static void smooth(int steps)
{
#pragma stencil
    for (int t = 0; t < steps; t++) {
        for (int i = 1; i < N - 1; i++)
            v[i] = 0.5 * (u[i - 1] + u[i + 1]);
        for (int i = 1; i < N - 1; i++)
            u[i] = v[i];
    }
}

static void await_signal(const char *how, int number)
{
    sigset_t set;
    sigemptyset(&set);
    if (!strcmp(how, "catch"))
        signal(number, on_signal);
    if (!strcmp(how, "block") && !sigaddset(&set, number))
        sigprocmask(SIG_BLOCK, &set, NULL);
    puts("waiting");
    fflush(stdout);
    while (!caught && (sigpending(&set) || sigismember(&set, number) != 1))
        smooth(10);
    smooth(10);
    puts("checkpoint");
}

int main(int argc, char **argv)
{
#ifdef CLOCK
    MPI_Init(&argc, &argv);
    const double start = MPI_Wtime();
#endif
#ifdef RANKS
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
#endif
#ifdef THREADS
    omp_set_num_threads(THREADS);
#endif
    for (int i = 0; i < N; i++)
        u[i] = i;
    smooth(4);
    printf("%g\n", u[42]);
    fflush(stdout);
    int status = 0;
    if (argc > 2 && !strcmp(argv[1], "shell"))
        status = system(argv[2]) != 0;
    else if (argc > 1)
        await_signal(argv[1], argc > 2 ? atoi(argv[2]) : SIGUSR1);
#ifdef CLOCK
    status |= MPI_Wtime() < start;
    MPI_Finalize();
#endif
    return status;
}
