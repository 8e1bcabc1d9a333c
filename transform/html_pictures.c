// The pictures of the web page: stencils as grids of cells, and large value graphs in brief.
#include "transform/html.h"

#include <stdlib.h>
#include <string.h>

enum { CELL_PIXELS = 13, WIDEST_DRAWN = 16 };

typedef struct {
    long along[MOST_DIMS];
} Offset;

typedef LIST(Offset) Offsets;

static bool has_offset(Offsets offsets, Offset wanted)
{
    EACH (offset, offsets)
        if (memcmp(offset, &wanted, sizeof wanted) == 0)
            return true;
    return false;
}

// Offsets are by plane, row and column. Planes lie side by side.
static void draw_offsets(Text *out, Offsets offsets)
{
    long reach[MOST_DIMS] = {0};
    EACH (offset, offsets)
        for (int d = 0; d < MOST_DIMS; d++)
            if (labs(offset->along[d]) > reach[d] && labs(offset->along[d]) <= WIDEST_DRAWN)
                reach[d] = labs(offset->along[d]);
    const long plane_width = 2 * reach[2] + 2;
    text_format(out, "<svg class=\"cells\" role=\"img\" width=\"%ld\" height=\"%ld\">",
                (2 * reach[0] + 1) * plane_width * CELL_PIXELS, (2 * reach[1] + 1) * CELL_PIXELS);
    for (long plane = -reach[0]; plane <= reach[0]; plane++)
        for (long row = -reach[1]; row <= reach[1]; row++)
            for (long column = -reach[2]; column <= reach[2]; column++)
                text_format(
                    out, "<rect x=\"%ld\" y=\"%ld\" width=\"%d\" height=\"%d\" class=\"%s%s\"/>",
                    1 + ((plane + reach[0]) * plane_width + column + reach[2]) * CELL_PIXELS,
                    1 + (row + reach[1]) * CELL_PIXELS, CELL_PIXELS - 2, CELL_PIXELS - 2,
                    has_offset(offsets, (Offset){{plane, row, column}}) ? "read" : "",
                    plane || row || column ? "" : " own");
    text_add(out, "</svg>");
}

void draw_footprint(Text *out, const Stage *stage)
{
    const int dims = stage->kernel->dims;
    Offsets offsets = {0};
    EACH (access, stage->accesses) {
        long distance[MOST_DIMS];
        relative_shift(stage, access->array, access->shift, distance);
        Offset offset = {0};
        for (int d = 0; d < dims; d++)
            offset.along[MOST_DIMS - dims + d] = distance[d];
        if (access->reads && !has_offset(offsets, offset))
            PUSH(out->arena, offsets, offset);
    }
    draw_offsets(out, offsets);
}

// Within a plane, a hop over a face moves along one axis, and a hop over an edge or vertex along
// both.
void draw_hull(Text *out, const char *sequence, int dims)
{
    long straight = 0, diagonal = 0;
    for (const char *letter = sequence; *letter; letter++) {
        straight += *letter == 'F';
        diagonal += *letter == 'E' || *letter == 'V';
    }
    const long reach = straight + diagonal, rows = dims > 1 ? reach : 0;
    if (reach > WIDEST_DRAWN)
        return;
    Offsets offsets = {0};
    for (long row = -rows; row <= rows; row++)
        for (long column = -reach; column <= reach; column++)
            if (labs(row) + labs(column) <= straight + 2 * diagonal)
                PUSH(out->arena, offsets, (Offset){{0, row, column}});
    draw_offsets(out, offsets);
}

// The values that are made in one stage and dropped in the same or a later one.
typedef struct {
    int created, discarded, values;
    long bytes;
    bool sweeps_within;
} Group;

typedef LIST(Group) Groups;

static Group *group_of(Arena *arena, Groups *groups, int created, int discarded)
{
    EACH (group, *groups)
        if (group->created == created && group->discarded == discarded)
            return group;
    PUSH(arena, *groups, (Group){.created = created, .discarded = discarded});
    return &groups->items[groups->count - 1];
}

void condensed_dot(Text *out, const Region *region)
{
    enum { COLOURS = 12 };
    const Quarks *quarks = region->stages.quarks;
    Groups groups = {0};
    for (int v = 0; v < region->vertices.count; v++) {
        const FlowVertex *vertex = &region->vertices.items[v];
        group_of(out->arena, &groups, quarks[v].created, quarks[v].created)->values +=
            !vertex->is_helper;
        if (vertex->bytes && quarks[v].created < quarks[v].discarded) {
            Group *group = group_of(out->arena, &groups, quarks[v].created, quarks[v].discarded);
            group->values++;
            group->bytes += vertex->bytes;
        }
    }
    EACH (edge, region->graph.edges)
        group_of(out->arena, &groups, quarks[edge->to].created, quarks[edge->to].created)
            ->sweeps_within |= edge->swept;
    text_add(
        out,
        "digraph stages {\n  node [style=filled, colorscheme=set312, fontname=\"sans-serif\"];\n");
    EACH (group, groups) {
        const int from = group->created, to = group->discarded, colour = (from - 1) % COLOURS + 1;
        if (from == to)
            text_format(out, "  s%d [shape=box, label=\"stage %d: %d values\", fillcolor=%d%s];\n",
                        from, from, group->values, colour,
                        group->sweeps_within ? ", penwidth=3, color=\"#b2182b\"" : "");
        else
            text_format(out,
                        "  c%d_%d [label=\"%d carried, %ld bytes\", fillcolor=%d, peripheries=2];\n"
                        "  s%d -> c%d_%d -> s%d;\n",
                        from, to, group->values, group->bytes, colour, from, from, to, to);
    }
    for (int stage = 1; stage < region->stages.stages; stage++)
        text_format(out, "  s%d -> s%d [style=dashed];\n", stage, stage + 1);
    text_add(out, "}\n");
}
