// Builds a loop's plan on every rank from the iterations that the first rank has dealt to it. The
// tiles find their own ghosts, as the hull of the iterations that reach beyond them.
#include "mesh/plan.h"

// What every rank is told. The roles follow, then the share of each group.
typedef struct {
    int number;
    StageId stage;
    Bounds box;
    bool settles;
    int tiles, levels, group_count;
} NewPlan;

// An entry whose local number must wait until the ghosts are known.
typedef struct {
    int *at;
    int group, place;
} Loose;

// A tile's part while it is built.
typedef struct {
    const int *iterations, *marks;
    long count;
    int *storage;
    Ints reaching; // the iterations that touch another tile's elements
    VECTOR(Loose) loose;
} Part;

typedef struct {
    const NewPlan *order;
    const Role *roles;
    const int *shares;
    const Records *records;
    Format format;
    Plan *plan;
    Part *parts; // by own index
} Builder;

// As kinds of element, the groups come first.
static int iteration_kind(const Builder *builder)
{
    return builder->order->group_count;
}

static Share *share_of(const Builder *builder, int group)
{
    return stencil_share(builder->shares[group]);
}

static Range entries_of(const Builder *builder, long iteration)
{
    return (Range){builder->records->first[iteration], builder->records->first[iteration + 1]};
}

// ---- Records ----

static void allocate_storage(Builder *builder)
{
    Plan *plan = builder->plan;
    long *starts = stencil_allocate(plan->own_tiles + 1L, sizeof *starts);
    for (int i = 0; i < plan->own_tiles; i++) {
        const Part *part = &builder->parts[i];
        starts[i + 1] = starts[i] + part->count * builder->records->width;
        for (long p = 0; !builder->records->width && p < part->count; p++)
            starts[i + 1] += range_size(entries_of(builder, part->iterations[p]));
        plan->points += part->count;
    }
    int *storage = plan->slot_block = stencil_mesh_block(starts[plan->own_tiles], sizeof(int));
    long *ids = plan->id_block = stencil_mesh_block(plan->points, sizeof(long));
    for (int i = 0; i < plan->own_tiles; i++) {
        builder->parts[i].storage = storage + starts[i];
        plan->pieces[i].ids = ids;
        ids += builder->parts[i].count;
    }
    free(starts);
}

static void write_records(void *context, long index, int thread)
{
    (void)thread;
    const Builder *builder = context;
    const Records records = *builder->records;
    const Format format = builder->format;
    const Plan *plan = builder->plan;
    Part *part = &builder->parts[index];
    Piece *piece = &plan->pieces[index];
    Range *owned = stencil_allocate(plan->stage->slot_count, sizeof *owned);
    for (int s = 0; s < plan->stage->slot_count; s++)
        if (builder->roles[s].group != NO_GROUP)
            owned[s] = owned_places(share_of(builder, builder->roles[s].group), own_tile(index));
    int **next = stencil_allocate(format.scopes, sizeof *next);
    piece->slots = stencil_allocate(format.scopes, sizeof *piece->slots);
    stencil_format_divide(&format, &records, part->iterations, part->count, part->storage, next);
    memcpy(piece->slots, next, format.scopes * sizeof *next);

    for (long p = 0; p < part->count; p++) {
        const int iteration = part->iterations[p];
        const long loose_before = part->loose.count;
        for (long e = records.first[iteration]; e < records.first[iteration + 1]; e++) {
            const int slot = records.slot[e];
            const int place = records.value[e];
            const bool mine = range_has(owned[slot], place);
            int *at = format_put(&format, piece->slots, next, slot,
                                 mine ? (int)(place - owned[slot].lo) : DUMMY);
            if (!mine && place != UNUSED)
                APPEND(part->loose, (Loose){at, builder->roles[slot].group, place});
        }
        if (part->loose.count > loose_before)
            APPEND(part->reaching, iteration);
        piece->ids[p] = stencil_row_major(plan->stage, &plan->box, records.serial[iteration]);
        piece_extend(piece, (Range){p, p + 1}, part->marks[p] / TREATMENTS,
                     part->marks[p] % TREATMENTS);
    }
    free(next);
    free(owned);
}

