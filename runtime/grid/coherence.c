// Streams cells between home and their owners, in chunks small enough to stay in cache.
//
// A guarded write may name cells beyond the end of its array, where the allocator or the C library
// changes memory unannounced. Such a field is detached: the first rank too works in a mirror. It
// keeps a twin of the unproved cells as it sent them out, and takes back only what differs from it.
#include "grid/coherence.h"

#include "grid/command.h"
#include "grid/geometry/footprint.h"
#include "grid/schedule/plan.h"
#include "transport/transport.h"
#include <stdlib.h>
#include <string.h>

enum { TAG_HOME = TAG_GRID };

// Changes whenever a cell stops being loaded or stale.
static unsigned long state = 1;

typedef struct {
    Transfer *transfer;
    Box cells;
    bool direct; // the buffer is not used
    char buffer[HOME_CHUNK_BYTES];
} ChunkSlot;

// PACK sends, and UNPACK receives.
typedef struct {
    GridField *field;
    PackDirection direction;
    long elsewhere;
    int peer;
    long chunks;
    bool from_home; // in place of the first rank's mirror
} CellStream;

static ChunkSlot *slot_number(long number)
{
    static ChunkSlot *slots;
    if (!slots)
        slots = stencil_allocate(HOME_CHUNKS_IN_FLIGHT, sizeof *slots);
    return &slots[number % HOME_CHUNKS_IN_FLIGHT];
}

static void complete(const CellStream *stream, ChunkSlot *slot)
{
    if (!slot->transfer)
        return;
    stencil_wait(slot->transfer);
    slot->transfer = NULL;
    if (stream->direction == UNPACK && !slot->direct)
        stencil_pack(stream->field, &slot->cells, slot->buffer, UNPACK, stream->elsewhere);
}

static void drain(const CellStream *stream)
{
    for (int s = 0; s < HOME_CHUNKS_IN_FLIGHT; s++)
        complete(stream, slot_number(stream->chunks + s));
}

static void move_chunk(CellStream *stream, const Box *cells)
{
    ChunkSlot *slot = slot_number(stream->chunks++);
    complete(stream, slot);
    slot->cells = *cells;
    const size_t bytes = (size_t)box_volume(cells);
    if (stream->peer == stencil_rank()) {
        const bool out = stream->direction == PACK;
        const long own = stream->from_home ? AT_HOME : 0;
        stencil_pack(stream->field, cells, slot->buffer, PACK, out ? stream->elsewhere : own);
        stencil_pack(stream->field, cells, slot->buffer, UNPACK, out ? own : stream->elsewhere);
        return;
    }
    char *memory = stencil_packed_already(stream->field, cells, stream->elsewhere);
    slot->direct = memory;
    if (!memory)
        memory = slot->buffer;
    if (stream->direction == PACK && !slot->direct)
        stencil_pack(stream->field, cells, memory, PACK, stream->elsewhere);
    slot->transfer = stream->direction == PACK
                         ? stencil_send_begin(stream->peer, TAG_HOME, memory, bytes)
                         : stencil_receive_begin(stream->peer, TAG_HOME, memory, bytes);
}

static void move_box(CellStream *stream, const Box *cells)
{
    const long bytes = box_volume(cells);
    if (bytes <= HOME_CHUNK_BYTES) {
        move_chunk(stream, cells);
        return;
    }
    int axis = 0;
    while (range_length(box_range(cells, axis)) == 1)
        axis++;
    const long width =
        greatest(1, HOME_CHUNK_BYTES / (bytes / range_length(box_range(cells, axis))));
    Box part = *cells;
    for (; part.lo[axis] < cells->hi[axis]; part.lo[axis] += width) {
        part.hi[axis] = least(part.lo[axis] + width, cells->hi[axis]);
        move_box(stream, &part);
    }
}

static void move_part(void *context, int rank, const Box *part)
{
    CellStream *stream = context;
    stream->peer = rank;
    if (rank || stream->elsewhere)
        move_box(stream, part);
}

// PACK scatters the cells, and UNPACK gathers them.
static void move(CellStream stream, const BoxSet *cells)
{
    if (!cells->count)
        return;
    stencil_outbox_begin(stream.direction == PACK ? COMMAND_SCATTER : COMMAND_GATHER,
                         stream.field->id);
    stencil_outbox_add(cells->items, cells->count * sizeof(Box));
    stencil_outbox_send();
    EACH (box, *cells)
        stencil_field_owners(stream.field, box, move_part, &stream);
    drain(&stream);
    if (stream.direction == PACK)
        stream.field->valid_ghosts.count = 0;
}

