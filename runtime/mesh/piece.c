// Writes and reads the records of a plan's pieces.
#include "mesh/piece.h"

typedef struct {
    const Plan *plan;
    Part *parts;
    int **storage; // by own index
} Writing;

static long entry_count(const Part *part)
{
    long count = part->hand.count * part->records->width;
    for (long p = 0; !part->records->width && p < part->hand.count; p++)
        count += range_size(entries_of(part->records, part->hand.iterations[p]));
    return count;
}

static void allocate_pieces(Plan *plan, const Part *parts, int **storage)
{
    long *starts = stencil_allocate(plan->own_tiles + 1L, sizeof *starts);
    for (int i = 0; i < plan->own_tiles; i++) {
        starts[i + 1] = starts[i] + entry_count(&parts[i]);
        plan->points += parts[i].hand.count;
    }
    int *slots = plan->slot_block = stencil_mesh_block(starts[plan->own_tiles], sizeof(int));
    long *ids = plan->id_block = stencil_mesh_block(plan->points, sizeof(long));
    for (int i = 0; i < plan->own_tiles; i++) {
        storage[i] = slots + starts[i];
        plan->pieces[i].ids = ids;
        plan->pieces[i].count = parts[i].hand.count;
        ids += parts[i].hand.count;
    }
    free(starts);
}

// By slot, the places that a tile owns.
static Range *owned_by_slot(const Plan *plan, int tile)
{
    Range *owned = stencil_allocate(plan->stage->slot_count, sizeof *owned);
    for (int s = 0; s < plan->stage->slot_count; s++)
        if (plan->roles[s].group != NO_GROUP)
            owned[s] = owned_places(plan->shares[plan->roles[s].group], tile);
    return owned;
}

static void write_piece(void *context, long index, int thread)
{
    (void)thread;
    const Writing *writing = context;
    const Plan *plan = writing->plan;
    const Format format = plan->format;
    Part *part = &writing->parts[index];
    const Records records = *part->records;
    const Hand hand = part->hand;
    Piece *piece = &plan->pieces[index];
    Range *owned = owned_by_slot(plan, own_tile(index));
    piece->slots = stencil_allocate(2L * format.scopes, sizeof *piece->slots);
    int **next = piece->ends = piece->slots + format.scopes;
    stencil_format_divide(&format, &records, hand.iterations, hand.count, writing->storage[index],
                          next);
    memcpy(piece->slots, next, format.scopes * sizeof *next);

    for (long p = 0; p < hand.count; p++) {
        const Range entries = entries_of(&records, hand.iterations[p]);
        const long loose_before = part->loose.count;
        for (long e = entries.lo; e < entries.hi; e++) {
            const int slot = records.slot[e];
            const int place = records.value[e];
            const bool mine = range_has(owned[slot], place);
            const int otherwise = plan->roles[slot].group == NO_GROUP ? place : DUMMY;
            int *at = format_put(&format, piece->slots, next, slot,
                                 mine ? (int)(place - owned[slot].lo) : otherwise);
            if (!mine && holds_element(plan->roles, slot, place))
                APPEND(part->loose, (Loose){at, plan->roles[slot].group, place});
        }
        if (part->loose.count > loose_before)
            APPEND(part->reaching, hand.iterations[p]);
        piece->ids[p] =
            stencil_row_major(plan->stage, &plan->box, records.serial[hand.iterations[p]]);
        piece_extend(piece, (Range){p, p + 1}, hand.marks[p] / TREATMENTS,
                     hand.marks[p] % TREATMENTS);
    }
    free(owned);
}

void stencil_pieces_write(Plan *plan, Part *parts)
{
    Writing writing = {plan, parts, stencil_allocate(plan->own_tiles, sizeof(int *))};
    allocate_pieces(plan, parts, writing.storage);
    stencil_mesh_parallel(write_piece, &writing, plan->own_tiles, plan->points);
    free(writing.storage);
}

void stencil_pieces_finish(const Plan *plan, Part *parts)
{
    for (int index = 0; index < plan->own_tiles; index++) {
        const Part *part = &parts[index];
        for (long i = 0; i < part->loose.count; i++) {
            const Loose *loose = &part->loose.items[i];
            *loose->at =
                stencil_share_local(plan->shares[loose->group], own_tile(index), loose->place);
        }
        free(part->loose.items);
        free(part->reaching.items);
    }
}

// ---- Back to records ----

void stencil_notes_start(Notes *notes, int serial)
{
    if (notes->first.count == 0)
        APPEND(notes->first, 0);
    APPEND(notes->first, (int)notes->value.count);
    APPEND(notes->serial, serial);
}

Records stencil_notes_records(const Notes *notes)
{
    return (Records){.count = notes->serial.count,
                     .first = notes->first.items,
                     .serial = notes->serial.items,
                     .value = notes->value.items,
                     .slot = notes->slot.items};
}

// Adds one record, and after it those of its inner loops. These end where the next record's begin.
static void read_record(const Plan *plan, int index, int scope, long record, Notes *notes)
{
    const Piece *piece = &plan->pieces[index];
    const Format *format = &plan->format;
    const int width = format->width[scope];
    const int *locals = piece->slots[scope] + record * width;
    int first_slot = 0;
    while (format->slots[first_slot].scope != scope)
        first_slot++;
    for (int k = 0; k < width; k++) {
        const int group = plan->roles[first_slot + k].group;
        int value = locals[k];
        if (group != NO_GROUP)
            value = value == DUMMY
                        ? UNUSED
                        : stencil_share_place(plan->shares[group], own_tile(index), value);
        notes_add(notes, first_slot + k, value);
    }
    for (int k = 0; k < width; k++) {
        const int inner = format->slots[first_slot + k].link;
        if (!inner || !format->width[inner])
            continue;
        const long end = locals + width < piece->ends[scope]
                             ? locals[width + k]
                             : (piece->ends[inner] - piece->slots[inner]) / format->width[inner];
        for (long child = locals[k]; child < end; child++)
            read_record(plan, index, inner, child, notes);
    }
}

Notes stencil_piece_read(const Plan *plan, int index)
{
    Notes notes = {0};
    for (long p = 0; index < plan->own_tiles && p < plan->pieces[index].count; p++) {
        // Counting a counter from its other end twice gives it back.
        const long serial = stencil_row_major(plan->stage, &plan->box, plan->pieces[index].ids[p]);
        stencil_notes_start(&notes, (int)serial);
        read_record(plan, index, 0, p, &notes);
    }
    return notes;
}
