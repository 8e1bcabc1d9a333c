// Divides a space into one block for each rank.
#include "grid/geometry/space.h"

enum { SHORTEST_PRIMARY = 16 };

bool stencil_space_place(const Space *space, int rank, int place[DIMS])
{
    for (int d = DIMS - 1; d >= 0; d--) {
        place[d] = rank % space->parts[d];
        rank /= space->parts[d];
    }
    return rank == 0;
}

Box stencil_space_block(const Space *space, int rank)
{
    Box block = UNIT_BOX;
    int place[DIMS];
    if (!stencil_space_place(space, rank, place))
        return (Box){{0}, {0}};
    for (int d = 0; d < DIMS; d++) {
        block.lo[d] = place[d] ? space_cut(space, d, place[d]) : -FAR;
        block.hi[d] = place[d] + 1 < space->parts[d] ? space_cut(space, d, place[d] + 1) : FAR;
    }
    return block;
}

static long place_of(const Space *space, int dim, long position)
{
    const Range extent = space->extent[dim];
    if (position < extent.lo)
        return 0;
    if (position >= extent.hi)
        return space->parts[dim] - 1;
    return ceil_div((position - extent.lo + 1) * space->parts[dim], range_length(extent)) - 1;
}

Range stencil_space_places(const Space *space, int dim, Range positions)
{
    return (Range){place_of(space, dim, positions.lo), place_of(space, dim, positions.hi - 1) + 1};
}

// The work of the largest block plus that of its ghosts, in cells. Faces across the inner
// dimensions cost more, because they are scattered in memory.
static double cost_of(const Space *space, const int parts[DIMS])
{
    double volume = 1, surface = 0, penalty = 1;
    int split = 0;
    bool ordered = false;
    for (int d = 0; d < DIMS; d++) {
        const double width = (double)ceil_div(range_length(space->extent[d]), parts[d]);
        volume *= width;
        if (parts[d] == 1)
            continue;
        const double weight = d == 0 ? 1 : d == space->dims - 1 ? 4 : 1.5;
        surface += weight * (parts[d] > 2 ? 2 : 1) * (space->hindrance.ordered[d] ? 8 : 1) / width;
        if (space->hindrance.far[d])
            penalty *= d == space->primary ? 1e3 : 1e6;
        if (parts[d] > range_length(space->extent[d]))
            penalty *= 100;
        ordered |= space->hindrance.ordered[d];
        split++;
    }
    return volume * (1 + 2 * surface) * penalty * (ordered && split > 1 ? 1e3 : 1);
}

static int primary_of(const Space *space)
{
    int longest = 0;
    for (int d = 0; d < space->dims; d++) {
        if (range_length(space->extent[d]) >= SHORTEST_PRIMARY)
            return d;
        if (range_length(space->extent[d]) > range_length(space->extent[longest]))
            longest = d;
    }
    return longest;
}

void stencil_space_split(Space *space, int ranks)
{
    space->primary = primary_of(space);
    space->parts[0] = space->parts[1] = space->parts[2] = 1;
    double best = -1;
    for (int first = ranks; first >= 1 && space->dims; first--)
        for (int second = ranks / first; second >= 1 && ranks % first == 0; second--) {
            const int parts[DIMS] = {first, second, ranks / first / second};
            if (first * second * parts[2] != ranks || (space->dims < 3 && parts[2] > 1) ||
                (space->dims < 2 && second > 1))
                continue;
            const double cost = cost_of(space, parts);
            if (best >= 0 && cost >= best)
                continue;
            best = cost;
            for (int d = 0; d < DIMS; d++)
                space->parts[d] = parts[d];
        }
}
