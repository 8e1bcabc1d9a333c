// Heat in a cube with cold walls by second-order Runge-Kutta, checked against the decay of a mode.
// Usage: heat3d [POINTS_A_SIDE [STEPS]]
#include "../common.h"

// out = base + r * (the Laplacian of u)
static void diffuse(int n, double out[n][n][n], double base[n][n][n], double r, double u[n][n][n])
{
    for (int i = 1; i < n - 1; i++)
        for (int j = 1; j < n - 1; j++)
            for (int k = 1; k < n - 1; k++)
                out[i][j][k] =
                    base[i][j][k] +
                    r * (u[i - 1][j][k] + u[i + 1][j][k] + u[i][j - 1][k] + u[i][j + 1][k] +
                         u[i][j][k - 1] + u[i][j][k + 1] - 6 * u[i][j][k]);
}

static double mode(double angle, int i, int j, int k)
{
    return sin(angle * i) * sin(2 * angle * j) * sin(angle * k);
}

int main(int argc, char **argv)
{
    const int n = argument(argc, argv, 1, 8, 40), steps = argument(argc, argv, 2, 0, 100);
    const double r = 0.15, angle = PI / (n - 1); // r = dt / dx^2
    double(*u)[n][n] = zeros(n, sizeof *u), (*half)[n][n] = zeros(n, sizeof *half);
    for (int i = 1; i < n - 1; i++)
        for (int j = 1; j < n - 1; j++)
            for (int k = 1; k < n - 1; k++)
                u[i][j][k] = mode(angle, i, j, k);

#pragma stencil scratch(half)
    for (int t = 0; t < steps; t++) {
        diffuse(n, half, u, r / 2, u);
        diffuse(n, u, u, r, half);
    }

    const double amplitude = exp(-6 * angle * angle * r * steps);
    double error = 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++)
            for (int k = 0; k < n; k++)
                error = worse(error, u[i][j][k] - amplitude * mode(angle, i, j, k));
    printf("u(1/2, 1/4, 1/2) = %.17g\n", u[n / 2][n / 4][n / 2]);
    free(u);
    free(half);
    return !within("error against the exact solution", error, angle * angle / 8);
}
