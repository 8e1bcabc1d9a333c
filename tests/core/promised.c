// The functions that promises.c declares, each with a fault that can be switched on.
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

double source(double x);
int ticket(int x);
void log_step(int step);
void plant_fault(const char *name, double *field);

static const char *fault = "";
static double *watched;
static atomic_int calls;

void plant_fault(const char *name, double *field)
{
    fault = name;
    watched = field;
}

static int planted(const char *name)
{
    return !strcmp(fault, name);
}

// With "setting", its result depends on what only the first rank has been told.
double source(double x)
{
    return x + (planted("counter") ? ++calls : planted("setting"));
}

int ticket(int x)
{
    return x + (planted("integer") ? ++calls : 0);
}

void log_step(int step)
{
    printf("step %d %g\n", step, planted("read") ? watched[3240] : 0);
    if (planted("write"))
        watched[81] = -1;
}
