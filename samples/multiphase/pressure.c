// The incompressible pressure equation: two-point fluxes, solved by conjugate gradients with the
// diagonal as the preconditioner.
#include "reservoir.h"

static double conductance(const Reservoir *r, int c)
{
    return r->permeability[c] * mobility(r->mean[c]);
}

// Zero beside the ring, where b is zero.
static double in_series(double a, double b)
{
    return 2 * a * b / (a + b);
}

static void assemble(const Reservoir *r)
{
    const int n = r->n;
    FOR_EACH_CELL {
        const double own = conductance(r, AT(i, j));
        r->link_i[AT(i, j)] = in_series(own, conductance(r, AT(i + 1, j)));
        r->link_j[AT(i, j)] = in_series(own, conductance(r, AT(i, j + 1)));
    }
    FOR_EACH_CELL
        r->diagonal[AT(i, j)] = r->well[AT(i, j)] + r->link_i[AT(i, j)] + r->link_i[AT(i - 1, j)] +
                                r->link_j[AT(i, j)] + r->link_j[AT(i, j - 1)];
}

static double outflow(const Reservoir *r, const double *p, int i, int j)
{
    const int n = r->n;
    return r->diagonal[AT(i, j)] * p[AT(i, j)] - r->link_i[AT(i, j)] * p[AT(i + 1, j)] -
           r->link_i[AT(i - 1, j)] * p[AT(i - 1, j)] - r->link_j[AT(i, j)] * p[AT(i, j + 1)] -
           r->link_j[AT(i, j - 1)] * p[AT(i, j - 1)];
}

// Starts from the last pressure.
static void solve(const Reservoir *r)
{
    const int n = r->n;
    double *residual = r->residual, *direction = r->direction, *product = r->product;
    double size = 0;
    FOR_EACH_CELL {
        const int c = AT(i, j);
        residual[c] = r->injection[c] - outflow(r, r->pressure, i, j);
        direction[c] = residual[c] / r->diagonal[c];
        size += residual[c] * direction[c];
    }
    for (int pass = 0; pass < 100 * n && size > 1e-24; pass++) {
        double curvature = 0, next_size = 0;
        FOR_EACH_CELL {
            product[AT(i, j)] = outflow(r, direction, i, j);
            curvature += direction[AT(i, j)] * product[AT(i, j)];
        }
        FOR_EACH_CELL {
            const int c = AT(i, j);
            r->pressure[c] += size / curvature * direction[c];
            residual[c] -= size / curvature * product[c];
            next_size += residual[c] * residual[c] / r->diagonal[c];
        }
        FOR_EACH_CELL {
            const int c = AT(i, j);
            direction[c] = residual[c] / r->diagonal[c] + next_size / size * direction[c];
        }
        size = next_size;
    }
}

// Flow down a pressure has no cycles. The stirring adds them, and no divergence.
void find_flow(const Reservoir *r)
{
    const int n = r->n;
    const double *p = r->pressure, *stirring = r->stirring;
    assemble(r);
    solve(r);
    FOR_EACH_CELL {
        const int c = AT(i, j);
        r->flow_i[c] =
            r->link_i[c] * (p[c] - p[AT(i + 1, j)]) + stirring[c] - stirring[AT(i, j - 1)];
        r->flow_j[c] =
            r->link_j[c] * (p[c] - p[AT(i, j + 1)]) - stirring[c] + stirring[AT(i - 1, j)];
    }
}
