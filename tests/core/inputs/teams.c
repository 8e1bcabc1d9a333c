// The program's own teams, whose threads keep a variable of their own from one to the next.
#include <omp.h>
#include <stdio.h>

void smooth(int n, const double *u, double *v);
int set_up_and_smooth(void);

static int own;
#pragma omp threadprivate(own)

int set_up_and_smooth(void)
{
    static double u[400000], v[400000];
    int total = 0;
#pragma omp parallel num_threads(4)
    u[own = omp_get_thread_num()] = 1;
    smooth(400000, u, v);
#pragma omp parallel num_threads(4) reduction(+ : total)
    {
        total += own;
#pragma omp master
        smooth(400000, v, u);
    }
    return printf("%d %g\n", total, u[2]) < 0;
}
