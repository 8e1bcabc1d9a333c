// A square plate with cold edges cools down. Checked against the decay of two modes, and drawn as
// heat2d.ppm.
// Usage: heat2d [POINTS_A_SIDE [STEPS]]
#include "../common.h"

static const double r = 0.2; // dt / dx^2

// Gives the array that holds the last step.
static double *advance(long n, double *u, double *next, int steps)
{
#pragma stencil
    for (int t = 0; t < steps; t++) {
        for (long i = 1; i < n - 1; i++)
            for (long j = 1; j < n - 1; j++) {
                const long c = i * n + j;
                next[c] = u[c] + r * (u[c - n] + u[c + n] + u[c - 1] + u[c + 1] - 4 * u[c]);
            }
        double *old = u;
        u = next;
        next = old;
    }
    return u;
}

// Adds a mode with p by q half waves, as the heat equation leaves it after some steps.
static void add_mode(long n, double *u, int p, int q, double amplitude, int steps)
{
    const double angle = PI / (n - 1);
    amplitude *= exp(-(p * p + q * q) * angle * angle * r * steps);
    double *across = zeros(n, sizeof *across);
    for (long j = 1; j < n - 1; j++)
        across[j] = sin(q * angle * j);
    for (long i = 1; i < n - 1; i++) {
        const double height = amplitude * sin(p * angle * i);
        for (long j = 1; j < n - 1; j++)
            u[i * n + j] += height * across[j];
    }
    free(across);
}

static void add_exact(long n, double *u, double sign, int steps)
{
    add_mode(n, u, 1, 1, 0.8 * sign, steps);
    add_mode(n, u, 5, 4, 0.2 * sign, steps);
}

int main(int argc, char **argv)
{
    const long n = argument(argc, argv, 1, 16, 200);
    const int steps = argument(argc, argv, 2, 0, 300);
    double *first = zeros(n * n, sizeof *first), *second = zeros(n * n, sizeof *second);
    add_exact(n, first, 1, 0);

    double *u = advance(n, first, second, steps);

    draw("heat2d.ppm", u, n, n);
    printf("u(1/2, 1/3) = %.17g\n", u[n / 2 * n + n / 3]);
    add_exact(n, u, -1, steps);
    double error = 0;
    for (long c = 0; c < n * n; c++)
        error = worse(error, u[c]);
    free(first);
    free(second);
    return !within("error against the exact solution", error, 4.0 / (n * n));
}
