// A file without regions lends a region an extern scalar, as an array of one element.
#include "../../digest.h"

enum { N = 3000 };
extern double level, *levels;
void lend(void);
static double u[N];

int main(int argc, char **argv)
{
    const int count = argument(argc, argv, 1, 1);
    lend();
#pragma stencil
    for (int t = 0; t < 4; t++) {
        for (int k = 0; k < count; k++)
            levels[k] += u[2500 + k];
        printf("%a\n", level);
        level += 1;
        for (int i = 0; i < N; i++)
            u[i] += level + rough(i);
    }
    digest("u", u, sizeof u);
}
