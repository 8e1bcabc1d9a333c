int warm_up(double *u, int n)
{
#pragma stencil
    for (int i = 0; i < n; i++)
        u[i] = i;
    return (int)u[2000];
}
