#include <math.h>

const double law = 2;
static double square = 2;

double power(double x, double exponent)
{
    const double copy = exponent;
    return pow(x, copy);
}

double whole_power(double x, int exponent)
{
    return pow(x, exponent);
}

double own_power(double x)
{
    return pow(x, square);
}

double exponent(void)
{
    return 2;
}
