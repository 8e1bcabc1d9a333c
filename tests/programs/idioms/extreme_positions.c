// Extremes with their positions: ties, NaN, guards, starts that win, and loops that run downwards.
// also: 3
#include "../digest.h"
#include <limits.h>
#include <math.h>

enum { NX = 150, NY = 70, N = NX * NY };
static double u[NX][NY], w[N][3];
static float f[N];
static int level[N], other[N];

typedef struct {
    double value, beside;
    long at;
} Peak;

static void note_peak(Peak *peak, double value, long at)
{
    if (value >= peak->value) {
        peak->at = at;
        peak->beside = f[at];
        peak->value = value;
    }
}

static void on_grid(double start)
{
    double most = start, least = start, sum = 0;
    int row = -1, column = -1, low = -1;
    for (int i = 1; i < NX - 1; i++)
        for (int j = 1; j < NY - 1; j++) {
            const double x = u[i - 1][j] + u[i][j + 1];
            sum += x == x ? x : 0;
            if (x > most)
                most = x, row = i, column = j;
            if (j % 3 && x <= least)
                low = i * NY + j, least = x;
        }
    printf("%a %d %d, %a %d, %a\n", most, row, column, least, low, sum);
}

static void on_lines(int t)
{
    int lowest = t % 2 ? INT_MAX : 0, where = -1, component = -1;
    for (int k = N - 1; k >= 0; k--)
        if (level[k] < lowest)
            lowest = level[k], where = k;
    printf("%d %d\n", lowest, where);
    Peak peak = {-INFINITY, 0, -1};
    for (int k = 0; k < N; k++)
        if (k % 5 == t)
            note_peak(&peak, t == 2 ? -INFINITY : f[other[k]], k);
    printf("%a %a %ld\n", peak.value, peak.beside, peak.at);
    double largest = 0;
    for (int k = 0; k < N; k++)
        for (int c = 0; c < 3; c++)
            if (fabs(w[k][c]) > largest)
                largest = fabs(w[k][c]), where = k, component = c;
    printf("%a %d %d\n", largest, where, component);
}

int main(int argc, char **argv)
{
    const int levels = argument(argc, argv, 1, 40);
    for (int k = 0; k < N; k++) {
        level[k] = (int)(levels * rough(k)) - 1;
        other[k] = (k * 7 + 3) % N;
        u[k / NY][k % NY] = k % 97 ? level[k] : NAN;
        f[k] = level[k] ? (float)level[k] : k % 2 ? 0.0f : -0.0f;
        for (int c = 0; c < 3; c++)
            w[k][c] = (int)(levels * rough(3 * k + c + N));
    }
#pragma stencil
    for (int t = 0; t < 6; t++) {
        on_grid((double[]){0, NAN, 1e9, -1e9, -2, INFINITY}[t]);
        on_lines(t);
        for (int k = 0; k < N; k++)
            f[k] = -f[k];
    }
}
