static void clear(int n, double *u)
{
#pragma stencil
    for (int i = 0; i < n; i++)
        u[i] = __INCLUDE_LEVEL__;
}
