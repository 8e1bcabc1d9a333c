double source(double x)
{
    return x / 2 + 1;
}
