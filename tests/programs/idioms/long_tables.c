// Tables that are read beyond the part that their pointer was taken from.
#include "../digest.h"

typedef struct { int count; double rates[2]; } Rates;

int main(void)
{
    enum { N = 60, KINDS = 40 };
    static double u[N][N], v[N][N], square[8][5];
    static int kind[N][N];
    Rates *more = malloc(sizeof *more + KINDS * sizeof(double));
    double *flat = (double *)square, *rates = (double *)((char *)more + sizeof *more) - 2;
    for (int c = 0; c < N * N; c++) {
        u[c / N][c % N] = flat[c % KINDS] = rates[c % KINDS] = rough(c);
        kind[c / N][c % N] = (int)(KINDS * rough(c + 1));
    }

#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 1; i < N; i++)
            for (int j = 0; j < N; j++) {
                const double *first_row = square[0];
                v[i][j] = u[i - 1][j] * first_row[kind[i][j]] + more->rates[kind[i][j]];
            }
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++)
                u[i][j] = 0.5 * v[i][j];
    }
    digest("u", u, sizeof u);
}
