// A loop that copies between two arrays is no in-place fixed-point iteration.
// error: 5 fixed-point
void f(int n, double *u, double *v, double change)
{
#pragma stencil upwind
    while (change > 1e-9) {
        change = 0;
        for (int i = 1; i < n; i++)
            change += v[i] = 0.5 * u[i - 1];
    }
}
