// Jacobi sweeps on a square, with or without a residual that decides each step.
// Arguments: SIDE STEPS REDUCE. Prints the seconds that the steps took, and a checksum.
#include "heat.h"

static double *relax(long n, long steps, double *u, double *next)
{
#pragma stencil
    for (long t = 0; t < steps; t++) {
        for (long i = 1; i < n - 1; i++)
            for (long j = 1; j < n - 1; j++) {
                const long c = i * n + j;
                next[c] = 0.25 * (u[c - n] + u[c + n] + u[c - 1] + u[c + 1]);
            }
        double *old = u;
        u = next;
        next = old;
    }
    return u;
}

static double *relax_until_still(long n, long steps, double *u, double *next)
{
    double residual = 0;
#pragma stencil
    for (long t = 0; t < steps && residual >= 0; t++) {
        residual = 0;
        for (long i = 1; i < n - 1; i++)
            for (long j = 1; j < n - 1; j++) {
                const long c = i * n + j;
                next[c] = 0.25 * (u[c - n] + u[c + n] + u[c - 1] + u[c + 1]);
                residual += (next[c] - u[c]) * (next[c] - u[c]);
            }
        double *old = u;
        u = next;
        next = old;
    }
    return u;
}

int main(int argc, char **argv)
{
    const long n = argc == 4 ? strtol(argv[1], NULL, 10) : 0;
    if (n < 3) {
        fputs("usage: small SIDE STEPS REDUCE\n", stderr);
        return EXIT_FAILURE;
    }
    const long steps = strtol(argv[2], NULL, 10), reduces = strtol(argv[3], NULL, 10);
    double *first = start_field(0, n * n), *second = start_field(0, n * n);
    const double start = now();
    const double *u = (reduces ? relax_until_still : relax)(n, steps, first, second);
    const double seconds = now() - start;
    printf("%.6f %016llx\n", seconds, (unsigned long long)checksum(u, 0, n * n));
    free(first);
    free(second);
}
