typedef struct {
    void (*step)(int n, const double *from, double *to);
    double (*limit)(double slope);
} Scheme;

const Scheme *choose_scheme(int order);
