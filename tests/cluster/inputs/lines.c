// Line solves with static work arrays, of which a stage keeps 2.4 MB of copies on its stack.
#include <stdio.h>

enum { ROWS = 16, N = 60000 };
static double u[ROWS][N], a[N], b[N], c[N], d[N], e[N];

int main(void)
{
    for (int r = 0; r < ROWS; r++)
        for (int i = 0; i < N; i++)
            u[r][i] = (r + i) % 7 / 7.0;
#pragma stencil
    for (int r = 0; r < ROWS; r++) {
        for (int i = 0; i < N; i++) {
            a[i] = -0.1 - 0.1 * u[r][i];
            b[i] = 1.5 + u[r][i];
            c[i] = -0.2 * u[r][i];
        }
        d[0] = c[0] / b[0];
        e[0] = u[r][0] / b[0];
        for (int i = 1; i < N; i++) {
            const double pivot = b[i] - a[i] * d[i - 1];
            d[i] = c[i] / pivot;
            e[i] = (u[r][i] - a[i] * e[i - 1]) / pivot;
        }
        u[r][N - 1] = e[N - 1];
        for (int i = N - 2; i >= 0; i--)
            u[r][i] = e[i] - d[i] * u[r][i + 1];
    }
    printf("%a %a\n", u[1][9], u[ROWS - 1][9]);
}
