// A cost model for the depth of a chain.
//
// Depth saves trips to memory, messages and barriers. It costs ghost cells that are computed twice,
// and it needs blocks that are wide enough to hold a trapezoid.
#include "grid/schedule/policy.h"

#include "base/machine.h"
#include <math.h>

static long cache_size(int level, long otherwise, long at_most)
{
    const long size = stencil_cache_bytes(level);
    return least(size > 0 ? size : otherwise, at_most);
}

GridTuning *stencil_grid_tuning(void)
{
    static GridTuning tuning;
    if (!tuning.batch) {
        // The last level is shared, and virtual machines report that of the whole host.
        tuning = (GridTuning){.cache = {cache_size(1, 32L << 10, 128L << 10),
                                        cache_size(2, 512L << 10, 2L << 20),
                                        cache_size(3, 4L << 20, 8L << 20)},
                              .threaded = LEAST_THREADED_ACCESSES,
                              .tiny = TINY_LAUNCH_POINTS,
                              .batch = MOST_BATCH_LAUNCHES,
                              .chunk = LEAST_DEALT_BYTES,
                              .scanned = SCAN_BLOCK_BYTES};
    }
    return &tuning;
}

static long block_width(const Domain *domain, int dim)
{
    return ceil_div(range_length(domain->extent[dim]), domain->parts[dim]);
}

static double block_positions(const Domain *domain)
{
    return (double)block_width(domain, 0) * (double)block_width(domain, 1) *
           (double)block_width(domain, 2);
}

bool stencil_policy_in_cache(const DepthPolicy *policy, const Chain *chain)
{
    return block_positions(chain->domain) * chain->bytes <= (double)policy->cache * policy->threads;
}

// The faces of a block at which it meets another along a dimension.
static int sides_of(const Chain *chain, int dim)
{
    const int parts = chain->domain->parts[dim];
    return parts == 1 ? 0 : parts > 2 || chain->wraps[dim] ? 2 : 1;
}

// The share of a block that lies in one layer at its faces.
static double layer_share(const Chain *chain)
{
    double share = 0;
    for (int d = 0; d < DIMS; d++)
        share += sides_of(chain, d) / (double)block_width(chain->domain, d);
    return share;
}

static long tile_depth(const Chain *chain)
{
    static const long by_dims[] = {MOST_CHAIN_LAYERS, MOST_CHAIN_LAYERS, TILE_LAYERS_2D,
                                   TILE_LAYERS_3D};
    return by_dims[chain->domain->dims];
}

// The processor's own time for an exchange of any depth. A face across the rows is packed and
// unpacked a row at a time.
static double exchange_seconds(const Chain *chain)
{
    const int last = chain->domain->dims - 1;
    if (last < 1)
        return HALO_SECONDS;
    const double rows = block_positions(chain->domain) / (double)block_width(chain->domain, last);
    return HALO_SECONDS + sides_of(chain, last) * rows * HALO_SECONDS_PER_ROW;
}

// Balances the cost of one exchange against the ghosts that are computed in its stead.
static long ghost_depth(const DepthPolicy *policy, const Chain *chain)
{
    const double share = layer_share(chain), busy = exchange_seconds(chain);
    const double stage =
        block_positions(chain->domain) * chain->bytes * STAGE_SECONDS_PER_BYTE / policy->threads;
    double depth = sqrt(2 * (busy + 2 * policy->latency) / (stage * share));
    // Where the inside of the block runs meanwhile, it need only outlast the messages.
    if (policy->latency >= LEAST_NETWORK_LATENCY && stencil_policy_window(policy))
        depth = fmin(depth, fmax(sqrt(2 * busy / (stage * share)), 2 + policy->latency / stage));
    const long for_latency = (long)fmin(depth, MOST_CHAIN_LAYERS);
    if (stencil_policy_in_cache(policy, chain))
        return for_latency;
    // Ghosts may add 3% to the work, or 6% while each further layer still saves much traffic.
    const long affordable = greatest((long)(1 / (16 * share)), least(16, (long)(1 / (8 * share))));
    return greatest(for_latency, least(tile_depth(chain), affordable));
}

// The layers by which a chain's cuts may lean along a dimension.
static long layers_allowed(const DepthPolicy *policy, const Chain *chain, int dim)
{
    const Domain *domain = chain->domain;
    const long width = block_width(domain, dim);
    const bool alone = !domain_is_split(domain);
    long layers = policy->depth ? policy->depth
                  : alone       ? tile_depth(chain)
                  : policy->schedule == STENCIL_SWEPT
                      ? least(MOST_CHAIN_LAYERS, 2 * ghost_depth(policy, chain))
                      : ghost_depth(policy, chain);
    if (policy->schedule == STENCIL_ASYNC && !policy->depth && !alone)
        layers = least(layers, greatest(ASYNC_CHAIN_LAYERS, layers / 4));
    if (domain->parts[dim] > 1 && policy->schedule == STENCIL_SWEPT)
        layers = least(layers, range_length(domain->extent[dim]) / domain->parts[dim] / 2);
    else if (domain->parts[dim] > 1 && !policy->depth)
        layers = least(layers, width);
    if (dim == domain->primary && policy->threads > 1 && !policy->depth &&
        block_positions(domain) * (double)chain->weight * (double)layers >=
            (double)policy->threaded) {
        const long bands = domain->dims > 2 ? (long)ceil(sqrt(policy->threads)) : policy->threads;
        layers = least(layers, width / (4 * bands));
    }
    return layers;
}

bool stencil_policy_exceeded(const DepthPolicy *policy, const Chain *chain)
{
    const bool stagewise = policy->schedule == STENCIL_HALO || policy->schedule == STENCIL_OVERLAP;
    if (chain->links.count > (stagewise && !policy->depth ? 1 : 4 * MOST_CHAIN_LAYERS))
        return true;
    for (int d = 0; d < chain->domain->dims; d++)
        if ((d == chain->domain->primary || chain->domain->parts[d] > 1) &&
            greatest(chain->left[d], chain->right[d]) >=
                greatest(1, layers_allowed(policy, chain, d)))
            return true;
    return false;
}

int stencil_policy_window(const DepthPolicy *policy)
{
    switch (policy->schedule) {
    case STENCIL_AUTO:
        return policy->latency >= LEAST_NETWORK_LATENCY;
    case STENCIL_OVERLAP:
        return 1;
    case STENCIL_ASYNC:
        return INT_MAX;
    case STENCIL_HALO:
    case STENCIL_SWEPT:
        break;
    }
    return 0;
}
