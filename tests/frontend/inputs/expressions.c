// Operators, conversions and literals, also through macros.
#include <stddef.h>
#define AT(i, j) ((size_t)(i) * n + (j))
#define SINGLE(x) x##f
#define TENTH 0.1L
enum colour { RED = -1, GREEN = 7 };
typedef struct { int x; struct { float y; union { long z; char w; }; }; unsigned bits : 3; } Cell;
float twice(float);
double doubled(double);

long f(int n, float *u, Cell *cell, Cell rows[], enum colour colour, unsigned char c)
{
    u[AT(1, n)] += 0.1 * n;
    u[0] = SINGLE(1.5) + TENTH + 0x1.8p-3f + 1e\
-3f;
    n = -c + +c + ~n + !u + GREEN + RED + colour + '\377' + 'a';
    n = n++ - --n, n <<= 2, n %= 3;
    2[u] = n ? *u : 0;
    cell->y = rows->z + (*cell).w + rows[1].bits;
    n = sizeof(Cell) + offsetof(Cell, z) + sizeof "abc" + 18446744073709551615ull;
    u[1] = _Generic(*u, float: twice, default: doubled)(*u);
    n = __builtin_expect(n, 0) + __builtin_choose_expr(1, n, c) + (n ?: 4);
    n = ({ int t = n; t + 1; });
    const void *name = __func__;
    const float *view = u;
    return view == name && &rows[1] != NULL;
}
