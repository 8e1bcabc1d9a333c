// Under a pragma on main, a destructor of another file still sees the fields.
// also: exit
#include "../../digest.h"

enum { N = 20000 };
double u[N], v[N];

int main(int argc, char **argv)
#pragma stencil
{
    (void)argv;
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
    for (int i = 1; i < N; i++)
        v[i] = u[i] - u[i - 1];
    if (argc > 1)
        exit(3);
    return 0;
}
