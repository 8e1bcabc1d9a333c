typedef struct {
    double x, y;
} Pair;

typedef struct {
    double *data;
    int n;
} Job;

void scale(int n, double *x, double factor);
void turn(int n, Pair *pairs);
void inject(double *u, const double *amounts);
long total(int n, const double *u);
void run_job(const Job *job);
double halved(double value);
