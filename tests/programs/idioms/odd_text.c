// Names and places that generated text could trip over: macros, pragmas, bare branches, shared lines.
// flags: -fopenmp
// also: 3
#include "../digest.h"

#define SWEEP(to, from) do { for (int i = 1; i < n - 1; i++) to[i] = 0.5 * (from[i - 1] + from[i + 1]); } while (0)
#define SWAP(a, b) { double *spare = a; a = b; b = spare; }
#define flags 3
#define lo(x) ((x) - 1)
typedef struct { double *field; } State;
#define field (state.field)

/* This comment belongs to main. */
int main(int argc, char **argv)
{
    int n = argument(argc, argv, 1, 3001), period = argument(argc, argv, 2, 0);
    double *work = calloc(n, sizeof *work), *values = calloc(n, sizeof *values), given = 0.1, counter = 2;
    State state = {calloc(n, sizeof(double))};
    for (int i = 0; i < n; i++)
        field[i] = rough(i);

    _Pragma("stencil") for (int t = 0; t < 6; t++) {
        SWEEP(work, field);
        if (t % 2) for (int i = 1; i < n; i++) values[i] = work[lo(i)] * given; else values[1] = counter; SWAP(work, values)
#ifdef _OPENMP
#pragma omp parallel for \
    schedule(static)
#endif
        for (int i = 0; i < n; i++) field[i] += work[(i + flags) % n]; // wraps
#pragma GCC unroll 2
        for (int i = 0; i < n; i++) {
            if (period)
                field[i] += work[n / period];
            if (period > 0 && i % period == 0)
                field[i] += work[(i + 1) % period];
        }
        switch (t) {
        case 1: for (int i = 0; i < n; i++) values[i] = 1;
            break;
        case 2: printf("%a\n", values[n / 2]);
        }
    }

    digest("field", field, n * sizeof *field);
}
