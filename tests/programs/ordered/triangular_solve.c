// Forward substitution by rows and back substitution by columns, in a region that is entered at
// every step.
#include "../triangles.h"

static void solve(const Mesh *m, const int *start, const int *column, const double *a, double *x)
{
#pragma stencil
    {
        for (int i = 0; i < m->cells; i++)
            for (int e = start[i]; e < start[i + 1]; e++)
                x[i] -= a[e] * x[column[e]];
        for (int i = m->cells - 1; i >= 0; i--) {
            x[i] /= 1.25;
            for (int e = start[i]; e < start[i + 1]; e++)
                x[column[e]] -= a[e] * x[i];
        }
    }
}

int main(void)
{
    Mesh m = mesh_square(33);
    int *start = calloc(m.cells + 1, sizeof *start), *column = malloc(m.faces * sizeof *column);
    double *a = malloc(m.faces * sizeof *a), *x = malloc(m.cells * sizeof *x);
    for (int c = 0, e = 0; c < m.cells; start[++c] = e) {
        x[c] = rough(c);
        for (int k = 0; k < 3; k++)
            if (m.cell_cell[c][k] >= 0 && m.cell_cell[c][k] < c) {
                a[e] = 0.3 * rough(e + 3);
                column[e++] = m.cell_cell[c][k];
            }
    }
    for (int step = 0; step < 5; step++) {
        solve(&m, start, column, a, x);
        x[step] += 1;
    }
    digest("x", x, m.cells * sizeof *x);
    free(start), free(column), free(a), free(x);
    mesh_free(&m);
}
