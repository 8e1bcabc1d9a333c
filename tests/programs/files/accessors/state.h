enum { N = 20000 };
typedef struct {
    double rate, limit;
    int reach;
} Params;

Params *params(void);
double *field(void);
double limited(double x);
