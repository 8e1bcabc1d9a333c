// At an error exit, the edges after the bad one have added nothing.
// status: 3
#include <stdio.h>
#include <stdlib.h>

enum { N = 500 };
static double u[N], sum[N];
static int left[N], right[N];

static void dump(void)
{
    for (int i = 0; i < N; i++)
        printf("%a %a\n", u[i], sum[i]);
}

int main(void)
{
    for (int i = 0; i < N; i++) {
        left[i] = i * 7 % N;
        right[i] = (i * 11 + 3) % N;
        u[i] = i % 17;
    }
    atexit(dump);
#pragma stencil
    for (int t = 0; t < 9; t++) {
        for (int e = 0; e < N; e++) {
            const double flux = u[left[e]] - u[right[e]];
            sum[left[e]] += flux;
            if (t == 4 && e > 100 && flux > 3)
                exit(3);
            sum[right[e]] -= flux;
        }
        for (int i = 0; i < N; i++)
            u[i] -= 0.01 * sum[i];
    }
}
