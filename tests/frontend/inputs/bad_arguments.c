// Arguments that are valid C, but not what their clauses take.
#define NONE (1 - 1)
void f(int n, double x, double *u)
{
#pragma stencil halo(NONE) schedule(swpet)
    while (n) ;
#pragma stencil halo(n) scratch(u, x)
    while (n) ;
#pragma stencil cells(x) incidence(C,X,C)
    while (n) ;
}
