// Mesh loops as the compiler would emit them. Inside a region each launches its stage, and gives
// whether that was accepted. Otherwise it runs the original loop, which is the tests' oracle.
#ifndef TESTS_MESH_LOOPS_H
#define TESTS_MESH_LOOPS_H

#include <stdbool.h>

// Element e is at[e * stride].
typedef struct {
    double *at;
    long stride;
} Strided;

// Pairs of cells, `stride` ints apart.
typedef struct {
    const int *at;
    long stride;
} Faces;

typedef struct {
    int *start, *column;
} Matrix;

// flux = weight[f] * (u[left] - u[right]); net[left] -= flux; net[right] += flux. Counts the
// positive fluxes and keeps the last flux, if `tally` is given.
typedef struct {
    long positive;
    double last;
} FluxTally;
bool scatter(long lo, long hi, Faces faces, const double *weight, Strided u, Strided net,
             FluxTally *tally);

// y[i] = 0.5 * y[i] + the sum of 0.1 * a[e] * x[column[e]]. With y == x it is Gauss-Seidel.
bool gather(long lo, long hi, bool down, Matrix matrix, const double *a, Strided x, Strided y);

// y[i] = 0.25 * x[i] + 0.5 * y[i]. Gives the greatest y[i] in `*most`, if that is given.
bool blend(long lo, long hi, Strided x, Strided y, double *most);

// Like scatter, on two components of rows, with no weight.
bool scatter_rows(long count, Faces faces, double **u, double **net);

// if (guard[i] > 0.5) y[to[i]] = guard[i]. The inspector cannot test the guard, so it notes
// subscripts that are not used. `y_count`, unless 0, makes the extent of y known.
bool guarded_store(long count, const int *to, const double *guard, double *y, long y_count);

// x[i] = b[i] + 0.6 * the mean of x[column[e]], repeated until nothing changes by more than 1e-14,
// at most `cap` times. Gives the passes, and sets the last residual.
long relax_upwind(long count, Matrix matrix, const double *b, double *x, long cap, double *change);

#endif
