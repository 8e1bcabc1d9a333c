// Lid-driven cavity in the style of a course code: staggered fields behind T **, flags, SOR, a step from the speeds.
// compare: 1e-9
#include "../digest.h"
#include <math.h>
#define FLUID 16
#define B_N 1
static double **matrix(int nx, int ny) { double **m = malloc(nx * sizeof *m); m[0] = calloc(nx * ny, sizeof **m); for (int i = 1; i < nx; i++) m[i] = m[0] + i * ny; return m; }
static void bc(double **u, double **v, int imax, int jmax, int kind, int **flag)
{
    int i, j;
    for (j = 0; j <= jmax + 1; j++) {
        switch (kind) { case 1: u[0][j] = 0; v[0][j] = v[1][j]; break; case 2: u[0][j] = 0; v[0][j] = -v[1][j]; break; default: u[0][j] = u[imax - 1][j]; }
        u[imax][j] = 0; v[imax + 1][j] = -v[imax][j];
    }
    for (i = 0; i <= imax + 1; i++) { v[i][jmax] = 0; u[i][jmax + 1] = 2 - u[i][jmax]; v[i][0] = 0; u[i][0] = -u[i][1]; }
    for (i = 1; i <= imax; i++) for (j = 1; j <= jmax; j++) if (flag[i][j] & 15) switch (flag[i][j]) { case B_N: v[i][j] = 0; u[i][j] = -u[i][j + 1]; u[i - 1][j] = -u[i - 1][j + 1]; break; }
}
static void step_size(double *dt, int imax, int jmax, double **u)
{
    double umax = 1e-10;
    for (int i = 0; i <= imax + 1; i++) for (int j = 1; j <= jmax + 1; j++) if (fabs(u[i][j]) > umax) umax = fabs(u[i][j]);
    *dt = fmin(0.002, 0.01 / umax);
}
static int poisson(double **p, double **rhs, int **flag, int imax, int jmax, double *res)
{
    int iter, i, j; double add;
    for (iter = 1; iter <= 6; iter++) {
        for (i = 1; i <= imax; i++) { p[i][0] = p[i][1]; p[i][jmax + 1] = p[i][jmax]; }
        for (i = 1; i <= imax; i++) for (j = 1; j <= jmax; j++) if (flag[i][j] & FLUID)
            p[i][j] = -0.7 * p[i][j] + 0.425 * (p[i + 1][j] + p[i - 1][j] + p[i][j + 1] + p[i][j - 1] - rhs[i][j]);
        *res = 0;
        for (i = 1; i <= imax; i++) for (j = 1; j <= jmax; j++) { add = p[i + 1][j] - 2 * p[i][j] + p[i - 1][j] - rhs[i][j]; *res += add * add; }
        *res = sqrt(*res);
        if (*res < 1e-12) return iter;
    }
    return iter;
}
int main(void)
{
    int imax = 45, jmax = 38, n = 0; double dt, res, t;
    double **u = matrix(imax + 2, jmax + 2), **v = matrix(imax + 2, jmax + 2), **p = matrix(imax + 2, jmax + 2), **rhs = matrix(imax + 2, jmax + 2);
    int **flag = malloc((imax + 2) * sizeof *flag);
    for (int i = 0; i < imax + 2; i++) { flag[i] = malloc((jmax + 2) * sizeof **flag); for (int j = 0; j < jmax + 2; j++) flag[i][j] = j == 9 && i > 9 && i < 20 ? B_N : FLUID; }
#pragma stencil
    for (t = 0; t < 0.01; t += dt, n++) {
        step_size(&dt, imax, jmax, u);
        bc(u, v, imax, jmax, 2, flag);
        for (int i = 1; i <= imax; i++) for (int j = 1; j <= jmax; j++) rhs[i][j] = (u[i][j + 1] - u[i - 1][j] + v[i][j] - v[i][j - 1]) / dt;
        int it = poisson(p, rhs, flag, imax, jmax, &res);
        printf("%d %d %.10g\n", n, it, res);
        for (int i = 1; i <= imax; i++) for (int j = 1; j <= jmax; j++) { if (i < imax) u[i][j] -= dt * (p[i + 1][j] - p[i][j]); if (j < jmax) v[i][j] -= dt * (p[i][j + 1] - p[i][j]); }
    }
    digest("u", u[0], (imax + 2) * (jmax + 2) * sizeof **u);
}
