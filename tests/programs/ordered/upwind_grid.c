// Upwind transport on a structured grid, in a whirl whose direction turns between the steps.
// compare: 1e-9
#include "../digest.h"
#include <math.h>

enum { N = 40 };
static double s[N][N], before[N][N], across[N][N], along[N][N];

int main(void)
{
    double change;
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            s[i][j] = 1 + rough(i * N + j);
            across[i][j] = 1 + 2 * sin(0.4 * j);
            along[i][j] = 0.5 + 2 * cos(0.3 * i);
        }

#pragma stencil
    for (int t = 0; t < 4; t++) {
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++) {
                before[i][j] = s[i][j];
                along[i][j] = -along[i][j];
            }
#pragma stencil upwind
        do {
            change = 0;
            for (int i = 1; i < N - 1; i++)
                for (int j = 1; j < N - 1; j++) {
                    double inflow = fabs(across[i][j]) * (across[i][j] > 0 ? s[i - 1][j] : s[i + 1][j]) +
                                    fabs(along[i][j]) * (along[i][j] > 0 ? s[i][j - 1] : s[i][j + 1]);
                    double solved = (before[i][j] + inflow) / (1 + fabs(across[i][j]) + fabs(along[i][j]));
                    change = fmax(change, fabs(solved - s[i][j]));
                    s[i][j] = solved;
                }
        } while (change > 1e-14);
    }

    for (int i = 0; i < N; i++)
        printf("%.12f\n", s[i][(7 * i) % N]);
}
