// The heat benchmark as a serial program, with OpenMP (-fopenmp), or through stencilcc.
// Prints the seconds that the steps took, and a checksum.
#include "heat.h"

static double *advance(Problem problem, double *u, double *next)
{
    const long slices = problem.slices, rows = problem.rows, columns = problem.columns;
    (void)rows;
#pragma stencil
    for (long t = 0; t < problem.steps; t++) {
#ifdef _OPENMP
#pragma omp parallel for schedule(static)
#endif
        for (long i = 1; i < slices - 1; i++)
            UPDATE_SLICE(i)
        double *old = u;
        u = next;
        next = old;
    }
    return u;
}

int main(int argc, char **argv)
{
    const Problem problem = read_problem(argc, argv);
    const long cells = problem.slices * problem.rows * problem.columns;
    double *first = start_field(0, cells), *second = start_field(0, cells);
    const double start = now();
    const double *u = advance(problem, first, second);
    const double seconds = now() - start;
    printf("%.6f %016llx\n", seconds, (unsigned long long)checksum(u, 0, cells));
    free(first);
    free(second);
}
