// A region is entered at its start.
// error: 7 entered
void f(int n, double *u, double *v)
{
    if (n > 9)
        goto inside;
#pragma stencil
    for (int t = 0; t < 9; t++) {
    inside:
        for (int i = 1; i < n; i++)
            v[i] = u[i - 1];
    }
}
