// Heat on a ring by the midpoint rule, checked against the decay of a sine wave.
// Usage: heat1d [CELLS [STEPS]]
#include "../common.h"

static void advance(int n, double *u, double *half, double r, int steps)
{
#pragma stencil
    for (int t = 0; t < steps; t++) {
        for (int i = 0; i < n; i++)
            half[i] = u[i] + r / 2 * (u[(i + n - 1) % n] - 2 * u[i] + u[(i + 1) % n]);
        for (int i = 0; i < n; i++)
            u[i] += r * (half[(i + n - 1) % n] - 2 * half[i] + half[(i + 1) % n]);
    }
}

int main(int argc, char **argv)
{
    const int n = argument(argc, argv, 1, 16, 400), steps = argument(argc, argv, 2, 0, 2000);
    const double r = 0.4, angle = 4 * PI / n; // r = dt / dx^2
    double *u = zeros(n, sizeof *u), *half = zeros(n, sizeof *half);
    for (int i = 0; i < n; i++)
        u[i] = sin(angle * i);

    advance(n, u, half, r, steps);

    const double amplitude = exp(-angle * angle * r * steps);
    double error = 0;
    for (int i = 0; i < n; i++)
        error = worse(error, u[i] - amplitude * sin(angle * i));
    printf("u(1/8) = %.17g\n", u[n / 8]);
    free(u);
    free(half);
    return !within("error against the exact solution", error, angle * angle / 20);
}
