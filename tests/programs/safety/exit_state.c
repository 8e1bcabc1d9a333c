// At an error exit, arrays and reductions are as the serial loop leaves them. The argument picks
// the loop that fails.
// arguments: 0
// also: 1
// also: 2
// also: 3
// also: 4
// also: 5
#include <stdio.h>
#include <stdlib.h>

enum { N = 600, ROWS = 24 };
static double u[N], v[N], w[N], plane[ROWS][ROWS];
static long count;

static void dump(void)
{
    for (int i = 0; i < N; i++)
        printf("%a %a %a %a\n", u[i], v[i], w[i], plane[i / ROWS % ROWS][i % ROWS]);
    printf("%ld\n", count);
}

int main(int argc, char **argv)
{
    const int failing = argc > 1 ? atoi(argv[1]) : 0;
    int *from = malloc(N * sizeof *from);
    double *table = malloc(N * sizeof *table);
    for (int i = 0; i < N; i++) {
        table[i] = u[i] = i;
        from[i] = i * 7 % N;
    }
    atexit(dump);
#pragma stencil
    for (int t = 0; t < 3; t++) {
        const int bad = t == 1 ? failing : 0;
        for (int i = 1; i < N - 1; i++) {
            v[i] = u[i - 1] + u[i + 1];
            count++;
            if (bad == 1 && v[i] > 500) {
                printf("%d %a\n", i, v[i + 1]);
                exit(3);
            }
        }
        for (int i = 0; i < N; i++) {
            if (bad == 2 && u[i] > 300)
                exit(3);
            if (i % 3)
                u[i] += 0.01 * v[i];
            if (bad == 3 && u[i] > 200)
                exit(3);
        }
        for (int i = 0; i < ROWS; i++)
            for (int j = 0; j < ROWS; j++) {
                if (bad == 4 && i + j == 30)
                    exit(3);
                plane[i][j] = t + j;
            }
        for (int ii = 0; ii < N; ii += 5)
            for (int i = ii; i < ii + 5 && i < N; i++) {
                w[i] = t + table[from[i]];
                if (bad == 5 && w[i] > 590)
                    exit(3);
            }
    }
    free(from);
    free(table);
}
