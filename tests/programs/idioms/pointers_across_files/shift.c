double shift(int n, double *field, const double *amount, double *mark)
{
    const double step = 0.1 * *amount;
#pragma stencil
    for (int i = 0; i < n; i++)
        field[i] += step;
    *mark *= 0.5;
    return *field;
}