// PACK sends cells from home to their owners, and UNPACK brings them back.
static void move_home(GridField *field, const BoxSet *cells, PackDirection direction)
{
    if (!field->detached) {
        move((CellStream){.field = field, .direction = direction}, cells);
        return;
    }
    BoxSet part = {0};
    stencil_boxes_add_common(&part, cells, &field->in_bounds);
    move((CellStream){.field = field, .direction = direction, .elsewhere = AT_HOME}, &part);
    part.count = 0;
    stencil_boxes_add_all(&part, cells);
    stencil_boxes_remove_all(&part, &field->in_bounds);
    EACH (box, part)
        stencil_mirror_extend(&field->twin, field_addresses(field, box));
    move((CellStream){.field = field, .direction = direction, .elsewhere = THROUGH_TWIN}, &part);
    stencil_boxes_free(&part);
}

void stencil_coherence_serve(GridField *field, const BoxSet *cells, PackDirection direction)
{
    CellStream stream = {.field = field, .direction = direction};
    Box part;
    EACH (box, *cells)
        if (box_common(box, &field->own, &part))
            move_box(&stream, &part);
    drain(&stream);
    if (direction == UNPACK)
        field->valid_ghosts.count = 0;
}

static void forget_plans(GridField *field)
{
    if (!field->planned)
        return;
    field->planned = false;
    stencil_outbox_begin(COMMAND_FORGET_PLANS, 0);
    stencil_plans_forget();
}

// Plans made so far may have left the first rank's ghosts of these cells out.
static void make_writable(GridField *field, const BoxSet *cells)
{
    const long before = stencil_boxes_volume(&field->writable);
    stencil_boxes_add_all(&field->writable, cells);
    if (stencil_boxes_volume(&field->writable) != before)
        forget_plans(field);
}

static void note_written(GridField *field, const BoxSet *cells)
{
    stencil_field_close_window(field);
    make_writable(field, cells);
    stencil_boxes_add_all(&field->loaded, cells);
    stencil_boxes_add_all(&field->stale, cells);
    if (!field->detached)
        stencil_boxes_remove(&field->stale, &field->own);
}

// If a field is at home and nearly all of it is wanted, its frame goes too: one run of memory moves
// faster than the faces of a box.
static void load(GridField *field, const BoxSet *cells)
{
    BoxSet missing = {0};
    Range hull = {0, 0};
    EACH (box, *cells)
        hull = range_hull(hull, field_addresses(field, box));
    if (!field->loaded.count && !field->rows.count &&
        stencil_boxes_volume(cells) > range_length(hull) / 8 * 7)
        stencil_footprint_of_bytes(field, range_common(hull, field->mapped), &missing);
    stencil_boxes_add_all(&missing, cells);
    stencil_boxes_remove_all(&missing, &field->loaded);
    move_home(field, &missing, PACK);
    stencil_boxes_add_all(&field->loaded, &missing);
    stencil_boxes_free(&missing);
}

void stencil_coherence_prepare(GridStep *step)
{
    if (step->accounted == state)
        return;
    step->accounted = state;
    EACH (effect, step->effects) {
        GridField *field = effect->field;
        stencil_field_activate(field);
        field->small_fetches = 0;
        load(field, &effect->input);
        note_written(field, &effect->output);
    }
}

bool stencil_coherence_is_fragmented(const GridField *field)
{
    return field->small_fetches >= 8 + range_length(field->span) / BYTES_PER_SMALL_FETCH ||
           field->stale.count > MOST_TRACKED_BOXES || field->loaded.count > MOST_TRACKED_BOXES;
}

void stencil_coherence_fetch(GridField *field, const BoxSet *cells)
{
    state++;
    move_home(field, cells, UNPACK);
    stencil_tally_home((uint64_t)stencil_boxes_volume(cells));
    stencil_boxes_remove_all(&field->stale, cells);
}

// The first rank's ghosts lie at home, so they go too.
void stencil_coherence_give_back(GridField *field, const BoxSet *cells)
{
    state++;
    stencil_boxes_add_all(&field->stale, cells);
    if (field->valid_ghosts.count)
        stencil_outbox_begin(COMMAND_FORGET_GHOSTS, field->id);
    field->valid_ghosts.count = 0;
}

