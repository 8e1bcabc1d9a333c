double density(const double *cell)
{
    double sum = 0;
    for (int q = 0; q < 9; q++)
        sum += cell[q];
    return sum;
}
