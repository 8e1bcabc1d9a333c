// Copies, hashes, packs and sends the subscripts that an inspector noted.
#include "mesh/common/records.h"

Records stencil_records_open(const stencil_stage *stage, long count)
{
    Records records = {.stage = stage, .count = count, .scopes = 1};
    for (int s = 0; s < stage->slot_count; s++)
        records.scopes = (int)greatest(records.scopes, stage->slots[s].link + 1);
    records.blocks = stencil_allocate(records.scopes, sizeof(RecordBlock));
    for (int s = stage->slot_count - 1; s >= 0; s--) {
        records.blocks[stage->slots[s].scope].first_slot = s;
        records.blocks[stage->slots[s].scope].width++;
    }
    for (int scope = 1; scope < records.scopes; scope++)
        records.blocks[scope].first = stencil_pool_take(count + 1, sizeof(int));
    return records;
}

void stencil_records_clear(Records *records)
{
    for (int scope = 0; scope < records->scopes; scope++) {
        stencil_pool_free(records->blocks[scope].first);
        stencil_pool_free(records->blocks[scope].value);
        stencil_pool_free(records->blocks[scope].part);
    }
    free(records->blocks);
    stencil_pool_free(records->serial);
    *records = (Records){0};
}

const int **stencil_records_slots(const Records *records)
{
    const int **slots = stencil_allocate(records->scopes, sizeof *slots);
    for (int scope = 0; scope < records->scopes; scope++)
        slots[scope] = records->blocks[scope].value;
    return slots;
}

long *stencil_records_ids(const Records *records, const MeshBox *box)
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
    for (const RecordBlock *block = records->blocks; block < records->blocks + records->scopes;
         block++)
        hash = hash_bytes(hash, block->value,
                          block_entries(block, (Range){0, records->count}) * sizeof(int));
    return hash;
}

// ---- Copying ----

// The iterations to copy are `count` runs, or else single ones in an order.
typedef struct {
    const Records *from;
    const IterationRuns *runs;
    const int *order;
    long count;
    Records to;
    long starts[COPY_JOBS + 1]; // by job: its first iteration in the copy
} RecordSelection;

static inline IterationRun run_at(const RecordSelection *selection, long index)
{
    return selection->runs ? selection->runs->items[index]
                           : (IterationRun){.first = selection->order[index], .count = 1};
}

static Range share_of_job(const RecordSelection *selection, long job)
{
    return (Range){selection->count * job / COPY_JOBS, selection->count * (job + 1) / COPY_JOBS};
}

static void measure_block(const RecordSelection *selection, int scope)
{
    const int *old = selection->from->blocks[scope].first;
    int *first = selection->to.blocks[scope].first;
    long next = 0;
    for (long index = 0; index < selection->count; index++) {
        const IterationRun run = run_at(selection, index);
        for (int k = 0; k < run.count; k++)
            *first++ = (int)(next + old[run.first + k] - old[run.first]);
        next += old[run.first + run.count] - old[run.first];
    }
    if (next > INT_MAX)
        stencil_fatal("one rank's share of a mesh loop has more than %d subscripts", INT_MAX);
    *first = (int)next;
}

static inline void copy_ints(int *to, const int *from, long count)
{
    if (count >= SHORT_RECORD_COPY) {
        memcpy(to, from, count * sizeof *to);
        return;
    }
    for (long k = 0; k + 1 < count; k += 2)
        memcpy(&to[k], &from[k], 2 * sizeof *to);
    if (count % 2)
        to[count - 1] = from[count - 1];
}

// Makes the links of copied iterations lead to the copies of their records.
static void move_links(const RecordSelection *selection, IterationRun run, long at)
{
    const Records *to = &selection->to;
    for (int s = 0; s < to->stage->slot_count; s++) {
        const stencil_slot *slot = &to->stage->slots[s];
        if (slot->link <= 0)
            continue;
        const RecordBlock *block = &to->blocks[slot->scope];
        const int shift =
            to->blocks[slot->link].first[at] - selection->from->blocks[slot->link].first[run.first];
        const long end = first_record(block, at + run.count);
        for (long record = first_record(block, at); record < end; record++)
            block->value[record * block->width + s - block->first_slot] += shift;
    }
}

static void copy_block(const RecordSelection *selection, int scope, long job)
{
    const RecordBlock from = selection->from->blocks[scope];
    const RecordBlock to = selection->to.blocks[scope];
    const Range share = share_of_job(selection, job);
    long target = first_record(&to, selection->starts[job]) * to.width;
    for (long index = share.lo; index < share.hi; index++) {
        const IterationRun later = run_at(selection, least(index + RECORDS_AHEAD, share.hi - 1));
        __builtin_prefetch(&from.value[first_record(&from, later.first) * from.width]);
        const IterationRun run = run_at(selection, index);
        const long source = first_record(&from, run.first) * from.width;
        const long length = first_record(&from, run.first + run.count) * from.width - source;
        copy_ints(&to.value[target], &from.value[source], length);
        if (to.part)
            memcpy(&to.part[target], &from.part[source], length * sizeof *to.part);
        target += length;
    }
}

static void copy_share(void *context, long job, int thread)
{
    (void)thread;
    const RecordSelection *selection = context;
    const Records *to = &selection->to;
    for (int scope = 0; scope < to->scopes; scope++)
        copy_block(selection, scope, job);
    const Range share = share_of_job(selection, job);
    long at = selection->starts[job];
    for (long index = share.lo; (to->serial || to->scopes > 1) && index < share.hi; index++) {
        const IterationRun run = run_at(selection, index);
        if (to->scopes > 1)
            move_links(selection, run, at);
        for (int k = 0; to->serial && k < run.count; k++)
            to->serial[at + k] = serial_place(selection->from, run.first + k);
        at += run.count;
    }
}