static void tie_loose_entries(void *context, long index, int thread)
{
    (void)thread;
    const Builder *builder = context;
    const Part *part = &builder->parts[index];
    for (long i = 0; i < part->loose.count; i++) {
        const Loose *loose = &part->loose.items[i];
        *loose->at =
            stencil_share_local(share_of(builder, loose->group), own_tile(index), loose->place);
    }
}

// ---- Ghosts ----

static bool touched_by(void *context, int tile, Element iteration, int group, Ints *places)
{
    (void)tile;
    const Builder *builder = context;
    const Records *records = builder->records;
    const Range entries = entries_of(builder, number_of(iteration));
    for (long e = entries.lo; e < entries.hi; e++)
        if (records->value[e] != UNUSED && builder->roles[records->slot[e]].group == group)
            APPEND(*places, records->value[e]);
    return true;
}

static int owner_of(void *context, Element element)
{
    return stencil_share_owner(share_of(context, kind_of(element)), number_of(element));
}

// Finds the group's ghosts, and gives them local numbers.
static Overlap grow_overlap(Builder *builder, int group)
{
    const int own_tiles = builder->plan->own_tiles;
    ElementSet *hulls = stencil_allocate(own_tiles, sizeof *hulls);
    for (int i = 0; i < own_tiles; i++) {
        const Ints *reaching = &builder->parts[i].reaching;
        for (long r = 0; r < reaching->count; r++)
            stencil_elements_add(&hulls[i],
                                 element_of(iteration_kind(builder), reaching->items[r]));
    }
    const Incidence mesh = {builder, touched_by, owner_of};
    const int kinds[] = {iteration_kind(builder), group};
    const Overlap overlap = stencil_distributed_hull(&mesh, (Sequence){kinds, 2}, hulls, own_tiles);
    for (int i = 0; i < own_tiles; i++)
        stencil_elements_clear(&hulls[i]);
    free(hulls);

    Share *share = share_of(builder, group);
    stencil_share_extend(share, own_tiles);
    for (long i = 0; i < overlap.copied.count; i++) {
        const Letter *copy = &overlap.copied.items[i];
        stencil_elements_add(&share->ghosts.items[own_index(copy->tile)],
                             (Element)number_of(copy->element));
    }
    stencil_share_fit(share);
    return overlap;
}

// ---- Between levels ----

// The group's elements that this rank's tiles write, each with its level as the topic and its owner
// as the peer. Those of their own are listed only if `exposed` has them.
static Letters list_writes(const Builder *builder, int group, const ElementSet *exposed)
{
    const Records *records = builder->records;
    const Share *share = share_of(builder, group);
    Letters writes = {0};
    for (int i = 0; i < builder->plan->own_tiles; i++) {
        const Part *part = &builder->parts[i];
        const Range owned = owned_places(share, own_tile(i));
        for (long p = 0; p < part->count; p++) {
            const Range entries = entries_of(builder, part->iterations[p]);
            for (long e = entries.lo; e < entries.hi; e++) {
                const Role role = builder->roles[records->slot[e]];
                const int place = records->value[e];
                if (!role.writes || role.group != group || place == UNUSED)
                    continue;
                const Element element = element_of(group, place);
                if (range_has(owned, place) ? stencil_elements_find(exposed, element) >= 0
                                            : builder->order->settles)
                    APPEND(writes, (Letter){part->marks[p] / TREATMENTS, own_tile(i),
                                            stencil_share_owner(share, place), 0, element});
            }
        }
    }
    return writes;
}

// The exposed elements, each with the tiles that copy it.
typedef struct {
    const Letters *letters;
    ElementSet elements;
    Ints first; // by position in `elements`: a letter
    int *next;  // by letter: another on the same element, or -1
} Audience;

