// The region that ending.c calls.
void advance(int steps, int cells, double *plain, double *mapped)
{
#pragma stencil
    for (int t = 0; t < steps; t++) {
        for (int i = 0; i < cells; i++)
            mapped[i] += i;
        for (int i = 0; i < cells; i++)
            plain[i] += 1;
    }
}
