// A nest that reaches its cells only through an unseen function is a serial loop like any other.
// warning: 23
// note: a call through a pointer
#include "../digest.h"

enum { N = 61 };
static double u[N][N];

static void shake(int i, int j)
{
    u[i][j] += rand() % 7;
}

void (*visit)(int, int) = shake;

int main(void)
{
#pragma stencil
    for (int t = 0; t < 3; t++) {
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++)
                u[i][j] *= 0.5;
        for (int i = 0; i < N; i++)
            for (int j = 0; j < N; j++)
                visit(i, j);
    }
    digest("u", u, sizeof u);
}
