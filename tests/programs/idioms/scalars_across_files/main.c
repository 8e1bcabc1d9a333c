// Scalars and structs that another file takes for arrays of one element.
// home: 17000
#include "../../digest.h"
#include "kernels.h"

int main(void)
{
    enum { N = 2003 };
    static double u[N];
    double gain = 1, kept = 3;
    Pair pair = {1, 2};
    const Job job = {&kept, 1};
#pragma stencil
    for (int t = 0; t < 4; t++) {
        for (int i = 0; i < N; i++)
            u[i] += rough(i) * gain;
        scale(1, &gain, 1.5);
        run_job(&job);
        turn(1, &pair);
        printf("%a %a %a\n", gain, kept, pair.x);
        gain += 1;
        inject(u, &gain);
        gain -= 0.5;
        if (total(N, u) > pair.y)
            pair.y += halved(gain);
    }
    digest("u", u, sizeof u);
}
