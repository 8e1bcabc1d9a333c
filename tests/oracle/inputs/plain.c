// A file without regions.
double peek(const double *cells)
{
    return cells[1];
}
