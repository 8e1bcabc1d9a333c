// Chooses the grid of ranks with the cheapest halos, and gives each rank one block of a domain.
#include "grid/geometry/decomposition.h"

// Where block number `part` starts along a dimension.
static long domain_cut(const Domain *domain, int dim, long part)
{
    return domain->extent[dim].lo + range_length(domain->extent[dim]) * part / domain->parts[dim];
}

bool stencil_domain_place(const Domain *domain, int rank, int place[DIMS])
{
    for (int d = DIMS - 1; d >= 0; d--) {
        place[d] = rank % domain->parts[d];
        rank /= domain->parts[d];
    }
    return rank == 0;
}

Box stencil_domain_block(const Domain *domain, int rank)
{
    Box block = UNIT_BOX;
    int place[DIMS];
    if (!stencil_domain_place(domain, rank, place))
        return EMPTY_BOX;
    for (int d = 0; d < DIMS; d++) {
        block.lo[d] = place[d] ? domain_cut(domain, d, place[d]) : -FAR;
        block.hi[d] = place[d] + 1 < domain->parts[d] ? domain_cut(domain, d, place[d] + 1) : FAR;
    }
    return block;
}

static long place_of(const Domain *domain, int dim, long position)
{
    const Range extent = domain->extent[dim];
    if (position < extent.lo)
        return 0;
    if (position >= extent.hi)
        return domain->parts[dim] - 1;
    return ceil_div((position - extent.lo + 1) * domain->parts[dim], range_length(extent)) - 1;
}

Range stencil_domain_places(const Domain *domain, int dim, Range positions)
{
    return (Range){place_of(domain, dim, positions.lo),
                   place_of(domain, dim, positions.hi - 1) + 1};
}

// The work of the largest block plus that of its ghosts, in cells. Faces across the inner
// dimensions cost more, because they are scattered in memory.
static double cost_of(const Domain *domain, const int parts[DIMS])
{
    double volume = 1, surface = 0, penalty = 1;
    int split = 0;
    bool ordered = false;
    for (int d = 0; d < DIMS; d++) {
        const double width = (double)ceil_div(range_length(domain->extent[d]), parts[d]);
        volume *= width;
        if (parts[d] == 1)
            continue;
        const double weight = d == 0 ? 1 : d == domain->dims - 1 ? 4 : 1.5;
        surface += weight * (parts[d] > 2 ? 2 : 1) * (domain->limits.ordered[d] ? 8 : 1) / width;
        if (domain->limits.far[d])
            penalty *= d == domain->primary ? 1e3 : 1e6;
        if (parts[d] > range_length(domain->extent[d]))
            penalty *= 100;
        ordered |= domain->limits.ordered[d];
        split++;
    }
    return volume * (1 + 2 * surface) * penalty * (ordered && split > 1 ? 1e3 : 1);
}

static int primary_of(const Domain *domain)
{
    int longest = 0;
    for (int d = 0; d < domain->dims; d++) {
        if (range_length(domain->extent[d]) >= SHORTEST_CUT_EXTENT)
            return d;
        if (range_length(domain->extent[d]) > range_length(domain->extent[longest]))
            longest = d;
    }
    return longest;
}

void stencil_domain_split(Domain *domain, int ranks)
{
    domain->primary = primary_of(domain);
    domain->parts[0] = domain->parts[1] = domain->parts[2] = 1;
    double best = -1;
    for (int first = ranks; first >= 1 && domain->dims; first--)
        for (int second = ranks / first; second >= 1 && ranks % first == 0; second--) {
            const int parts[DIMS] = {first, second, ranks / first / second};
            if (first * second * parts[2] != ranks || (domain->dims < 3 && parts[2] > 1) ||
                (domain->dims < 2 && second > 1))
                continue;
            const double cost = cost_of(domain, parts);
            if (best >= 0 && cost >= best)
                continue;
            best = cost;
            for (int d = 0; d < DIMS; d++)
                domain->parts[d] = parts[d];
        }
}
