// OpenMP constructs whose results depend on their threads keep them, with a warning.
// flags: -fopenmp
// warning: 32
// note: 'omp_get_thread_num' makes the work depend on the threads
// warning: 40
// note: every thread makes this store
// warning: 48
// note: what 'count' holds depends on the thread
// warning: 51
// note: each thread has its own 'shift'
// warning: 54
// warning: 57
// warning: 66
// fallbacks: allowed
#include "../digest.h"
#include <omp.h>

enum { N = 3000 };
static double u[N], v[N], shift;
#pragma omp threadprivate(shift)

int main(void)
{
    int visits = 0, count = 0;
    omp_set_dynamic(0);
    shift = 1;
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 0; i < N; i++)
            u[i] = 0.5 * v[i] + rough(i);
#pragma omp parallel num_threads(2)
        {
            const int me = omp_get_thread_num();
            for (int i = N * me / 2; i < N * (me + 1) / 2; i++)
                v[i] = u[i] + me;
        }
        for (int i = 1; i < N; i++)
            u[i] = v[i - 1];
#pragma omp parallel num_threads(3)
        {
#pragma omp atomic
            visits++;
#pragma omp for
            for (int i = 0; i < N; i++)
                v[i] += u[i];
        }
#pragma omp parallel for num_threads(2) schedule(static) firstprivate(count)
        for (int i = 0; i < N; i++)
            v[i] += count++;
#pragma omp parallel for num_threads(2) schedule(static)
        for (int i = 0; i < N; i++)
            v[i] += shift;
#pragma omp parallel for if (visits++ > 4)
        for (int i = 0; i < N; i++)
            v[i] *= 0.5;
#pragma omp parallel for num_threads(2) schedule(static) reduction(+ : count)
        for (int i = 0; i < N; i++)
            if (v[i] > 0)
                count = 1;
    }
#pragma omp parallel num_threads(2)
    {
        const int me = omp_get_thread_num();
        double *half = v + me * (N / 2);
#pragma stencil
        for (int i = 0; i < N / 2; i++)
            half[i] *= 1 + me;
    }
    printf("%d %d\n", visits, count);
    digest("v", v, sizeof v);
}
