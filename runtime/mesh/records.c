// Copies, hashes and sends the records of an inspection.
#include "mesh/records.h"

enum { JOBS = 64, AHEAD = 16, SHORT_COPY = 16 };

Records stencil_records_open(const stencil_stage *stage, long count)
{
    Records records = {.stage = stage, .count = count, .scopes = 1};
    for (int s = 0; s < stage->slot_count; s++)
        records.scopes = (int)greatest(records.scopes, stage->slots[s].link + 1);
    records.sheets = stencil_allocate(records.scopes, sizeof(Sheet));
    for (int s = stage->slot_count - 1; s >= 0; s--) {
        records.sheets[stage->slots[s].scope].first_slot = s;
        records.sheets[stage->slots[s].scope].width++;
    }
    for (int scope = 1; scope < records.scopes; scope++)
        records.sheets[scope].first = stencil_pool_take(count + 1, sizeof(int));
    return records;
}

void stencil_records_clear(Records *records)
{
    for (int scope = 0; scope < records->scopes; scope++) {
        stencil_pool_free(records->sheets[scope].first);
        stencil_pool_free(records->sheets[scope].value);
        stencil_pool_free(records->sheets[scope].part);
    }
    free(records->sheets);
    stencil_pool_free(records->serial);
    *records = (Records){0};
}

const int **stencil_records_slots(const Records *records)
{
    const int **slots = stencil_allocate(records->scopes, sizeof *slots);
    for (int scope = 0; scope < records->scopes; scope++)
        slots[scope] = records->sheets[scope].value;
    return slots;
}

long *stencil_records_ids(const Records *records, const Bounds *box)
{
    long *ids = stencil_pool_take(records->count, sizeof *ids);
    for (long i = 0; i < records->count; i++)
        ids[i] = serial_place(records, i);
    for (long i = 0; records->stage->flags >= STENCIL_DOWN && i < records->count; i++)
        ids[i] = row_major(records->stage, box, ids[i]);
    return ids;
}

// ---- Hashing ----

