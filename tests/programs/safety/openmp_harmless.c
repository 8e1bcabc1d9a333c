// OpenMP constructs that give the same results on one thread are distributed.
// rebuild: clang -O1
// flags: -fopenmp
// emits: stencil_team_size() > 0
// emits: /* #pragma omp critical */
#include "../digest.h"
#include <math.h>
#include <omp.h>

enum { N = 70 };
static double a[N][N], b[N][N];
static int i, j;

static void swap(double (**x)[N], double (**y)[N])
{
    double(*old)[N] = *x;
    *x = *y;
    *y = old;
}

// The pragma is an orphan: it binds to the team of the caller, if there is one.
static void warm(double (*u)[N])
{
#pragma omp for
    for (int r = 0; r < N; r++)
        for (int c = 0; c < N; c++)
            u[r][c] += 0.001;
}

int components = 2;
static double w[2][N][N];

static void accumulate(void)
{
#pragma omp for
    for (int m = 0; m < 2; m++)
        for (int r = 0; r < N; r++)
            for (int c = 0; c < N; c++)
                w[m][r][c] += a[r][c] * components;
}

static void in_one_team(int steps, int *taken)
{
#pragma omp parallel
    {
        int count = 0;
        double(*now)[N] = a, (*next)[N] = b;
#pragma omp master
        printf("threads: %d\n", omp_get_num_threads() > 0);
#pragma stencil
        do {
#pragma omp for
            for (int r = 1; r < N - 1; r++)
                for (int c = 1; c < N - 1; c++)
                    next[r][c] = 0.25 * (now[r - 1][c] + now[r + 1][c] + now[r][c - 1] + now[r][c + 1]);
            warm(next);
            accumulate();
            swap(&now, &next);
        } while (++count < steps);
        *taken = count;
    }
}

static void team_in_each_step(int steps)
{
    double change = 0, mine;
    i = j = -7;
#pragma stencil
    for (int t = 0; t < steps; t++) {
#pragma omp parallel for collapse(2) schedule(static)
        for (i = 1; i < N - 1; i++)
            for (j = 1; j < N - 1; j++)
                b[i][j] = 0.5 * (a[i - 1][j] + a[i][j + 1]);
        double last = 7;
#pragma omp parallel for private(last)
        for (int k = 0; k < N; k++) {
            last = b[k][1] / 2;
            b[k][0] = last;
        }
        printf("%a\n", last);
        change = 0;
#pragma omp parallel shared(change) private(i, j, mine)
        {
            mine = 0;
#pragma omp for
            for (i = 1; i < N - 1; i++)
                for (j = 1; j < N - 1; j++) {
                    if (mine < fabs(b[i][j] - a[i][j]))
                        mine = fabs(b[i][j] - a[i][j]);
                    a[i][j] = b[i][j];
                }
#pragma omp critical
            {
                if (change < mine)
                    change = mine;
            }
        }
    }
    printf("%a %d %d\n", change, i, j);
}

int main(void)
{
    for (int k = 0; k < N * N; k++)
        a[k / N][k % N] = b[k / N][k % N] = rough(k);
    int taken = 0;
    in_one_team(6, &taken);
    printf("%d\n", taken);
    digest("w", w, sizeof w);
    team_in_each_step(4);
#pragma omp parallel num_threads(2)
    warm(a);
    digest("a", a, sizeof a);
}
