// Every way to count, and what the counters hold afterwards.
// also: 5 4
#include "../digest.h"

int global_i, global_j;

int main(int argc, char **argv)
{
    int nx = argument(argc, argv, 1, 61), ny = argument(argc, argv, 2, 47), n = nx * ny;
    double *u = malloc(n * sizeof *u), *v = malloc(n * sizeof *v), *packed = calloc(n, sizeof *packed);
    double *p, *q, last = 0;
    int i = -1, j = -1, k, cell;
    unsigned stride = 3;
    size_t down;
    for (int c = 0; c < n; c++)
        u[c] = v[c] = rough(c);

#pragma stencil
    for (int t = 0; t < 4; t++) {
        for (down = n - 1; down-- > 1;)
            v[down] = 0.5 * (u[down - 1] + u[down + 1]);
        printf("down %zu\n", down);

        i = 1;
        while (i < nx - 1) {
            j = 1;
            while (j < ny - 1) {
                u[i * ny + j] = 0.5 * (v[(i - 1) * ny + j] + v[i * ny + j + 1]);
                j++;
            }
            i++;
        }
        printf("while %d %d\n", i, j);

        for (i = 1; i < nx; i += 2)
            for (j = ny - 2; j >= 0; j -= 3)
                v[i * ny + j] += u[(i - 1) * ny + j + 1];
        printf("steps %d %d\n", i, j);

        for (i = 0; i < nx; i++)
            for (j = i / 2; j <= ny - 1 - i / 3; j++)
                u[i * ny + j] *= 0.5;
        printf("triangle %d %d\n", i, j);

        for (unsigned c = 1; c < (unsigned)n; c += stride)
            v[c] -= 0.25 * u[c - 1];

        for (i = 1; i < nx - 1; i++) {
            v[i * ny] = 0;
            for (size_t left = ny - 1; left-- > 0;)
                v[i * ny + left] += 0.5 * v[i * ny + left + 1];
            for (unsigned d = 3; d--;)
                v[i * ny + d] *= 0.9;
        }

        k = 0;
        for (i = 1; i != nx - 1; ++i)
            for (j = 1; j + 1 < ny; j = j + 1)
                packed[k++] = last = u[i * ny + j] - v[i * ny + j - 1];
        printf("running %d last %a\n", k, last);

        for (global_i = 0; global_i < nx; global_i++)
            for (global_j = 0; global_j < ny; global_j++)
                u[global_i * ny + global_j] += 1e-3 * (global_i - global_j);
        printf("globals %d %d\n", global_i, global_j);

        for (int row = 0; row < nx; row++) {
            const double *from = u + row * ny;
            double *to = &v[row * ny];
            for (int column = 0; column < ny; column++)
                *to++ = 0.75 * *from++;
        }
        p = u;
        q = v;
        for (int c = 0; c < n; c++, p++)
            *p = *p + 0.1 * *q++;

        for (cell = 0; cell < n; cell++) {
            const int y = cell / ny, x = cell - y * ny;
            v[cell] = u[(y + 1) % nx * ny + x] + u[y * ny + (x + ny - 1) % ny];
        }
        for (cell = ny + 1; cell < n - ny - 2; cell++)
            if (cell % ny != 0)
                u[cell] = 0.25 * (v[cell / ny * ny + cell % ny - 1] + v[cell + ny]);
        printf("cell %d\n", cell);
    }

    digest("u", u, n * sizeof *u);
    digest("v", v, n * sizeof *v);
    digest("packed", packed, n * sizeof *packed);
}
