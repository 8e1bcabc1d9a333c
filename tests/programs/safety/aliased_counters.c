// A loop that reaches its own counter through a pointer runs as written.
// fallbacks: allowed
#include "../digest.h"

int main(void)
{
    enum { N = 64 };
    static double u[N], v[N];
    int i = 0, k = 0, *to_i = &i, *to_k = &k;
    for (int j = 0; j < N; j++)
        u[j] = rough(j);
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int j = 1; j < N - 1; j++)
            v[j] = u[j - 1] + u[j + 1];
        for (i = 0; i < N; i++)
            v[i] += *to_i;
        k = 0;
        for (int j = 0; j < N; j++) {
            u[k] = v[j] + *to_k;
            k++;
        }
    }
    digest("u", u, sizeof u);
}
