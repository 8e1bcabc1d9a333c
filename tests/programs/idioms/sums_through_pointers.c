// A sum through a pointer into an array is a sum into an element, and so exact.
#include "../digest.h"

enum { N = 5003, STEPS = 4 };
static double u[N];

typedef struct {
    double energy;
} Record;

typedef struct {
    double *mass;
} Outputs;

static void add_squares(double *sum)
{
    for (int i = 0; i < N; i++)
        *sum += u[i] * u[i];
}

static void add_to_record(Record *record)
{
    for (int i = 0; i < N; i++)
        record->energy += u[i] / 3;
}

int main(void)
{
    double squares[STEPS] = {0}, masses[STEPS] = {0};
    Record records[STEPS] = {{0}};
#pragma stencil
    for (int t = 0; t < STEPS; t++) {
        const Outputs outputs = {masses + t};
        for (int i = 0; i < N; i++)
            u[i] += rough(i);
        add_squares(&squares[t]);
        add_to_record(records + t);
        for (int i = 0; i < N; i++)
            *outputs.mass += u[i];
    }
    digest("squares", squares, sizeof squares);
    digest("masses", masses, sizeof masses);
    digest("records", records, sizeof records);
}
