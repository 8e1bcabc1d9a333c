// What a cell's update may do: branch, loop, look things up, and call helpers of every shape.
// also: 3 3
#include "../digest.h"
#include <math.h>

enum { PARTS = 3 };
typedef struct { double left, right; } Pair;
int east[4] = {1, 0, -1, 0}, north[4] = {0, 1, 0, -1};
static double scale;
static int nx, ny;

static int wrap(int i, int n)
{
    if (i < 0)
        return i + n;
    if (i >= n)
        i -= n;
    return i;
}

static Pair split(double x)
{
    static const double shares[] = {0.25, 0.5, 0.75};
    const double share = shares[(int)(fabs(x) * 7) % 3];
    return (Pair){share * x, (1 - share) * x};
}

static void limit(double a, double b, double *low, double *high)
{
    *low = *high = a;
    if (a == b)
        return;
    if (a < b)
        *high = b;
    else
        *low = b;
}

static double root(double x)
{
    double guess = 1;
    while (fabs(guess * guess - x) > 1e-9)
        guess = 0.5 * (guess + x / guess);
    return scale * guess;
}

static void smooth_row(const double *restrict from, double *restrict to)
{
    for (int j = 1; j < ny - 1; j++)
        to[j] = 0.5 * (from[j - 1] + from[j + 1]);
}

int main(int argc, char **argv)
{
    nx = argument(argc, argv, 1, 49), ny = argument(argc, argv, 2, 38), scale = argument(argc, argv, 3, 5) / 10.0;
    int n = nx * ny, radius = argument(argc, argv, 4, 1), *material = malloc(n * sizeof *material);
    double *u = malloc(n * sizeof *u), *v = calloc(n, sizeof *v), *rates = malloc(4 * sizeof *rates), *unused = NULL;
    double work[PARTS], table[16];
    for (int c = 0; c < n; c++) {
        u[c] = rough(c);
        material[c] = (int)(4 * rough(c + n));
        rates[c % 4] = 0.1 * (c % 4 + 1);
    }
    for (int k = 0; k < 16; k++)
        table[k] = rough(k);

#pragma stencil
    for (int t = 0; t < 4; t++) {
        for (int i = 0; i < nx; i++)
            for (int j = 0; j < ny; j++) {
                double sum = 0;
                for (int d = 0; d < 4; d++) {
                    if (material[i * ny + j] == d)
                        continue;
                    sum += u[wrap(i + north[d], nx) * ny + wrap(j + east[d], ny)];
                }
                if (unused)
                    sum += unused[i * ny + j];
                switch (material[i * ny + j]) {
                case 0:
                    sum = -sum;
                    /* fall through */
                case 1:
                    if (sum > 1)
                        break;
                    sum *= 0.5;
                    break;
                case 2:
                    continue;
                default:
                    sum = root(1 + fabs(sum));
                }
                v[i * ny + j] = sum * rates[material[i * ny + j]];
            }
        for (int i = 0; i < nx; i++)
            for (int j = 0; j < ny; j++) {
                const int c = i * ny + j, up = i > 0 ? c - ny : c;
                const Pair pair = split(v[c]);
                for (int part = 0; part < PARTS; part++)
                    work[part] = pair.left * part + (j + 1 < ny ? v[c + 1] : pair.right);
                u[c] = work[0] - work[1] + work[PARTS - 1] + v[up] * table[(int)(fabs(v[c]) * 100) & 15];
            }
        for (int i = radius; i < nx - radius; i++)
            for (int j = radius; j < ny - radius; j++) {
                double sum = 0;
                for (int y = i - radius; y <= i + radius; y++)
                    for (int x = -radius; x <= radius; x++)
                        sum += u[y * ny + j + x];
                v[i * ny + j] = sum / 12;
            }
        for (int i = 0; i < nx; i++)
            smooth_row(v + i * ny, u + i * ny);
        for (int i = 0; i < nx; i++) {
            double mean = 0;
            for (int j = 0; j < ny; j++)
                mean += u[i * ny + j] / ny;
            for (int j = 0; j < ny; j++)
                v[i * ny + j] = u[i * ny + j] - mean;
        }
        for (int i = 1; i < nx - 1; i++)
            for (int j = 1; j < ny - 1; j++) {
                const int c = i * ny + j, from = material[c] % 2 ? i - 1 : i + 1;
                const double *side = u[c] > 0.5 ? &u[c - 1] : &u[c + 1];
                v[c] += u[from * ny + j] - *side;
            }
        for (int c = 0; c < n; c++) {
            double low, high;
            limit(u[c], v[c], &low, &high);
            u[c] = 0.3 * low + 0.6 * high;
        }
    }

    digest("u", u, n * sizeof *u);
    digest("v", v, n * sizeof *v);
}
