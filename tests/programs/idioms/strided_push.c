// A push to the neighbours over interleaved components. The loop's step skips cells, but its stores
// stay in their array, so the first rank computes in place and its own share never travels.
// home: 60000
// emits: STENCIL_STRIDED
#include <stdio.h>

enum { N = 3000 };
static float first[3 * (N + 2)], second[3 * (N + 2)];

int main(void)
{
    float *a = first + 3, *b = second + 3;
    a[4500] = a[4501] = 1;
#pragma stencil
    for (int t = 0; t < 4; t++) {
        for (int i = 0; i < 3 * N; i += 3) {
            const float mean = (a[i] + a[i + 1] + a[i + 2]) / 3;
            b[i] = mean;
            b[i + 4] = mean;
            b[i - 1] = mean;
        }
        float *swap = a;
        a = b;
        b = swap;
    }
    for (int i = 4485; i < 4515; i++)
        printf("%a\n", a[i]);
    return 0;
}
