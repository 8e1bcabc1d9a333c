// Streams cells between home and their owners, in chunks small enough to stay in cache.
//
// A guarded write may name cells beyond the end of its array, where the allocator or the C library
// changes memory unannounced. Such a field is detached: the first rank too works in a mirror. It
// keeps a twin of the doubtful cells as it sent them out, and takes back only what differs from it.
#include "grid/residence.h"

#include "grid/command.h"
#include "grid/geometry/footprint.h"
#include "grid/schedule/batch.h"
#include "transport/transport.h"
#include <stdlib.h>
#include <string.h>

enum {
    CHUNK = 1 << 18,
    IN_FLIGHT = 3,
    TAG_HOME = TAG_GRID,
    // A fetch of one element takes about as long as moving this many bytes in bulk.
    BYTES_PER_FETCH = 1 << 13,
    MOST_BOXES = 96,
    // Smaller blocks tend to be freed and allocated again in every step.
    WORTH_RELEASING = 1 << 25
};

// Changes whenever a cell stops being loaded or stale.
static unsigned long state = 1;

typedef struct {
    Transfer *transfer;
    Box cells;
    bool direct; // the buffer is not used
    char buffer[CHUNK];
} Slot;

// PACK sends, and UNPACK receives.
typedef struct {
    Field *field;
    Direction direction;
    long elsewhere;
    int peer;
    long chunks;
    bool from_home; // in place of the first rank's mirror
} Stream;

static Slot *slot_number(long number)
{
    static Slot *slots;
    if (!slots)
        slots = stencil_allocate(IN_FLIGHT, sizeof *slots);
    return &slots[number % IN_FLIGHT];
}

static void complete(const Stream *stream, Slot *slot)
{
    if (!slot->transfer)
        return;
    stencil_wait(slot->transfer);
    slot->transfer = NULL;
    if (stream->direction == UNPACK && !slot->direct)
        stencil_pack(stream->field, &slot->cells, slot->buffer, UNPACK, stream->elsewhere);
}

static void drain(const Stream *stream)
{
    for (int s = 0; s < IN_FLIGHT; s++)
        complete(stream, slot_number(stream->chunks + s));
}

