// Names in clauses are looked up where the directive stands.
void f(int n, double *temporary)
{
#pragma stencil scratch(temporery)
    while (n) ;
#pragma stencil scratch(inner)
    { double inner[3]; }
}
