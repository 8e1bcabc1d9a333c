#include "kernels.h"

void run_job(const Job *job)
#pragma stencil
{
    scale(job->n, job->data, 3);
}

double halved(double value)
{
    double copy = value;
    scale(1, &copy, 0.5);
    return copy;
}
