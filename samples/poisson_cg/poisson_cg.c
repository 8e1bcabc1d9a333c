// Conjugate gradients on a matrix in compressed sparse rows. The matrix is Poisson's equation on
// the unit square, and the answer is checked against the exact solution. Usage: poisson_cg
// [UNKNOWNS_A_SIDE]
#include "../common.h"

typedef struct {
    int rows;
    int *start, *column;
    double *value;
} Matrix;

static void multiply(const Matrix *a, const double *x, double *y)
{
    for (int row = 0; row < a->rows; row++) {
        double sum = 0;
        for (int e = a->start[row]; e < a->start[row + 1]; e++)
            sum += a->value[e] * x[a->column[e]];
        y[row] = sum;
    }
}

static double dot(int n, const double *x, const double *y)
{
    double sum = 0;
    for (int i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

// Solves a x = b from x = 0, and gives the number of iterations.
static int solve(const Matrix *a, const double *b, double *x)
{
    const int n = a->rows;
    double *r = zeros(n, sizeof *r), *p = zeros(n, sizeof *p), *ap = zeros(n, sizeof *ap);
    for (int i = 0; i < n; i++)
        r[i] = p[i] = b[i];
    double squared = dot(n, r, r);
    const double goal = 1e-22 * squared;
    int iterations;
#pragma stencil scratch(r, p, ap)
    for (iterations = 0; iterations < n && squared > goal; iterations++) {
        multiply(a, p, ap);
        const double previous = squared, alpha = squared / dot(n, p, ap);
        for (int i = 0; i < n; i++) {
            x[i] += alpha * p[i];
            r[i] -= alpha * ap[i];
        }
        squared = dot(n, r, r);
        const double beta = squared / previous;
        for (int i = 0; i < n; i++)
            p[i] = r[i] + beta * p[i];
    }
    free(r);
    free(p);
    free(ap);
    return iterations;
}

// The five-point Laplacian, negated and times dx^2.
static Matrix assemble(int side)
{
    static const int offsets[5][2] = {{-1, 0}, {0, -1}, {0, 0}, {0, 1}, {1, 0}};
    const int rows = side * side;
    const Matrix a = {rows, zeros(rows + 1, sizeof(int)), zeros(rows, 5 * sizeof(int)),
                      zeros(rows, 5 * sizeof(double))};
    for (int row = 0, entries = 0; row < rows; row++) {
        for (int k = 0; k < 5; k++) {
            const int i = row / side + offsets[k][0], j = row % side + offsets[k][1];
            if (i >= 0 && i < side && j >= 0 && j < side) {
                a.column[entries] = i * side + j;
                a.value[entries++] = i * side + j == row ? 4 : -1;
            }
        }
        a.start[row + 1] = entries;
    }
    return a;
}

int main(int argc, char **argv)
{
    const int side = argument(argc, argv, 1, 4, 80);
    if (side > 20000)
        quit(argv[1], "the matrix would have more entries than an int can count");
    const Matrix a = assemble(side);
    const double dx = 1.0 / (side + 1);
    double *b = zeros(a.rows, sizeof *b), *x = zeros(a.rows, sizeof *x);
    double *exact = zeros(a.rows, sizeof *exact);
    for (int i = 0; i < side; i++)
        for (int j = 0; j < side; j++) {
            const double s = (i + 1) * dx, t = (j + 1) * dx, wave = exp(s) * sin(PI * t);
            exact[i * side + j] = s * (1 - s) * wave;
            b[i * side + j] = dx * dx * (s * (s + 3) + PI * PI * s * (1 - s)) * wave;
        }

    printf("iterations: %d\n", solve(&a, b, x));

    double error = 0;
    for (int row = 0; row < a.rows; row++)
        error = worse(error, x[row] - exact[row]);
    void *const blocks[] = {a.start, a.column, a.value, b, x, exact};
    for (size_t k = 0; k < sizeof blocks / sizeof *blocks; k++)
        free(blocks[k]);
    return !within("error against the exact solution", error, dx * dx);
}
