// Rows that wide functions keep in registers: every alignment, both ends against unmapped pages,
// wraps, rows longer than a vector, tables of pointers, and arrays that turn out to be the same.
// flags: -DSTENCIL_LANES=1
// emits: STENCIL_ALIGNED_ROW(u_row, double, 3,
// emits: STENCIL_ROW(f_row_9, float, 3,
// emits: STENCIL_ALIGNED_ROW(count_row, int, 2,
// also: 5 96
// also: 9 43
#include "../digest.h"
#include <sys/mman.h>

// Ends at an unmapped page, or else starts at one.
static void *fenced(size_t bytes, int at_end)
{
    size_t page = 1 << 16, inside = (bytes + page - 1) / page * page;
    char *block = mmap(NULL, inside + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED || mprotect(block + page, inside, PROT_READ | PROT_WRITE))
        exit(1);
    return block + page + (at_end ? inside - bytes : 0);
}

static void relay(int n, double *first, const double *again, const double *u, double *second)
{
    for (int c = 1; c < n; c++) {
        first[c] = 0.5 * (u[c - 1] + u[c]);
        second[c] = again[c] - u[c];
    }
}

int main(int argc, char **argv)
{
    int rows = argument(argc, argv, 1, 37), n = argument(argc, argv, 2, 131), cells = rows * n;
    double *u = fenced(cells * sizeof *u, 1), *v = fenced(cells * sizeof *v, 0);
    double *w = fenced(cells * sizeof *w, 1), **table = malloc(rows * sizeof *table), peak = 0;
    float *f = fenced(3 * cells * sizeof *f, 1), *g = fenced(3 * cells * sizeof *g, 0);
    int *count = fenced(cells * sizeof *count, 1), *later = fenced(cells * sizeof *later, 0);
    for (int c = 0; c < cells; c++) {
        u[c] = v[c] = w[c] = rough(c);
        count[c] = later[c] = (int)(100 * rough(c));
    }
    for (int c = 0; c < 3 * cells; c++)
        f[c] = g[c] = (float)rough(c);
    for (int i = 0; i < rows; i++) {
        table[i] = malloc(n * sizeof **table);
        for (int j = 0; j < n; j++)
            table[i][j] = rough(i + j);
    }

#pragma stencil
    for (int t = 0; t < 4; t++) {
        for (int i = 0; i < rows; i++)
            for (int j = 0; j < n; j++)
                v[i * n + j] = 0.2 * (u[i * n + (j + n - 1) % n] + u[i * n + j] + u[i * n + (j + 1) % n] +
                                      u[(i + 1) % rows * n + j] + w[i * n + n - 1]);
        for (int i = 0; i < rows; i++)
            for (int j = 1; j < n; j++)
                w[i * n + j] = 0.3 * (u[i * n + j - 1] + u[i * n + j] + u[i * n + j / 2]);
        for (int c = 9; c < cells - 9; c++)
            u[c] = 0.2 * (v[c - 9] + v[c - 8] + v[c - 1] + v[c] + v[c + 7]) + (v[c] > 0.5 ? 0 : 0.1 * v[c + 9]);
        for (int i = 0; i < rows; i++)
            for (int j = 0; j < n - 1; j++) {
                w[i * n + j] += 0.1 * (table[i][j + 1] - table[i][j]);
                if (w[i * n + j] > peak)
                    peak = w[i * n + j];
            }
        relay(cells, v, t % 2 ? v : u, u, w);
        for (int i = 1; i < rows - 1; i++)
            for (int j = 1; j < 2; j++)
                for (int k = 1; k < n - 1; k++) {
                    float sum = 0;
                    for (int a = -1; a <= 1; a++)
                        for (int b = -1; b <= 1; b++)
                            for (int c = -1; c <= 1; c++)
                                sum += f[((i + a) * 3 + j + b) * n + k + c];
                    g[(i * 3 + j) * n + k] = sum / 27;
                }
        for (int c = 0; c < cells - 1; c++)
            later[c] = (count[c] + 3 * count[c + 1]) % 101;
        float *old = f;
        f = g;
        g = old;
        int *earlier = count;
        count = later;
        later = earlier;
    }

    printf("%a\n", peak);
    digest("u", u, cells * sizeof *u);
    digest("w", w, cells * sizeof *w);
    digest("f", f, 3 * cells * sizeof *f);
    digest("count", count, cells * sizeof *count);
}
