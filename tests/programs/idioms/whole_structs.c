// Structs that are split by component and joined again: odd and even widths, both sizes of scalar,
// a neighbour's cell, a struct of which only some members are written, and strips of every length.
// flags: -DSTENCIL_LANES=1
// emits: STENCIL_SPLIT(odd_part,
// emits: STENCIL_JOIN_PARTS(even_part,
// also: 7
// also: 128
#include "../digest.h"

typedef struct { float v[9]; } Odd;
typedef struct { double v[6]; } Even;
typedef struct { double v[5]; } Partly;

#define MIX(x, y) ((x) * 0.25f + (y) * 0.5f * (1 - (x) * (y) * 0.125f) + (x) * (x) * 0.0625f - (y) * (y) * (x) * 0.03125f)

int main(int argc, char **argv)
{
    int n = argument(argc, argv, 1, 3021);
    Odd *odd = malloc(n * sizeof *odd), *next = malloc(n * sizeof *next);
    Even *even = malloc(n * sizeof *even);
    Partly *partly = malloc(n * sizeof *partly);
    for (int c = 0; c < n; c++)
        for (int q = 0; q < 9; q++)
            odd[c].v[q] = next[c].v[q] = (float)(even[c].v[q % 6] = partly[c].v[q % 5] = rough(9 * c + q));

#pragma stencil
    for (int t = 0; t < 5; t++) {
        for (int c = 1; c < n; c++) {
            Odd own = odd[c], left = odd[c - 1];
            for (int q = 0; q < 9; q++)
                next[c].v[q] = MIX(own.v[q], left.v[(q + 1) % 9]);
        }
        for (int c = 0; c < n; c++) {
            Even own = even[c];
            for (int q = 0; q < 6; q++)
                even[c].v[q] = MIX(own.v[q], own.v[5 - q]);
        }
        for (int c = 0; c < n; c++) {
            Partly own = partly[c];
            partly[c].v[1] = MIX(own.v[0], own.v[1]) * own.v[4];
            partly[c].v[3] = MIX(own.v[2], own.v[3]);
        }
        Odd *old = odd;
        odd = next;
        next = old;
    }

    digest("odd", odd, n * sizeof *odd);
    digest("even", even, n * sizeof *even);
    digest("partly", partly, n * sizeof *partly);
}
