// One update on each way to lay out a field.
// also: 3 3
#include "../digest.h"
#include <string.h>

typedef struct { double rho; struct { float x, y; } velocity; char solid; } Cell;
typedef struct { int rows, stride; struct { double *data; } now, next; } Level;
typedef struct { char title[600]; union { int whole; float real; } spare; double rate; int nx, ny; } Settings;

static double **matrix(int low_row, int high_row, int low_column, int high_column)
{
    const int rows = high_row - low_row + 1, columns = high_column - low_column + 1;
    double **table = malloc(rows * sizeof *table), *data = malloc(sizeof *data * rows * columns);
    for (int c = 0; c < rows * columns; c++)
        data[c] = rough(c);
    for (int i = 0; i < rows; i++)
        table[i] = data + i * columns - low_column;
    return table - low_row;
}

static double flux(const Settings s, const double *f, int c)
{
    return s.rate * (f[c + 1] - f[c - s.ny]);
}

int main(int argc, char **argv)
{
    const Settings s = {"layouts", {0}, 0.1, argument(argc, argv, 1, 53), argument(argc, argv, 2, 41)};
    const int nx = s.nx, ny = s.ny, n = nx * ny, parts = argument(argc, argv, 3, 3);
    Cell *cells = calloc(n, sizeof *cells), *spare = calloc(n, sizeof *spare);
    double **a = matrix(-1, nx, -1, ny), **b = matrix(1, nx, 1, ny);
    double *pool = malloc(sizeof *pool * 3 * n), *mixed = malloc(sizeof *mixed * parts * n), *other = calloc(parts * n, sizeof *other);
    Level level = {nx, ny, {pool}, {pool + n}}, *grid = &level;
    float ***cube = malloc(nx * sizeof *cube);
    for (int i = 0; i < nx; i++) {
        cube[i] = malloc(ny * sizeof **cube);
        for (int j = 0; j < ny; j++) {
            cube[i][j] = malloc(2 * sizeof ***cube);
            cube[i][j][0] = cube[i][j][1] = cells[i * ny + j].velocity.x = (float)rough(i + 7 * j);
            cells[i * ny + j].solid = rough(i * j) < 0.2;
        }
    }
    for (int c = 0; c < 3 * n; c++)
        pool[c] = rough(c);
    for (int c = 0; c < parts * n; c++)
        mixed[c] = rough(c);

#pragma stencil
    for (int t = 0; t < 5; t++) {
        for (int i = 1; i < nx; i++)
            for (int j = 0; j < ny - 1; j++) {
                Cell here = cells[i * ny + j];
                if (!here.solid)
                    here.rho += cells[(i - 1) * ny + j].velocity.x - cells[i * ny + j + 1].rho;
                here.velocity.y = 0.5f * here.velocity.x;
                spare[i * ny + j] = here;
            }
        memcpy(cells + ny, spare + ny, (n - ny) * sizeof *cells);

        for (int i = 1; i <= nx; i++)
            for (int j = 1; j <= ny; j++)
                b[i][j] = 0.3 * (a[i - 2][j - 1] + a[i][j - 1] + a[i - 1][j]);
        for (int i = 0; i < nx; i++)
            memcpy(a[i], &b[i + 1][1], ny * sizeof **a);
        for (int j = -1; j <= ny; j++)
            a[-1][j] = a[0][j];

        for (int i = 1; i < grid->rows; i++)
            for (int j = 0; j < grid->stride - 1; j++)
                grid->next.data[i * grid->stride + j] = flux(s, grid->now.data, i * ny + j) + pool[2 * n + i * ny + j];
        double *swap = grid->now.data;
        grid->now.data = grid->next.data;
        grid->next.data = swap;

        for (int i = 1; i < nx; i++)
            for (int j = 1; j < ny; j++)
                for (int part = 0; part < parts; part++)
                    other[(i * ny + j) * parts + part] = mixed[((i - 1) * ny + j) * parts + part] - 0.5 * mixed[(i * ny + j - 1) * parts];
        memmove(mixed, other, sizeof *mixed * parts * n);
        memset(other, 0, sizeof *other * parts * n);

        for (int i = 1; i < nx; i++)
            for (int j = 0; j < ny; j++)
                cube[i][j][t % 2] = 0.5f * (cube[i - 1][j][1 - t % 2] + cube[i][j][1 - t % 2]);
    }

    digest("cells", cells, n * sizeof *cells);
    digest("a", &a[-1][-1], (nx + 2) * (ny + 2) * sizeof **a);
    digest("pool", pool, sizeof *pool * 3 * n);
    digest("mixed", mixed, sizeof *mixed * parts * n);
    for (int i = 0; i < nx; i += 2)
        digest("cube", cube[i][ny / 2], 2 * sizeof ***cube);
}