static void move_chunk(Stream *stream, const Box *cells)
{
    Slot *slot = slot_number(stream->chunks++);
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

static void move_box(Stream *stream, const Box *cells)
{
    const long bytes = box_volume(cells);
    if (bytes <= CHUNK) {
        move_chunk(stream, cells);
        return;
    }
    int axis = 0;
    while (range_length(box_range(cells, axis)) == 1)
        axis++;
    const long width = greatest(1, CHUNK / (bytes / range_length(box_range(cells, axis))));
    Box part = *cells;
    for (; part.lo[axis] < cells->hi[axis]; part.lo[axis] += width) {
        part.hi[axis] = least(part.lo[axis] + width, cells->hi[axis]);
        move_box(stream, &part);
    }
}

static void move_part(void *context, int rank, const Box *part)
{
    Stream *stream = context;
    stream->peer = rank;
    if (rank || stream->elsewhere)
        move_box(stream, part);
}

// PACK scatters the cells, and UNPACK gathers them.
static void move(Stream stream, const Region *cells)
{
    if (!cells->count)
        return;
    stencil_outbox_begin(stream.direction == PACK ? COMMAND_SCATTER : COMMAND_GATHER,
                         stream.field->id);
    stencil_outbox_add(cells->boxes, cells->count * sizeof(Box));
    stencil_outbox_send();
    for (int b = 0; b < cells->count; b++)
        stencil_field_owners(stream.field, &cells->boxes[b], move_part, &stream);
    drain(&stream);
    if (stream.direction == PACK)
        stream.field->shared_count = 0;
}

// PACK sends cells from home to their owners, and UNPACK brings them back.
static void move_home(Field *field, const Region *cells, Direction direction)
{
    if (!field->detached) {
        move((Stream){.field = field, .direction = direction}, cells);
        return;
    }
    Region part = {0};
    stencil_region_add_common(&part, cells, &field->certain);
    move((Stream){.field = field, .direction = direction, .elsewhere = AT_HOME}, &part);
    part.count = 0;
    stencil_region_add_all(&part, cells);
    stencil_region_remove_all(&part, &field->certain);
    move((Stream){.field = field, .direction = direction, .elsewhere = THROUGH_TWIN}, &part);
    stencil_region_free(&part);
}

void stencil_residence_serve(Field *field, const Region *cells, Direction direction)
{
    Stream stream = {.field = field, .direction = direction};
    Box part;
    for (int b = 0; b < cells->count; b++)
        if (box_common(&cells->boxes[b], &field->own, &part))
            move_box(&stream, &part);
    drain(&stream);
    if (direction == UNPACK)
        field->shared_count = 0;
}

static void forget_rounds(Field *field)
{
    if (!field->planned)
        return;
    field->planned = false;
    stencil_outbox_begin(COMMAND_FORGET_ROUNDS, 0);
    stencil_rounds_forget();
}

// Rounds planned so far may have left the first rank's ghosts of these cells out.
static void make_writable(Field *field, const Region *cells)
{
    const long before = stencil_region_volume(&field->writable);
    stencil_region_add_all(&field->writable, cells);
    if (stencil_region_volume(&field->writable) != before)
        forget_rounds(field);
}

static void note_written(Field *field, const Region *cells)
{
    make_writable(field, cells);
    stencil_region_add_all(&field->loaded, cells);
    stencil_region_add_all(&field->stale, cells);
    if (!field->detached)
        stencil_region_remove(&field->stale, &field->own);
}

// If a field is at home and nearly all of it is wanted, its frame goes too: one run of memory moves
// faster than the faces of a box.
static void load(Field *field, const Region *cells)
{
    Region missing = {0};
    Range hull = {0, 0};
    for (int b = 0; b < cells->count; b++)
        hull = range_hull(hull, field_addresses(field, &cells->boxes[b]));
    if (!field->loaded.count && !field->rows.count &&
        stencil_region_volume(cells) > range_length(hull) / 8 * 7)
        stencil_footprint_of_bytes(field, range_common(hull, field->sure), &missing);
    stencil_region_add_all(&missing, cells);
    stencil_region_remove_all(&missing, &field->loaded);
    move_home(field, &missing, PACK);
    stencil_region_add_all(&field->loaded, &missing);
    stencil_region_free(&missing);
}

void stencil_residence_prepare(Step *step)
{
    if (step->accounted == state)
        return;
    step->accounted = state;
    for (const Effect *effect = step->effects; effect < step->effects + step->effect_count;
         effect++) {
        Field *field = effect->field;
        stencil_field_enliven(field);
        field->small_fetches = 0;
        load(field, &effect->input);
        note_written(field, &effect->output);
    }
}

// Whether serial code has come back for so many pieces that it had better have the whole field.
static bool piecemeal(Field *field)
{
    return ++field->small_fetches > 8 + range_length(field->span) / BYTES_PER_FETCH ||
           field->stale.count > MOST_BOXES || field->loaded.count > MOST_BOXES;
}

static void bring_home(Field *field, const Region *cells, bool modify)
{
    Region stale = {0}, loaded = {0};
    stencil_region_add_common(&stale, &field->stale, cells);
    if (modify)
        stencil_region_add_common(&loaded, &field->loaded, cells);
    if (stale.count || loaded.count) {
        state++;
        if (cells != &field->cells && piecemeal(field)) {
            bring_home(field, &field->cells, modify);
        } else {
            move_home(field, &stale, UNPACK);
            stencil_tally_home((uint64_t)stencil_region_volume(&stale));
            stencil_region_remove_all(&field->stale, cells);
            stencil_region_remove_all(&field->loaded, &loaded);
        }
    }
    stencil_region_free(&stale);
    stencil_region_free(&loaded);
}

void stencil_residence_vouch(const Step *step)
{
    for (int e = 0; step->accounted != state && e < step->effect_count; e++)
        stencil_region_add_all(&step->effects[e].field->certain, &step->effects[e].certain);
}

static void detach(Field *field)
{
    bring_home(field, &field->cells, true);
    state++;
    stencil_field_detach(field);
    forget_rounds(field);
    for (int s = 0; s < stencil_step_count(); s++)
        stencil_step_bind_mirrors(stencil_step(s));
}

void stencil_residence_protect(const Step *step)
{
    for (int e = 0; step->accounted != state && e < step->effect_count; e++) {
        const Effect *effect = &step->effects[e];
        Region doubtful = {0};
        stencil_region_add_all(&doubtful, &effect->output);
        stencil_region_remove_all(&doubtful, &effect->field->certain);
        if (doubtful.count && !effect->field->detached)
            detach(effect->field);
        stencil_region_free(&doubtful);
    }
}

void stencil_residence_discard(Field *field, const Region *cells)
{
    state++;
    const bool held = field->loaded.count;
    stencil_region_remove_all(&field->stale, cells);
    stencil_region_remove_all(&field->loaded, cells);
    if (field->loaded.count > MOST_BOXES)
        bring_home(field, &field->cells, true);
    if (!held || field->loaded.count || range_length(field->span) < WORTH_RELEASING)
        return;
    stencil_outbox_begin(COMMAND_RELEASE_FIELD, field->id);
    stencil_field_release(field);
}

void stencil_residence_home(Field *field, Range home, HomeMode mode)
{
    static Region cells;
    cells.count = 0;
    if (mode != HOME_EVICT && (mode == HOME_READ ? field->stale.count : field->loaded.count))
        stencil_field_cells_at(field, home, &cells);
    if (mode == HOME_DISCARD)
        stencil_residence_discard(field, &cells);
    else
        bring_home(field, mode == HOME_EVICT ? &field->cells : &cells, mode != HOME_READ);
    if ((mode == HOME_EVICT || mode == HOME_DISCARD) && field->live) {
        field->live = field->loaded.count > 0;
        state++;
    }
}

void stencil_residence_read(Field *field, Range home, void *buffer)
{
    Region cells = {0}, stale = {0};
    stencil_field_cells_at(field, home, &cells);
    stencil_region_add_common(&stale, &field->stale, &cells);
    move((Stream){.field = field, .direction = UNPACK, .elsewhere = (long)buffer - home.lo},
         &stale);
    stencil_tally_home((uint64_t)stencil_region_volume(&stale));
    stencil_region_remove_all(&cells, &stale);
    for (int b = 0; b < cells.count; b++)
        move_box(&(Stream){.field = field,
                           .direction = UNPACK,
                           .elsewhere = (long)buffer - home.lo,
                           .from_home = true},
                 &cells.boxes[b]);
    stencil_region_free(&cells);
    stencil_region_free(&stale);
}

void stencil_residence_write(Field *field, Range home, const void *buffer)
{
    Region cells = {0};
    stencil_field_cells_at(field, home, &cells);
    move((Stream){.field = field, .direction = PACK, .elsewhere = (long)buffer - home.lo}, &cells);
    stencil_field_enliven(field);
    stencil_region_add_all(&field->certain, &cells);
    note_written(field, &cells);
    stencil_region_free(&cells);
}
