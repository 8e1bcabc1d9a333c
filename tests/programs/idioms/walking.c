// Loops that walk pointers or hide their step, and a colour that alternates from row to row. A walk
// whose end is unknown gets a warning.
// warning: 65
// omits: _inspect(
// also: 4
#include "../digest.h"

static void add_scaled(size_t n, double factor, const double *x, double *y)
{
    for (const double *end = x + n; x < end; x++, y++)
        *y += factor * *x;
}

static void scale(double *first, const double *end, double factor)
{
    while (first != end)
        *first++ *= factor;
}

static void relax(int n, double *u, int start)
{
    for (int i = 1; i < n - 1; i++) {
        for (int j = start; j < n - 1; j += 2)
            u[i * n + j] = 0.3 * (u[(i - 1) * n + j] + u[i * n + j + 1] + u[(i + 1) * n + j]);
        start = 3 - start;
    }
    printf("%d\n", start);
}

int main(int argc, char **argv)
{
    const int n = argument(argc, argv, 1, 91), cells = n * n;
    double *u = calloc(cells, sizeof *u), *v = calloc(cells, sizeof *v);
    for (int i = 0; i < cells; i++)
        v[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 3; t++) {
        add_scaled(cells, 0.5, v, u);
        scale(v + 1, v + cells, 0.9);
        relax(n, u, 1);
        relax(n, u, 2);
        for (int i = 0; i < n; i++)
            for (double *p = &v[i * n + 1]; p <= &v[i * n + n - 1]; p += 2)
                *p += u[p - v - 1];
        for (double *p = u + cells - 1; p > u; --p)
            *p -= 0.01;
        int to = 0, from = cells - n;
        while (to < n)
            u[to++] = v[from++];
        printf("%d %d\n", to, from);
        for (; to > 1; to--)
            v[--from] += u[to];
        printf("%d %d\n", to, from);
        do
            u[to] -= v[to];
        while (++to < t * n);
        printf("%d\n", to);
        int row = n;
        for (int i = 1; i < n; i++) {
            for (int c = row + 1; c < row + n - 1; c++)
                u[c] += v[c - n];
            row += n;
        }
        v[cells - 1] = -1;
        for (double *p = v; *p >= -0.5; p++)
            *p *= 0.99;
    }
    digest("u", u, cells * sizeof *u);
    digest("v", v, cells * sizeof *v);
    free(u);
    free(v);
}
