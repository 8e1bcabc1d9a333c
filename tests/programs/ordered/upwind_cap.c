// An upwind loop with a cap and a relaxed update: every cell needs several passes of its own.
// compare: 1e-8
// emits: STENCIL_RELAXED
#include "../digest.h"
#include <math.h>

int main(void)
{
    enum { N = 61 };
    static double s[N][N], wind[N][N];
    for (int c = 0; c < N * N; c++)
        wind[c / N][c % N] = rough(c) - 0.1;

#pragma stencil upwind
    for (int pass = 0; pass < 5000; pass++) {
        double change = 0;
        for (int i = 1; i < N - 1; i++)
            for (int j = 1; j < N - 1; j++) {
                const double from = wind[i][j] > 0 ? s[i - 1][j] : s[i + 1][j];
                const double step = 0.7 * ((1 + 0.5 * from + 0.2 * s[i][j - 1]) / 2 - s[i][j]);
                s[i][j] += step;
                change = fmax(change, fabs(step));
            }
        if (change < 1e-13)
            break;
    }

    for (int i = 1; i < N - 1; i += 7)
        printf("%.11f\n", s[i][i]);
}
