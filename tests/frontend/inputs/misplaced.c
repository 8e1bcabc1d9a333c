// Each directive here is in the wrong place.
#include "misplaced.h"
#define TWO_LOOPS for (;;) ; for (;;) ;
#pragma stencil
void f(int n)
{
#pragma stencil
    double x = 1;
#pragma stencil pure
    x = 2;
#pragma stencil
#pragma stencil halo(1)
    while (n) {
#pragma stencil serial
    }
#pragma stencil
    TWO_LOOPS
#pragma stencil upwind
    { }
    if (n) { }
#pragma stencil
    else { }
}
#pragma stencil shallow
int variable;
void g(void);
