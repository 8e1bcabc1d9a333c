// Loops in headers: under #pragma once, in another folder, included twice, and used by two files.
// home: 400000
// rebuild: clang -O2
// flags: -Werror
#include "../../digest.h"
#include "numerics/all.h"
#include "other.h"

enum { N = 20000 };
static Real u[N], v[N];

int main(void)
{
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 20; t++) {
        smooth(N, u, v);
        smooth_again(N, v, u);
    }
    printf("%d %d\n", smooth_line(), __LINE__);
    digest("u", u, sizeof u);
}
