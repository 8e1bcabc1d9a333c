// Implicit upwind transport by discontinuous Galerkin elements of order 0 or 1.
//
// A cell depends only on the cells upstream of it. The serial program relaxes all cells until none
// changes. `upwind` lets stencilcc solve them in the order of the flow, and iterate only in cycles.
//
// The equations for the slopes take the flux as linear about the mean, which makes the slopes a
// function of the mean. That leaves one conservative equation in one unknown, solved by bisection.
#include "reservoir.h"

#include <math.h>

#define GAUSS 0.57735026918962576 // the two quadrature points of a side lie at plus and minus this

// What the flow does to a cell along one axis in one step. Volumes are shares of the cell.
typedef struct {
    double out_low, out_high; // through each side
    double net_in;            // inflow through the high side less that through the low one
    double tilt;              // the old slope and the incoming water, weighted by position
    double stiffness;         // how outflow flattens the slope
    double slope;             // the answer
} Axis;

// Takes in a volume through the side at `end` of an axis, where the neighbour's saturation is
// `middle` plus `rise` along the side. Gives the water in it.
static double take_in(Axis *along, Axis *across, double end, double volume, double middle,
                      double rise)
{
    const double low = water_share(middle - GAUSS * rise),
                 high = water_share(middle + GAUSS * rise);
    const double water = volume * (low + high) / 2;
    along->net_in += end * volume;
    along->tilt += end * water;
    along->stiffness += volume / 3;
    across->tilt += volume * GAUSS * (high - low) / 2;
    return water;
}

static void let_out(Axis *along, Axis *across, double low, double high)
{
    along->out_low = fmax(low, 0);
    along->out_high = fmax(high, 0);
    along->stiffness += 2 * (along->out_low + along->out_high) / 3;
    across->stiffness += (along->out_low + along->out_high) / 3;
}

// The slopes that go with a mean, shrunk to keep the saturation between 0 and 1.
static void find_slopes(Axis *a, Axis *b, double mean)
{
    const double share = water_share(mean), speed = wave_speed(mean);
    a->slope = (a->tilt - a->net_in * share) / (1.0 / 3 + speed * a->stiffness);
    b->slope = (b->tilt - b->net_in * share) / (1.0 / 3 + speed * b->stiffness);
    const double spread = fabs(a->slope) + fabs(b->slope), room = fmin(mean, 1 - mean);
    if (spread > room) {
        a->slope *= room / spread;
        b->slope *= room / spread;
    }
}

static double side_share(double middle, double rise)
{
    return (water_share(middle - GAUSS * rise) + water_share(middle + GAUSS * rise)) / 2;
}

static double water_out(const Axis *along, const Axis *across, double mean)
{
    return along->out_low * side_share(mean - along->slope, across->slope) +
           along->out_high * side_share(mean + along->slope, across->slope);
}

// The mean at which the cell keeps or passes on all of `water`. Sets the slopes too.
static double solve_cell(Axis *a, Axis *b, int order, double water, double produced)
{
    double low = 0, high = 1, mean = 0;
    for (int halving = 0; halving < 50; halving++) {
        mean = (low + high) / 2;
        if (order > 0)
            find_slopes(a, b, mean);
        if (mean + water_out(a, b, mean) + water_out(b, a, mean) + produced * water_share(mean) <
            water)
            low = mean;
        else
            high = mean;
    }
    return mean;
}

// Solves one cell from its neighbours' present values, and gives how much it changed.
static double relax_cell(const Reservoir *r, int i, int j, double scale)
{
    const int n = r->n, c = AT(i, j);
    const int below = AT(i - 1, j), above = AT(i + 1, j), left = AT(i, j - 1), right = AT(i, j + 1);
    double *mean = r->mean, *si = r->slope_i, *sj = r->slope_j;
    const double produced = scale * r->well[c] * r->pressure[c];
    Axis a = {.tilt = r->old_slope_i[c] / 3, .stiffness = produced / 3};
    Axis b = {.tilt = r->old_slope_j[c] / 3, .stiffness = produced / 3};
    double water = r->old_mean[c] + scale * r->injection[c];
    if (r->flow_i[below] > 0)
        water += take_in(&a, &b, -1, scale * r->flow_i[below], mean[below] + si[below], sj[below]);
    if (r->flow_i[c] < 0)
        water += take_in(&a, &b, 1, -scale * r->flow_i[c], mean[above] - si[above], sj[above]);
    if (r->flow_j[left] > 0)
        water += take_in(&b, &a, -1, scale * r->flow_j[left], mean[left] + sj[left], si[left]);
    if (r->flow_j[c] < 0)
        water += take_in(&b, &a, 1, -scale * r->flow_j[c], mean[right] - sj[right], si[right]);
    let_out(&a, &b, -scale * r->flow_i[below], scale * r->flow_i[c]);
    let_out(&b, &a, -scale * r->flow_j[left], scale * r->flow_j[c]);

    const double solved = solve_cell(&a, &b, r->order, water, produced);
    const double change = fabs(solved - mean[c]) + fabs(a.slope - si[c]) + fabs(b.slope - sj[c]);
    mean[c] = solved;
    si[c] = a.slope;
    sj[c] = b.slope;
    return change;
}

double transport(const Reservoir *r, double dt)
{
    const int n = r->n;
    double change, produced = 0;
    FOR_EACH_CELL {
        r->old_mean[AT(i, j)] = r->mean[AT(i, j)];
        r->old_slope_i[AT(i, j)] = r->slope_i[AT(i, j)];
        r->old_slope_j[AT(i, j)] = r->slope_j[AT(i, j)];
    }
    int passes = 0;
#pragma stencil upwind
    do {
        change = 0;
        FOR_EACH_CELL
            change = fmax(change, relax_cell(r, i, j, dt * n * n));
    } while (change > 1e-12 && ++passes < 1000);
    FOR_EACH_CELL
        produced += r->well[AT(i, j)] * r->pressure[AT(i, j)] * water_share(r->mean[AT(i, j)]);
    return dt * produced;
}
