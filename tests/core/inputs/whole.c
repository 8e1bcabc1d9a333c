// A solver whose main is the region, from allocation to output. The first argument is the output:
// text by rows or by columns, binary, or none. The second is the file. It ends by printing its peak
// resident memory in KiB on standard error. Macros choose the arrays.
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>

enum { N = 2000 };

#if defined(STATIC)
static double u[N][N], v[N][N];
#define AT(field, i, j) field[i][j]
#elif defined(ROWS) || defined(TABLE)
#define AT(field, i, j) field[i][j]
static double **allocate(void)
{
    double **rows = malloc(N * sizeof *rows);
#ifdef ROWS
    for (int i = 0; i < N; i++)
        rows[i] = malloc(N * sizeof **rows);
#else
    double *cells = malloc(sizeof *cells * N * N);
    for (int i = 0; i < N; i++)
        rows[i] = cells + i * N;
#endif
    return rows;
}
#else
#define AT(field, i, j) field[(i)*N + (j)]
static double *allocate(void)
{
    return calloc(N * N, sizeof(double));
}
#endif

int main(int argc, char **argv)
#pragma stencil
{
#ifndef STATIC
    __auto_type u = allocate();
    __auto_type v = allocate();
#endif
    const char order = argv[1][0];
    FILE *file = fopen(argv[argc - 1], "w");
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            AT(u, i, j) = AT(v, i, j) = (3 * i + j) % 11;
    for (int t = 0; t < 2; t++) {
        for (int i = 1; i < N - 1; i++)
            for (int j = 1; j < N - 1; j++)
                AT(v, i, j) = AT(u, i - 1, j) + AT(u, i + 1, j) + AT(u, i, j + 1) - AT(u, i, j - 1);
        for (int i = 1; i < N - 1; i++)
            for (int j = 1; j < N - 1; j++)
                AT(u, i, j) = AT(v, i, j);
    }
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j += 4)
            if (order == 'r')
                fprintf(file, "%d ", (int)AT(u, i, j));
            else if (order == 'c')
                fprintf(file, "%d ", (int)AT(u, j, i));
    for (int i = 0; i < N && order == 'b'; i++)
        fwrite(&AT(u, i, 0), sizeof(double), N, file);
    fclose(file);
#ifdef ROWS
    for (int i = 0; i < N; i++) {
        free(u[i]);
        free(v[i]);
    }
#endif
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    fprintf(stderr, "peak %ld\n", usage.ru_maxrss);
    return 0;
}