static uint64_t mix(uint64_t state, uint64_t word)
{
    state = (state ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    return state ^ state >> 29;
}

// Four lanes keep the multiplier busy.
static uint64_t hash_bytes(uint64_t seed, const void *data, size_t bytes)
{
    uint64_t lanes[4] = {seed, ~seed, bytes, ~bytes};
    uint64_t words[4];
    size_t at = 0;
    for (; at + sizeof words <= bytes; at += sizeof words) {
        memcpy(words, (const char *)data + at, sizeof words);
        for (int lane = 0; lane < 4; lane++)
            lanes[lane] = mix(lanes[lane], words[lane]);
    }
    memset(words, 0, sizeof words);
    memcpy(words, (const char *)data + at, bytes - at);
    for (int lane = 0; lane < 4; lane++)
        seed = mix(mix(seed, lanes[lane]), words[lane]);
    return seed;
}

uint64_t stencil_records_hash(const Records *records)
{
    uint64_t hash = 0;
    for (const Sheet *sheet = records->sheets; sheet < records->sheets + records->scopes; sheet++)
        hash = hash_bytes(hash, sheet->value,
                          sheet_entries(sheet, (Range){0, records->count}) * sizeof(int));
    return hash;
}

// ---- Copying ----

// The iterations to copy are `count` stretches, or else single ones in an order.
typedef struct {
    const Records *from;
    const Stretches *stretches;
    const int *order;
    long count;
    Records to;
    long starts[JOBS + 1]; // by job: its first iteration in the copy
} Selection;

static inline Stretch stretch_at(const Selection *selection, long index)
{
    return selection->stretches ? selection->stretches->items[index]
                                : (Stretch){.first = selection->order[index], .count = 1};
}

static Range share_of_job(const Selection *selection, long job)
{
    return (Range){selection->count * job / JOBS, selection->count * (job + 1) / JOBS};
}

static void measure_sheet(const Selection *selection, int scope)
{
    const int *old = selection->from->sheets[scope].first;
    int *first = selection->to.sheets[scope].first;
    long next = 0;
    for (long index = 0; index < selection->count; index++) {
        const Stretch stretch = stretch_at(selection, index);
        for (int k = 0; k < stretch.count; k++)
            *first++ = (int)(next + old[stretch.first + k] - old[stretch.first]);
        next += old[stretch.first + stretch.count] - old[stretch.first];
    }
    if (next > INT_MAX)
        stencil_fatal("one rank's share of a mesh loop has more than %d subscripts", INT_MAX);
    *first = (int)next;
}

static inline void copy_ints(int *to, const int *from, long count)
{
    if (count >= SHORT_COPY) {
        memcpy(to, from, count * sizeof *to);
        return;
    }
    for (long k = 0; k + 1 < count; k += 2)
        memcpy(&to[k], &from[k], 2 * sizeof *to);
    if (count % 2)
        to[count - 1] = from[count - 1];
}

// Makes the links of copied iterations lead to the copies of their records.
static void move_links(const Selection *selection, Stretch stretch, long at)
{
    const Records *to = &selection->to;
    for (int s = 0; s < to->stage->slot_count; s++) {
        const stencil_slot *slot = &to->stage->slots[s];
        if (slot->link <= 0)
            continue;
        const Sheet *sheet = &to->sheets[slot->scope];
        const int shift = to->sheets[slot->link].first[at] -
                          selection->from->sheets[slot->link].first[stretch.first];
        const long end = first_record(sheet, at + stretch.count);
        for (long record = first_record(sheet, at); record < end; record++)
            sheet->value[record * sheet->width + s - sheet->first_slot] += shift;
    }
}

static void copy_sheet(const Selection *selection, int scope, long job)
{
    const Sheet from = selection->from->sheets[scope];
    const Sheet to = selection->to.sheets[scope];
    const Range share = share_of_job(selection, job);
    long target = first_record(&to, selection->starts[job]) * to.width;
    for (long index = share.lo; index < share.hi; index++) {
        const Stretch later = stretch_at(selection, least(index + AHEAD, share.hi - 1));
        __builtin_prefetch(&from.value[first_record(&from, later.first) * from.width]);
        const Stretch stretch = stretch_at(selection, index);
        const long source = first_record(&from, stretch.first) * from.width;
        const long length =
            first_record(&from, stretch.first + stretch.count) * from.width - source;
        copy_ints(&to.value[target], &from.value[source], length);
        if (to.part)
            memcpy(&to.part[target], &from.part[source], length * sizeof *to.part);
        target += length;
    }
}

static void copy_share(void *context, long job, int thread)
{
    (void)thread;
    const Selection *selection = context;
    const Records *to = &selection->to;
    for (int scope = 0; scope < to->scopes; scope++)
        copy_sheet(selection, scope, job);
    const Range share = share_of_job(selection, job);
    long at = selection->starts[job];
    for (long index = share.lo; (to->serial || to->scopes > 1) && index < share.hi; index++) {
        const Stretch stretch = stretch_at(selection, index);
        if (to->scopes > 1)
            move_links(selection, stretch, at);
        for (int k = 0; to->serial && k < stretch.count; k++)
            to->serial[at + k] = serial_place(selection->from, stretch.first + k);
        at += stretch.count;
    }
}

static void allocate_values(Records *records, bool has_parts)
{
    for (Sheet *sheet = records->sheets; sheet < records->sheets + records->scopes; sheet++) {
        const long entries = sheet_entries(sheet, (Range){0, records->count});
        sheet->value = stencil_pool_take(entries, sizeof *sheet->value);
        sheet->part = has_parts ? stencil_pool_take(entries, sizeof *sheet->part) : NULL;
    }
}

// Gives the copy serial places if the selection has stretches.
static Records copy_selection(Selection *selection)
{
    for (long job = 0; job < JOBS; job++) {
        const Range share = share_of_job(selection, job);
        selection->starts[job + 1] = selection->starts[job];
        for (long index = share.lo; index < share.hi; index++)
            selection->starts[job + 1] += stretch_at(selection, index).count;
    }
    Records *to = &selection->to;
    *to = stencil_records_open(selection->from->stage, selection->starts[JOBS]);
    for (int scope = 1; scope < to->scopes; scope++)
        measure_sheet(selection, scope);
    allocate_values(to, selection->from->sheets[0].part != NULL);
    to->serial = selection->stretches ? stencil_pool_take(to->count, sizeof(int)) : NULL;
    stencil_mesh_parallel(copy_share, selection, JOBS, to->count);
    return *to;
}

Records stencil_records_select(const Records *records, const Stretches *stretches)
{
    return copy_selection(
        &(Selection){.from = records, .stretches = stretches, .count = stretches->count});
}

void stencil_records_permute(Records *records, int *order)
{
    const Records sorted =
        copy_selection(&(Selection){.from = records, .order = order, .count = records->count});
    stencil_records_clear(records);
    *records = sorted;
    records->serial = order;
}

// ---- Between ranks ----

typedef struct {
    long count, has_parts;
} Heading;

static void carry(int peer, void *data, size_t bytes, bool sending)
{
    if (sending)
        stencil_send(peer, TAG_PARCEL, data, bytes);
    else
        stencil_receive(peer, TAG_PARCEL, data, bytes);
}

static void carry_places(const Records *records, int peer, bool sending)
{
    carry(peer, records->serial, records->count * sizeof(int), sending);
    for (int scope = 1; scope < records->scopes; scope++)
        carry(peer, records->sheets[scope].first, (records->count + 1) * sizeof(int), sending);
}

static void carry_values(const Records *records, int peer, bool sending)
{
    for (const Sheet *sheet = records->sheets; sheet < records->sheets + records->scopes; sheet++) {
        const long entries = sheet_entries(sheet, (Range){0, records->count});
        carry(peer, sheet->value, entries * sizeof *sheet->value, sending);
        if (sheet->part)
            carry(peer, sheet->part, entries * sizeof *sheet->part, sending);
    }
}

void stencil_records_send(const Records *records, int to)
{
    const Heading heading = {records->count, records->sheets[0].part != NULL};
    stencil_send(to, TAG_PARCEL, &heading, sizeof heading);
    carry_places(records, to, true);
    carry_values(records, to, true);
}

Records stencil_records_receive(const stencil_stage *stage, int from)
{
    Heading heading;
    stencil_receive(from, TAG_PARCEL, &heading, sizeof heading);
    Records records = stencil_records_open(stage, heading.count);
    records.serial = stencil_pool_take(records.count, sizeof(int));
    carry_places(&records, from, false);
    allocate_values(&records, heading.has_parts);
    carry_values(&records, from, false);
    return records;
}
