// Counters that go on from the step before, and bounds that must not be evaluated early.
// fallbacks: allowed
#include "../digest.h"

enum { N = 3000 };
static double u[N], v[N];

#line 700
int main(int argc, char **argv)
{
    const int none = argument(argc, argv, 1, 0), third = N / 3;
    const unsigned few = 5 + none;
    int front = 1, packed = 0, length = 1;
    for (int i = 0; i < N; i++)
        u[i] = rough(i);

#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (; front < third * (t + 1); front++)
            v[front] += u[front - 1];
        for (int i = 0; i < third; i++)
            u[packed++] += t + 1;
        for (int i = 1; i < N; i++)
            v[i] += none ? u[i - N / none] : u[i - 1];
        for (int i = 0; i < none; i++)
            for (int j = 0; j < N / none; j++)
                v[i * third + j] = 1;
        for (int i = -3; (unsigned)i < few; i++)
            v[i + 3] = 7;
        for (length = 0; length < third + t; length++)
            u[length] *= 0.5;
        typedef double Row[length];
        printf("%zu at line %d\n", sizeof(Row), __LINE__);
    }
    digest("u", u, sizeof u);
    digest("v", v, sizeof v);
}
