// A Taylor-Green vortex in a periodic box of ideal gas: the Euler equations in skew-symmetric form,
// with fourth-order dissipation and classical Runge-Kutta. One step is eight atomic stages.
//
// The unknowns are root = sqrt(density), root * velocity, and the pressure. In them the central
// differences conserve mass and total energy, up to the error of the time step.
// Usage: euler3d [CELLS_A_SIDE [STEPS]]
#include "../common.h"

enum { ROOT, MOTION, PRESSURE = MOTION + 3, UNKNOWNS };

static const double heat_ratio = 1.4, damping = 0.02;

typedef struct {
    int n;
    double dx, dt;
    double *velocity, *friction; // three components each
} Box;

#define FOR_EACH_CELL               \
    for (int i = 0; i < n; i++)     \
        for (int j = 0; j < n; j++) \
            for (int k = 0; k < n; k++)
#define AT(a, v, i, j, k) (a)[(((size_t)(v)*n + (i)) * n + (j)) * n + (k)]
#define HERE(a, v) AT(a, v, i, j, k)
// The cell `step` places along an axis.
#define WRAP(c, moves, step) (((c) + n + (moves) * (step)) % n)
#define NEXT(a, v, axis, step) \
    AT(a, v, WRAP(i, (axis) == 0, step), WRAP(j, (axis) == 1, step), WRAP(k, (axis) == 2, step))
// Differences over two cells, of a value and of a product.
#define DELTA(a, v, axis) (NEXT(a, v, axis, 1) - NEXT(a, v, axis, -1))
#define DELTA2(a, v, b, w, axis) \
    (NEXT(a, v, axis, 1) * NEXT(b, w, axis, 1) - NEXT(a, v, axis, -1) * NEXT(b, w, axis, -1))
#define CURVE(a, v, axis) (NEXT(a, v, axis, 1) - 2 * HERE(a, v) + NEXT(a, v, axis, -1))
#define LAPLACE(a, v) (CURVE(a, v, 0) + CURVE(a, v, 1) + CURVE(a, v, 2))

// The change of the state w over one time step, at its present rate.
static void find_change(const Box *box, const double *w, double *change)
{
    const int n = box->n;
    const double scale = -box->dt / (2 * box->dx);
    double *u = box->velocity, *friction = box->friction;
    FOR_EACH_CELL
        for (int a = 0; a < 3; a++)
            HERE(u, a) = HERE(w, MOTION + a) / HERE(w, ROOT);
    FOR_EACH_CELL
        for (int a = 0; a < 3; a++)
            HERE(friction, a) = damping * HERE(w, ROOT) * HERE(w, ROOT) * LAPLACE(u, a);
    FOR_EACH_CELL {
        const double root = HERE(w, ROOT);
        double outflow = 0, expansion = 0, work = 0;
        for (int a = 0; a < 3; a++) {
            double advection = 0;
            for (int b = 0; b < 3; b++)
                advection += DELTA2(w, MOTION + b, w, MOTION + a, b) +
                             root * HERE(w, MOTION + b) * DELTA(u, a, b);
            const double drag = DELTA(w, PRESSURE, a) + LAPLACE(friction, a);
            HERE(change, MOTION + a) = scale * (advection / 2 + drag) / root;
            outflow += DELTA2(w, ROOT, w, MOTION + a, a);
            expansion += DELTA2(u, a, w, PRESSURE, a);
            work += HERE(u, a) * drag;
        }
        HERE(change, ROOT) = scale * outflow / (2 * root);
        HERE(change, PRESSURE) = scale * (heat_ratio * expansion - (heat_ratio - 1) * work);
    }
}

// out = w + share * change
static void add(int n, double *out, const double *w, double share, const double *change)
{
    FOR_EACH_CELL
        for (int v = 0; v < UNKNOWNS; v++)
            HERE(out, v) = HERE(w, v) + share * HERE(change, v);
}

static void advance(const Box *box, double *w, int steps)
{
    const int n = box->n;
    const size_t size = (size_t)UNKNOWNS * n * n * n;
    double *trial = zeros(size, sizeof *w), *change = zeros(size, sizeof *w);
    double *sum = zeros(size, sizeof *w);
#pragma stencil scratch(trial, change, sum)
    for (int t = 0; t < steps; t++) {
        find_change(box, w, change);
        add(n, sum, w, 1.0 / 6, change);
        add(n, trial, w, 0.5, change);
        find_change(box, trial, change);
        add(n, sum, sum, 1.0 / 3, change);
        add(n, trial, w, 0.5, change);
        find_change(box, trial, change);
        add(n, sum, sum, 1.0 / 3, change);
        add(n, trial, w, 1, change);
        find_change(box, trial, change);
        add(n, w, sum, 1.0 / 6, change);
    }
    free(trial);
    free(change);
    free(sum);
}

static void start_vortex(const Box *box, double *w)
{
    const int n = box->n;
    const double speed = 0.3;
    FOR_EACH_CELL {
        const double x = i * box->dx, y = j * box->dx, z = k * box->dx;
        HERE(w, ROOT) = 1;
        HERE(w, MOTION) = speed * sin(x) * cos(y) * cos(z);
        HERE(w, MOTION + 1) = -speed * cos(x) * sin(y) * cos(z);
        HERE(w, PRESSURE) =
            1 / heat_ratio + speed * speed / 16 * (cos(2 * x) + cos(2 * y)) * (cos(2 * z) + 2);
    }
}

typedef struct {
    double mass, kinetic, energy;
} Totals;

static Totals add_up(int n, const double *w)
{
    Totals totals = {0};
    FOR_EACH_CELL {
        totals.mass += HERE(w, ROOT) * HERE(w, ROOT);
        totals.energy += HERE(w, PRESSURE) / (heat_ratio - 1);
        for (int a = 0; a < 3; a++)
            totals.kinetic += HERE(w, MOTION + a) * HERE(w, MOTION + a) / 2;
    }
    totals.energy += totals.kinetic;
    return totals;
}

int main(int argc, char **argv)
{
    const int n = argument(argc, argv, 1, 12, 24), steps = argument(argc, argv, 2, 0, 20);
    const size_t cells = (size_t)n * n * n;
    const Box box = {n, 2 * PI / n, 0.3 * 2 * PI / n, zeros(3 * cells, sizeof(double)),
                     zeros(3 * cells, sizeof(double))};
    double *w = zeros(UNKNOWNS * cells, sizeof *w);
    start_vortex(&box, w);
    const Totals before = add_up(n, w);

    advance(&box, w, steps);

    const Totals after = add_up(n, w);
    printf("share of the kinetic energy left: %.17g\n", after.kinetic / before.kinetic);
    free(w);
    free(box.velocity);
    free(box.friction);
    const double limit = 1e-5 * pow(box.dt, 5) * steps + 1e-12;
    const bool mass = within("change of mass", after.mass / before.mass - 1, limit);
    return !(within("change of energy", after.energy / before.energy - 1, limit) && mass);
}