// Nothing tells when these cells are no longer needed, so the window must not give them back.
static void keep_at_home(GridField *field, const BoxSet *cells)
{
    if (cells == &field->cells)
        stencil_field_close_window(field);
    EACH (block, field->window.blocks)
        EACH (box, *cells)
            if (ranges_meet(block->addresses, field_addresses(field, box)))
                block->lent.count = 0;
}

static void bring_home(GridField *field, const BoxSet *cells, bool modify)
{
    BoxSet stale = {0}, loaded = {0};
    keep_at_home(field, cells);
    stencil_boxes_add_common(&stale, &field->stale, cells);
    if (modify)
        stencil_boxes_add_common(&loaded, &field->loaded, cells);
    if (stale.count || loaded.count) {
        if (cells != &field->cells && stencil_coherence_is_fragmented(field)) {
            bring_home(field, &field->cells, modify);
        } else {
            field->small_fetches += cells != &field->cells;
            stencil_coherence_fetch(field, &stale);
            stencil_boxes_remove_all(&field->loaded, &loaded);
        }
    }
    stencil_boxes_free(&stale);
    stencil_boxes_free(&loaded);
}

void stencil_coherence_note_bounds(const GridStep *step)
{
    if (step->accounted != state)
        EACH (effect, step->effects)
            stencil_boxes_add_all(&effect->field->in_bounds, &effect->in_bounds);
}

static void detach(GridField *field)
{
    bring_home(field, &field->cells, true);
    state++;
    field->detached = true;
    stencil_field_map_block(field);
    forget_plans(field);
    stencil_steps_rebind();
}

void stencil_coherence_detach(const GridStep *step)
{
    for (int e = 0; step->accounted != state && e < step->effects.count; e++) {
        const FieldEffect *effect = &step->effects.items[e];
        BoxSet unproved = {0};
        stencil_boxes_add_all(&unproved, &effect->output);
        stencil_boxes_remove_all(&unproved, &effect->field->in_bounds);
        if (unproved.count && !effect->field->detached)
            detach(effect->field);
        stencil_boxes_free(&unproved);
    }
}

void stencil_coherence_discard(GridField *field, const BoxSet *cells)
{
    state++;
    const bool held = field->loaded.count;
    stencil_field_close_window(field);
    stencil_boxes_remove_all(&field->stale, cells);
    stencil_boxes_remove_all(&field->loaded, cells);
    if (field->loaded.count > MOST_TRACKED_BOXES)
        bring_home(field, &field->cells, true);
    if (!held || field->loaded.count || range_length(field->span) < LEAST_RELEASED_BYTES)
        return;
    stencil_outbox_begin(COMMAND_RELEASE_FIELD, field->id);
    stencil_field_release(field);
}

void stencil_coherence_home(GridField *field, Range home, HomeMode mode)
{
    static BoxSet cells;
    cells.count = 0;
    if (mode != HOME_EVICT && (mode == HOME_READ ? field_is_away(field) : field->loaded.count > 0))
        stencil_field_cells_at(field, home, &cells);
    if (mode == HOME_DISCARD)
        stencil_coherence_discard(field, &cells);
    else
        bring_home(field, mode == HOME_EVICT ? &field->cells : &cells, mode != HOME_READ);
    if ((mode == HOME_EVICT || mode == HOME_DISCARD) && field->live) {
        field->live = field->loaded.count > 0;
        state++;
    }
}

void stencil_coherence_read(GridField *field, Range addresses, void *buffer)
{
    BoxSet cells = {0}, stale = {0};
    stencil_footprint_of_bytes(field, addresses, &cells);
    stencil_boxes_add_common(&stale, &field->stale, &cells);
    CellStream stream = {
        .field = field, .direction = UNPACK, .elsewhere = (long)buffer - addresses.lo};
    move(stream, &stale);
    stencil_tally_home((uint64_t)stencil_boxes_volume(&stale));
    stencil_boxes_remove_all(&cells, &stale);
    stream.from_home = true;
    EACH (box, cells)
        move_box(&stream, box);
    stencil_boxes_free(&cells);
    stencil_boxes_free(&stale);
}

void stencil_coherence_write(GridField *field, Range addresses, const void *buffer)
{
    BoxSet cells = {0};
    stencil_footprint_of_bytes(field, addresses, &cells);
    move((CellStream){.field = field, .direction = PACK, .elsewhere = (long)buffer - addresses.lo},
         &cells);
    stencil_field_activate(field);
    stencil_boxes_add_all(&field->in_bounds, &cells);
    note_written(field, &cells);
    stencil_boxes_free(&cells);
}