static Audience gather_audience(const Letters *exposed)
{
    Audience audience = {.letters = exposed, .next = stencil_allocate(exposed->count, sizeof(int))};
    for (int i = 0; i < exposed->count; i++) {
        const int position = stencil_elements_add(&audience.elements, exposed->items[i].element);
        if (position == audience.first.count)
            APPEND(audience.first, -1);
        audience.next[i] = audience.first.items[position];
        audience.first.items[position] = i;
    }
    return audience;
}

static void announce(const Audience *audience, Element element, int level, Letters *sends)
{
    const int position = stencil_elements_find(&audience->elements, element);
    for (int i = audience->first.items[position]; i >= 0; i = audience->next[i]) {
        Letter send = audience->letters->items[i];
        send.topic = level;
        APPEND(*sends, send);
    }
}

// What each tile sends after each level: what it wrote of its own, to the tiles that copy it; and
// what it wrote for another, to the owner, who passes it on after the next level.
static Letters list_sends(const Builder *builder, int group, const Letters *exposed)
{
    Audience audience = gather_audience(exposed);
    const Letters writes = list_writes(builder, group, &audience.elements);
    Letters sends = {0};
    for (long i = 0; i < writes.count; i++)
        if (writes.items[i].peer != writes.items[i].tile)
            APPEND(sends, writes.items[i]);
    const Letters returned =
        builder->order->settles ? stencil_letters_deliver(&sends) : (Letters){0};
    for (long i = 0; i < returned.count; i++)
        announce(&audience, returned.items[i].element, returned.items[i].topic + 1, &sends);
    for (long i = 0; i < writes.count; i++)
        if (writes.items[i].peer == writes.items[i].tile)
            announce(&audience, writes.items[i].element, writes.items[i].topic, &sends);
    stencil_letters_sort(&sends);
    free(returned.items);
    free(writes.items);
    stencil_elements_clear(&audience.elements);
    free(audience.first.items);
    free(audience.next);
    return sends;
}

// The letters on this topic, which follow `before`.
static Range next_topic(const Letters *letters, Range before, int topic)
{
    Range found = {before.hi, before.hi};
    while (found.hi < letters->count && letters->items[found.hi].topic == topic)
        found.hi++;
    return found;
}

static void route_results(const Builder *builder, int group, const Letters *exposed)
{
    const Plan *plan = builder->plan;
    const Letters sends = list_sends(builder, group, exposed);
    const Letters receives = stencil_letters_deliver(&sends);
    Range out = {0};
    Range in = {0};
    for (int level = 0; level < plan->levels - 1; level++) {
        out = next_topic(&sends, out, level);
        in = next_topic(&receives, in, level);
        plan->results[(long)level * plan->group_count + group] =
            stencil_halo_create(share_of(builder, group), sends.items + out.lo, range_size(out),
                                receives.items + in.lo, range_size(in));
    }
    free(sends.items);
    free(receives.items);
}

// ---- The whole ----

static void build(const NewPlan *order, const Records *records, Part *parts)
{
    const stencil_stage *stage = stencil_stage_find(order->stage);
    Plan *plan = stencil_plan_open(order->number, stage, order->box, order->tiles);
    plan->levels = order->levels;
    plan->group_count = order->group_count;
    plan->ghosts = stencil_allocate(plan->group_count, sizeof(Halo));
    plan->results = stencil_allocate((plan->levels - 1L) * plan->group_count, sizeof(Halo));
    const Role *roles = (const Role *)(order + 1);
    Builder builder = {order,
                       roles,
                       (const int *)(roles + stage->slot_count),
                       records,
                       stencil_format_create(stage),
                       plan,
                       parts};
    allocate_storage(&builder);
    stencil_mesh_parallel(write_records, &builder, plan->own_tiles, plan->points);
    for (int g = 0; g < plan->group_count; g++) {
        const Overlap overlap = grow_overlap(&builder, g);
        plan->ghosts[g] =
            stencil_halo_create(share_of(&builder, g), overlap.exposed.items, overlap.exposed.count,
                                overlap.copied.items, overlap.copied.count);
        if (plan->levels > 1)
            route_results(&builder, g, &overlap.exposed);
        free(overlap.exposed.items);
        free(overlap.copied.items);
    }
    stencil_mesh_parallel(tie_loose_entries, &builder, plan->own_tiles, plan->points);
    for (int i = 0; i < plan->own_tiles; i++) {
        free(parts[i].reaching.items);
        free(parts[i].loose.items);
    }
    stencil_format_clear(&builder.format);
}

