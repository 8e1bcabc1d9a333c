// C that gcc accepts with warnings.
static count;
double sqrt(double);
double own(double);

scale(n, u, x)
    float *u;
    float x;
{
    int *p = u;
    long address = p;
    helper(n, x);
    printf("%g", sqrt(own(x)));
    later(n);
    if (n)
        return;
}

void later(int n)
{
    return n;
}
