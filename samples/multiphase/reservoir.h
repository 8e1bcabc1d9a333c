// Water displacing oil in a unit square of rock with porosity 1.
#ifndef RESERVOIR_H
#define RESERVOIR_H

// Each array has n by n cells inside a ring of cells that stay zero.
#define AT(i, j) ((i) * (n + 2) + (j))
#define FOR_EACH_CELL            \
    for (int i = 1; i <= n; i++) \
        for (int j = 1; j <= n; j++)

typedef struct {
    int n;
    int order; // of the polynomials in a cell: 0 or 1
    double *permeability;
    double *injection; // volume of water a unit of time
    double *well;      // a producer yields well * pressure
    double *stirring;  // a stream function, at each cell's corner towards greater i and j

    double *pressure;
    double *flow_i, *flow_j; // into the cell at i + 1, and at j + 1

    // The water's saturation is mean + slope_i * a + slope_j * b, for a and b from -1 to 1.
    double *mean, *slope_i, *slope_j;

    // Work space.
    double *link_i, *link_j, *diagonal, *residual, *direction, *product;
    double *old_mean, *old_slope_i, *old_slope_j;
} Reservoir;

#define VISCOSITY_RATIO 0.5 // of water to oil

static inline double mobility(double s)
{
    return s * s + VISCOSITY_RATIO * (1 - s) * (1 - s);
}

// The water's share of the flow, and its derivative.
static inline double water_share(double s)
{
    return s * s / mobility(s);
}

static inline double wave_speed(double s)
{
    return 2 * VISCOSITY_RATIO * s * (1 - s) / (mobility(s) * mobility(s));
}

// Sets the pressure and the flows from the saturation.
void find_flow(const Reservoir *r);

// One implicit step of the saturation. Gives the volume of water produced.
double transport(const Reservoir *r, double dt);

#endif
