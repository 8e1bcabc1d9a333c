// Typedefs, qualifiers, storage, array parameters and variable lengths.
typedef double real;
typedef real Row[4];
extern const real table[];
const real table[3] = {1, 2, 3};
static _Thread_local volatile short flag;
struct node { struct node *next; const Row weights[2]; };

void f(int n, int m, real u[n][m + 1], const real v[n][3][m], Row w[], real g(real), struct node *p)
{
    static _Bool seen;
    extern long elsewhere;
    register unsigned long long k = elsewhere;
    real local[n * 2][m], (*rows)[m] = (real(*)[m])u, *const *handles;
    real block[2][n];
    extern void release(real **);
    __attribute__((cleanup(release))) real *owned = 0;
    __typeof__(u) next = u + 1;
    double _Complex z = __real__ z + 2.0i;
    k = sizeof local + sizeof *u + sizeof u + sizeof(real[n]) + sizeof(float[n][2][m]);
    k = sizeof(real (*[n])[m]);
    (u + 1)[0][1] = g(v[0][1][2]) + p->next->weights[1][2];
}