// Sends a rank the records of its tiles, one tile after another, then their counts and marks.
static void send_hands(const Loop *loop, int rank)
{
    const int own_tiles = loop->tiles / stencil_ranks();
    long *counts = stencil_allocate(own_tiles, sizeof *counts);
    long total = 0;
    for (int i = 0; i < own_tiles; i++)
        total += counts[i] = loop->hands[i * stencil_ranks() + rank].marks.count;
    int *iterations = stencil_mesh_block(total, sizeof *iterations);
    int *marks = stencil_mesh_block(total, sizeof *marks);
    for (long i = 0, at = 0; i < own_tiles; at += counts[i++]) {
        const Hand *hand = &loop->hands[i * stencil_ranks() + rank];
        for (long p = 0; p < counts[i]; p++) {
            iterations[at + p] = hand->iterations.items[p];
            marks[at + p] = hand->marks.items[p];
        }
    }
    Records records = stencil_records_select(&loop->records, iterations, total);
    stencil_records_send(&records, rank);
    stencil_send(rank, TAG_PARCEL, counts, own_tiles * sizeof *counts);
    stencil_send(rank, TAG_PARCEL, marks, total * sizeof *marks);
    stencil_records_clear(&records);
    free(marks);
    free(iterations);
    free(counts);
}

static void serve_build(const void *data, size_t bytes)
{
    (void)bytes;
    const NewPlan *order = data;
    const int own_tiles = order->tiles / stencil_ranks();
    Records records = stencil_records_receive(0);
    long *counts = stencil_allocate(own_tiles, sizeof *counts);
    int *marks = stencil_mesh_block(records.count, sizeof *marks);
    stencil_receive(0, TAG_PARCEL, counts, own_tiles * sizeof *counts);
    stencil_receive(0, TAG_PARCEL, marks, records.count * sizeof *marks);
    int *iterations = stencil_mesh_block(records.count, sizeof *iterations);
    for (int i = 0; i < records.count; i++)
        iterations[i] = i;
    Part *parts = stencil_allocate(own_tiles, sizeof *parts);
    for (long i = 0, at = 0; i < own_tiles; at += counts[i++])
        parts[i] = (Part){.iterations = iterations + at, .marks = marks + at, .count = counts[i]};
    build(order, &records, parts);
    free(parts);
    free(iterations);
    free(marks);
    free(counts);
    stencil_records_clear(&records);
}

int stencil_plan_create(const Loop *loop)
{
    const int number = stencil_plan_free_number();
    const size_t role_bytes = loop->stage->slot_count * sizeof(Role);
    const size_t bytes = sizeof(NewPlan) + role_bytes + loop->group_count * sizeof(int);
    NewPlan *order = stencil_allocate(1, bytes);
    *order = (NewPlan){number,           stencil_stage_id(loop->stage),
                       loop->box,        loop->settles,
                       loop->tiles,      loop->levels,
                       loop->group_count};
    memcpy(order + 1, loop->roles, role_bytes);
    int *shares = (int *)((char *)(order + 1) + role_bytes);
    for (int g = 0; g < loop->group_count; g++)
        shares[g] = loop->groups[g].set->share;
    stencil_delegate(serve_build, order, bytes);
    for (int rank = 1; rank < stencil_ranks(); rank++)
        send_hands(loop, rank);

    const int own_tiles = loop->tiles / stencil_ranks();
    Part *parts = stencil_allocate(own_tiles, sizeof *parts);
    for (int i = 0; i < own_tiles; i++) {
        const Hand *hand = &loop->hands[own_tile(i)];
        parts[i] = (Part){.iterations = hand->iterations.items,
                          .marks = hand->marks.items,
                          .count = hand->marks.count};
    }
    build(order, &loop->records, parts);
    free(parts);
    free(order);
    return number;
}
