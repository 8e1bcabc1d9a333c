// Push streaming with periodic index tables and bounce-back; flux scatter in 1-D and 2-D; complex fields.
#include "../digest.h"
#include <complex.h>
#include <math.h>
#define NX 47
#define NY 39
#define Q 9
static int ex[Q] = {0,1,0,-1,0,1,-1,-1,1}, ey[Q] = {0,0,1,0,-1,1,1,-1,-1}, opp[Q] = {0,3,4,1,2,7,8,5,6};
static double f[NX][NY][Q], g[NX][NY][Q], a[NX][NY], b[NX][NY], line[2000], du[2000];
static int wall[NX][NY], ip[NX], jm[NY];
static double complex psi[NX][NY], phi[NX][NY];
int main(void)
{
    int i, j, k, in, jn;
    for (i = 0; i < NX; i++) for (j = 0; j < NY; j++) { wall[i][j] = rough(i * NY + j) < 0.1; ip[i] = (i + 1) % NX; jm[j] = (j + NY - 1) % NY; line[i * NY + j] = a[i][j] = rough(i + j); psi[i][j] = a[i][j] * I; for (k = 0; k < Q; k++) f[i][j][k] = rough(i + j * k); }
#pragma stencil
    for (int t = 0; t < 4; t++) {
        for (i = 0; i < NX; i++) for (j = 0; j < NY; j++) for (k = 0; k < Q; k++) {
            in = (i + ex[k] + NX) % NX; jn = (j + ey[k] + NY) % NY;
            if (wall[in][jn]) g[i][j][opp[k]] = f[i][j][k]; else g[in][jn][k] = f[i][j][k];
        }
        for (i = 0; i < NX; i++) for (j = 0; j < NY; j++) for (k = 0; k < Q; k++) {
            in = i + ex[k]; jn = j + ey[k];
            if (in >= 0 && in < NX && jn >= 0 && jn < NY) f[in][jn][k] = 0.9 * g[i][j][k];
        }
        for (i = 0; i < NX; i++) for (j = 0; j < NY; j++) b[i][j] = 0.5 * (a[ip[i]][j] + a[i][jm[j]]);
        for (i = 0; i < NX - 1; i++) for (j = 0; j < NY; j++) { double fl = 0.1 * (b[i + 1][j] - b[i][j]); a[i][j] += fl; a[i + 1][j] -= fl; }
        for (i = 0; i < 1999; i++) { double fl = 0.1 * (line[i + 1] - line[i]); du[i] += fl; du[i + 1] -= fl; }
        for (i = 1; i < NX - 1; i++) for (j = 0; j < NY; j++) phi[i][j] = psi[i][j] * cexp(I * a[i][j]) + 0.1 * I * (psi[i + 1][j] - conj(psi[i - 1][j]));
    }
    digest("f", f, sizeof f); digest("a", a, sizeof a); digest("du", du, sizeof du); digest("phi", phi, sizeof phi);
}
