// Copies, moves and lays out the records of an inspection.
#include "mesh/records.h"

enum { CHUNK = 1 << 14, AHEAD = 16 };

typedef struct {
    const Records *from;
    const int *iterations;
    Records to;
} Selection;

static inline long first_entry(const Records *records, long iteration)
{
    return records->width ? iteration * records->width : records->first[iteration];
}

// Copies the values, and whichever of the slots and serial places the target has.
static void copy_chunk(void *context, long chunk, int thread)
{
    (void)thread;
    const Selection *selection = context;
    const Records from = *selection->from;
    const Records to = selection->to;
    const long end = least((chunk + 1) * CHUNK, to.count);
    for (long i = chunk * CHUNK; i < end; i++) {
        const long later = selection->iterations[least(i + AHEAD, end - 1)];
        __builtin_prefetch(&from.value[first_entry(&from, later)]);
        const long source = first_entry(&from, selection->iterations[i]);
        const long target = first_entry(&to, i);
        const long length = first_entry(&to, i + 1) - target;
        if (to.serial)
            to.serial[i] = serial_place(&from, selection->iterations[i]);
        for (long k = 0; k < length; k++)
            to.value[target + k] = from.value[source + k];
        for (long k = 0; to.slot && k < length; k++)
            to.slot[target + k] = from.slot[source + k];
    }
}

// A copy of the listed iterations. With a width, it has neither `first` nor `slot`: fresh memory is
// the dearest part of an inspection.
static Records select_records(const Records *records, const int *iterations, long count,
                              bool with_serial)
{
    Selection selection = {records, iterations, {.count = count, .width = records->width}};
    Records *to = &selection.to;
    long entries = count * to->width;
    if (!to->width) {
        to->first = stencil_mesh_block(count + 1, sizeof(int));
        for (long i = 0; i < count; i++) {
            to->first[i] = (int)entries;
            entries += records->first[iterations[i] + 1] - records->first[iterations[i]];
        }
        to->first[count] = (int)entries;
        to->slot = stencil_mesh_block(entries, sizeof(uint16_t));
    }
    if (entries > INT_MAX)
        stencil_fatal("one rank's share of a mesh loop has more than %d subscripts", INT_MAX);
    to->value = stencil_mesh_block(entries, sizeof(int));
    to->serial = with_serial ? stencil_mesh_block(count, sizeof(int)) : NULL;
    stencil_mesh_parallel(copy_chunk, &selection, (count + CHUNK - 1) / CHUNK, count);
    return *to;
}

void stencil_records_permute(Records *records, int *order)
{
    Records sorted = select_records(records, order, records->count, false);
    sorted.serial = order;
    if (records->width) {
        sorted.first = records->first;
        sorted.slot = records->slot;
        records->first = NULL;
        records->slot = NULL;
    }
    stencil_records_clear(records);
    *records = sorted;
}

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
    const size_t entries = records->first[records->count];
    const uint64_t values = hash_bytes(0, records->value, entries * sizeof(int));
    if (records->width)
        return values;
    const uint64_t slots = hash_bytes(values, records->slot, entries * sizeof(uint16_t));
    return hash_bytes(slots, records->first, records->count * sizeof(int));
}

void stencil_records_send(const Records *records, const int *iterations, long count, int to)
{
    Records some = select_records(records, iterations, count, true);
    const long entries = first_entry(&some, count);
    const long header[3] = {count, some.width, entries};
    stencil_send(to, TAG_PARCEL, header, sizeof header);
    stencil_send(to, TAG_PARCEL, some.serial, count * sizeof(int));
    stencil_send(to, TAG_PARCEL, some.value, entries * sizeof(int));
    if (!some.width) {
        stencil_send(to, TAG_PARCEL, some.first, (count + 1) * sizeof(int));
        stencil_send(to, TAG_PARCEL, some.slot, entries * sizeof(uint16_t));
    }
    stencil_records_clear(&some);
}

Records stencil_records_receive(int from)
{
    long header[3];
    stencil_receive(from, TAG_PARCEL, header, sizeof header);
    const long count = header[0];
    const long entries = header[2];
    const Records records = {.count = count,
                             .width = (int)header[1],
                             .first = stencil_mesh_block(count + 1, sizeof(int)),
                             .serial = stencil_mesh_block(count, sizeof(int)),
                             .value = stencil_mesh_block(entries, sizeof(int)),
                             .slot = stencil_mesh_block(entries, sizeof(uint16_t))};
    stencil_receive(from, TAG_PARCEL, records.serial, count * sizeof(int));
    stencil_receive(from, TAG_PARCEL, records.value, entries * sizeof(int));
    if (!records.width) {
        stencil_receive(from, TAG_PARCEL, records.first, (count + 1) * sizeof(int));
        stencil_receive(from, TAG_PARCEL, records.slot, entries * sizeof(uint16_t));
    }
    return records;
}

void stencil_records_complete(const Records *records)
{
    const int width = records->width;
    for (long i = 0; width && i <= records->count; i++)
        records->first[i] = (int)(i * width);
    for (long i = 0; width && i < records->count; i++)
        for (int k = 0; k < width; k++)
            records->slot[i * width + k] = (uint16_t)k;
}

void stencil_records_clear(Records *records)
{
    free(records->first);
    free(records->serial);
    free(records->value);
    free(records->slot);
    *records = (Records){0};
}

Format stencil_format_create(const stencil_stage *stage)
{
    Format format = {.scopes = 1};
    for (int s = 0; s < stage->slot_count; s++) {
        const int highest = (int)greatest(stage->slots[s].scope, stage->slots[s].link);
        format.scopes = (int)greatest(format.scopes, highest + 1);
    }
    format.width = stencil_allocate(format.scopes, sizeof(int));
    format.slots = stencil_allocate(stage->slot_count, sizeof(SlotPlace));
    for (int s = 0; s < stage->slot_count; s++) {
        const stencil_slot *slot = &stage->slots[s];
        format.slots[s] =
            (SlotPlace){slot->scope, format.width[slot->scope]++, (int)greatest(slot->link, 0)};
    }
    return format;
}

void stencil_format_clear(Format *format)
{
    free(format->width);
    free(format->slots);
    *format = (Format){0};
}

void stencil_format_divide(const Format *format, const Records *records, const int *iterations,
                           long count, int *storage, int **next)
{
    long *sizes = stencil_allocate(format->scopes, sizeof *sizes);
    for (long i = 0; format->scopes > 1 && i < count; i++) {
        const long iteration = iterations ? iterations[i] : i;
        for (int e = records->first[iteration]; e < records->first[iteration + 1]; e++)
            sizes[format->slots[records->slot[e]].scope]++;
    }
    for (int scope = 0; scope < format->scopes; scope++) {
        next[scope] = storage;
        storage += sizes[scope];
    }
    free(sizes);
}

long stencil_row_major(const stencil_stage *stage, const Bounds *box, long serial)
{
    if (stage->flags < STENCIL_DOWN)
        return serial;
    long place = 0;
    long weight = 1;
    for (int d = stage->dims - 1; d >= 0; d--) {
        const long extent = box->hi[d] - box->lo[d];
        const long step = serial / weight % extent;
        place += weight * (stage->flags & STENCIL_DOWN << d ? extent - 1 - step : step);
        weight *= extent;
    }
    return place;
}