static void allocate_values(Records *records, bool has_parts)
{
    for (RecordBlock *block = records->blocks; block < records->blocks + records->scopes; block++) {
        const long entries = block_entries(block, (Range){0, records->count});
        block->value = stencil_pool_take(entries, sizeof *block->value);
        block->part = has_parts ? stencil_pool_take(entries, sizeof *block->part) : NULL;
    }
}

// Gives the copy serial places if the selection has runs.
static Records copy_selection(RecordSelection *selection)
{
    for (long job = 0; job < COPY_JOBS; job++) {
        const Range share = share_of_job(selection, job);
        selection->starts[job + 1] = selection->starts[job];
        for (long index = share.lo; index < share.hi; index++)
            selection->starts[job + 1] += run_at(selection, index).count;
    }
    Records *to = &selection->to;
    *to = stencil_records_open(selection->from->stage, selection->starts[COPY_JOBS]);
    for (int scope = 1; scope < to->scopes; scope++)
        measure_block(selection, scope);
    allocate_values(to, selection->from->blocks[0].part != NULL);
    to->serial = selection->runs ? stencil_pool_take(to->count, sizeof(int)) : NULL;
    stencil_mesh_parallel(copy_share, selection, COPY_JOBS, to->count);
    return *to;
}

Records stencil_records_select(const Records *records, const IterationRuns *runs)
{
    return copy_selection(&(RecordSelection){.from = records, .runs = runs, .count = runs->count});
}

void stencil_records_permute(Records *records, int *order)
{
    const Records sorted = copy_selection(
        &(RecordSelection){.from = records, .order = order, .count = records->count});
    stencil_records_clear(records);
    *records = sorted;
    records->serial = order;
}

// ---- Between ranks ----

typedef struct {
    long count, has_parts;
} RecordsHeader;

static void carry(int peer, void *data, size_t bytes, bool sending)
{
    if (sending)
        stencil_send(peer, TAG_PLAN, data, bytes);
    else
        stencil_receive(peer, TAG_PLAN, data, bytes);
}

static void carry_places(const Records *records, int peer, bool sending)
{
    carry(peer, records->serial, records->count * sizeof(int), sending);
    for (int scope = 1; scope < records->scopes; scope++)
        carry(peer, records->blocks[scope].first, (records->count + 1) * sizeof(int), sending);
}

static void carry_values(const Records *records, int peer, bool sending)
{
    for (const RecordBlock *block = records->blocks; block < records->blocks + records->scopes;
         block++) {
        const long entries = block_entries(block, (Range){0, records->count});
        carry(peer, block->value, entries * sizeof *block->value, sending);
        if (block->part)
            carry(peer, block->part, entries * sizeof *block->part, sending);
    }
}

void stencil_records_send(const Records *records, int to)
{
    const RecordsHeader header = {records->count, records->blocks[0].part != NULL};
    stencil_send(to, TAG_PLAN, &header, sizeof header);
    carry_places(records, to, true);
    carry_values(records, to, true);
}

Records stencil_records_receive(const stencil_stage *stage, int from)
{
    RecordsHeader header;
    stencil_receive(from, TAG_PLAN, &header, sizeof header);
    Records records = stencil_records_open(stage, header.count);
    records.serial = stencil_pool_take(records.count, sizeof(int));
    carry_places(&records, from, false);
    allocate_values(&records, header.has_parts);
    carry_values(&records, from, false);
    return records;
}

// ---- Packing ----

// Where the records that an entry's link may lead to start for this iteration; 0 if it is no link.
static int link_base(const Records *records, const RecordBlock *block, long entry, long iteration)
{
    const int link = records->stage->slots[block->first_slot + entry % block->width].link;
    return link > 0 ? records->blocks[link].first[iteration] : 0;
}

void stencil_records_pack(Ints *words, const Records *records, long iteration)
{
    APPEND(*words, serial_place(records, iteration));
    for (const RecordBlock *block = records->blocks; block < records->blocks + records->scopes;
         block++) {
        const Range own = {first_record(block, iteration), first_record(block, iteration + 1)};
        APPEND(*words, (int)range_size(own));
        for (long entry = own.lo * block->width; entry < own.hi * block->width; entry++)
            APPEND(*words, block->value[entry] - link_base(records, block, entry, iteration));
    }
}

// Sets the serial places and the first records.
static void measure(const int *word, Records *records)
{
    for (int scope = 1; scope < records->scopes; scope++)
        records->blocks[scope].first[0] = 0;
    for (long i = 0; i < records->count; i++) {
        records->serial[i] = *word++;
        for (RecordBlock *block = records->blocks; block < records->blocks + records->scopes;
             block++) {
            if (block->first)
                block->first[i + 1] = block->first[i] + *word;
            word += 1 + (long)*word * block->width;
        }
    }
}

Records stencil_records_unpack(const Ints *words, const stencil_stage *stage, long count)
{
    Records records = stencil_records_open(stage, count);
    records.serial = stencil_pool_take(count, sizeof(int));
    measure(words->items, &records);
    RecordBlock *end = records.blocks + records.scopes;
    for (RecordBlock *block = records.blocks; block < end; block++)
        block->value = stencil_pool_take(block_entries(block, (Range){0, count}), sizeof(int));
    for (long i = 0, at = 0; i < count; i++) {
        at++;
        for (const RecordBlock *block = records.blocks; block < end; block++) {
            const long first = first_record(block, i) * block->width;
            const long entries = (long)words->items[at++] * block->width;
            for (long entry = first; entry < first + entries; entry++)
                block->value[entry] = words->items[at++] + link_base(&records, block, entry, i);
        }
    }
    return records;
}
