// fmax and fmin as newer C libraries have them, with -0.0 below 0.0.
double fmax(double a, double b);
double fmin(double a, double b);

double fmax(double a, double b)
{
    return a == b ? (__builtin_signbit(a) ? b : a) : a > b || b != b ? a : b;
}

double fmin(double a, double b)
{
    return a == b ? (__builtin_signbit(a) ? a : b) : a < b || b != b ? a : b;
}
