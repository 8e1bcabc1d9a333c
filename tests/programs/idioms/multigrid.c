// A recursive V-cycle: levels of different sizes, restriction by 2 * i and prolongation by i / 2.
// also: 4
#include "../digest.h"

typedef struct { int n; double *u, *f, *r; } Level;
#define AT(i, j) ((i) * (n + 1) + (j))

static void relax(Level *l)
{
    const int n = l->n;
    for (int colour = 0; colour < 2; colour++)
        for (int i = 1; i < n; i++)
            for (int j = 1; j < n; j++)
                if ((i + j) % 2 == colour)
                    l->u[AT(i, j)] = 0.25 * (l->u[AT(i - 1, j)] + l->u[AT(i + 1, j)] + l->u[AT(i, j - 1)] + l->u[AT(i, j + 1)] + l->f[AT(i, j)]);
}

static void cycle(Level *l)
{
    const int n = l->n, m = n / 2;
    relax(l);
    if (n <= 2)
        return;
    for (int i = 1; i < n; i++)
        for (int j = 1; j < n; j++)
            l->r[AT(i, j)] = l->f[AT(i, j)] - 4 * l->u[AT(i, j)] + l->u[AT(i - 1, j)] + l->u[AT(i + 1, j)] + l->u[AT(i, j - 1)] + l->u[AT(i, j + 1)];
    for (int i = 1; i < m; i++)
        for (int j = 1; j < m; j++) {
            l[1].f[i * (m + 1) + j] = l->r[AT(2 * i, 2 * j)] + 0.5 * (l->r[AT(2 * i - 1, 2 * j)] + l->r[AT(2 * i, 2 * j + 1)]);
            l[1].u[i * (m + 1) + j] = 0;
        }
    cycle(l + 1);
    for (int i = 1; i < n; i++)
        for (int j = 1; j < n; j++)
            l->u[AT(i, j)] += 0.5 * (l[1].u[i / 2 * (m + 1) + j / 2] + l[1].u[(i + 1) / 2 * (m + 1) + (j + 1) / 2]);
    relax(l);
}

int main(int argc, char **argv)
{
    Level levels[10];
    for (int n = argument(argc, argv, 1, 128), k = 0; n >= 2; n /= 2, k++) {
        const size_t cells = (size_t)(n + 1) * (n + 1);
        levels[k] = (Level){n, calloc(cells, sizeof(double)), calloc(cells, sizeof(double)), calloc(cells, sizeof(double))};
        for (size_t c = 0; c < cells; c++)
            levels[k].f[c] = rough(c);
    }
#pragma stencil
    for (int pass = 0; pass < 3; pass++)
        cycle(levels);
    digest("u", levels[0].u, sizeof(double) * (levels[0].n + 1) * (levels[0].n + 1));
}
