// Takes launches on grids, and answers requests for the memory that they hold.
#include "grid/coherence.h"
#include "grid/command.h"
#include "grid/geometry/dependence.h"
#include "grid/geometry/footprint.h"
#include "grid/geometry/pack.h"
#include "grid/layout.h"
#include "grid/queue.h"
#include "grid/schedule/policy.h"
#include "memory/directory.h"
#include "transport/transport.h"
#include <string.h>

// The loops around a small pattern may be the ones that run over the grid. Only the run shows that.
static void warn_of_small_boxes(const PatternList *patterns)
{
    static bool warned;
    if (warned || patterns->count < MOST_PATTERNS)
        return;
    const stencil_stage *stage = patterns->items[patterns->count - 1]->stage;
    int small = 0;
    EACH (pattern, *patterns)
        small +=
            (*pattern)->stage == stage && stage->dims > 1 && (*pattern)->points < SMALL_BOX_POINTS;
    warned = small > patterns->count / 2;
    if (warned)
        stencil_warn("%s:%d: this loop runs slowly, on one small box after another, because the "
                     "loops around it are not distributed",
                     stage->file, stage->line);
}

static void trim(void)
{
    if (stencil_patterns()->count < MOST_PATTERNS && stencil_field_ids() < MOST_GRID_FIELDS)
        return;
    warn_of_small_boxes(stencil_patterns());
    stencil_queue_flush();
    stencil_layout_forget(stencil_field_ids() >= MOST_GRID_FIELDS);
    stencil_patterns_forget();
}

// The pieces of a cut nest read all their cells before the last writes any, which the user's loop
// does not. That is the same only if no other name leads to what it writes.
static bool check_pieces(Pattern *pattern, Refusal *why)
{
    static PatternList earlier;
    const int flags = pattern->stage->flags;
    if (!(flags & STENCIL_CONTINUED))
        earlier.count = 0;
    if ((flags & STENCIL_PARTIAL) && (flags & STENCIL_DISTINCT) && !pattern->stage->reduction_count)
        *PUSH_BACK(earlier) = pattern;
    for (long i = 0; !(flags & STENCIL_PARTIAL) && i < earlier.count; i++)
        if (!stencil_pieces_check(earlier.items[i], pattern, why))
            return false;
    return true;
}

static bool submit(const Launch *launch, Refusal *why)
{
    if (launch->cap) {
        strcpy(why->text, "an upwind sweep needs an inspector");
        return false;
    }
    if (!(launch->stage->flags & STENCIL_CONTINUED))
        trim();
    unsigned long superseded;
    Pattern *pattern = stencil_pattern_find(launch, &superseded);
    stencil_queue_supersede(superseded);
    if (pattern->refused) {
        *why = pattern->refusal;
        return false;
    }
    if (!stencil_launch_check(pattern, launch, why) || !check_pieces(pattern, why))
        return false;
    if (pattern->points)
        stencil_queue_add(pattern, launch);
    return true;
}

// Patterns on memory that is gone have no say in the shape of what takes its place.
static void retire_patterns(Range addresses)
{
    EACH (pattern, *stencil_patterns())
        EACH (use, (*pattern)->uses)
            if ((*pattern)->epoch && stencil_use_overlaps(use, addresses))
                (*pattern)->epoch = 0;
}

static void home_of(Range addresses, HomeMode mode)
{
    stencil_queue_finish(addresses, mode != HOME_READ);
    if (stencil_ranks() == 1 && (mode == HOME_READ || mode == HOME_MODIFY))
        return;
    stencil_spool_home(addresses, mode == HOME_DISCARD);
    bool met = false;
    EACH_FIELD (field) {
        if (!field->live || !stencil_field_overlaps(field, addresses))
            continue;
        stencil_coherence_home(field, addresses, mode);
        met = true;
    }
    if (met && mode == HOME_DISCARD)
        retire_patterns(addresses);
}

static void home(Range bytes, HomeMode mode)
{
    home_of(bytes, mode);
    if (mode == HOME_DISCARD || (mode != HOME_READ && bytes.hi == FAR))
        stencil_pack_forget_pages();
    if (bytes.lo == 0 && bytes.hi == FAR && (mode == HOME_EVICT || mode == HOME_DISCARD))
        stencil_queue_end_epoch();
}

static void lend(Range bytes, const Reader *reader)
{
    stencil_queue_finish(bytes, false);
    if (stencil_ranks() == 1)
        return;
    stencil_spool_home(bytes, false);
    EACH_FIELD (field)
        if (field->live && field_is_away(field) &&
            (field->rows.count || ranges_meet(field->span, bytes)) &&
            !stencil_scan_read(field, bytes, reader) && stencil_field_overlaps(field, bytes))
            stencil_coherence_home(field, bytes, HOME_READ);
}

static bool among(const void *root, const void *const *roots, int count)
{
    for (int r = 0; r < count; r++)
        if (roots[r] == root)
            return true;
    return false;
}

// Where a field has other roots too, only the cells that were used under these go.
static void discard_roots(const void *const *roots, int count)
{
    stencil_queue_flush();
    EACH_FIELD (field) {
        if (!field->root || !among(field->root, roots, count))
            continue;
        BoxSet cells = {0};
        stencil_footprint_of_bytes(field, field->mapped, &cells);
        stencil_coherence_discard(field, &cells);
        stencil_boxes_free(&cells);
    }
    if (stencil_ranks() == 1)
        return;
    EACH (pattern, *stencil_patterns())
        for (int a = 0; a < (*pattern)->uses.count; a++)
            if (!range_empty((*pattern)->uses.items[a].bytes) && stencil_queue_in_epoch(*pattern) &&
                among((*pattern)->bindings[a].root, roots, count))
                stencil_layout_discard(*pattern, a);
}

// Some bytes in a field's own addresses.
typedef struct {
    GridField *field;
    Range addresses;
} FieldPiece;

// The field in use that holds all of some bytes, once launches on them have run. A short part of a
// separate row is not worth a message of its own.
static FieldPiece piece_at(Range home, bool overwriting)
{
    if (stencil_ranks() == 1)
        return (FieldPiece){0};
    stencil_queue_finish(home, overwriting);
    stencil_spool_home(home, overwriting);
    EACH_FIELD (field) {
        const Range addresses = stencil_field_locate(field, home);
        if (field->live && range_length(addresses) >= (field->rows.count ? PAGE : 1))
            return (FieldPiece){field, addresses};
    }
    return (FieldPiece){0};
}

static bool read_through(Range home, void *buffer)
{
    const FieldPiece piece = piece_at(home, false);
    if (piece.field)
        stencil_coherence_read(piece.field, piece.addresses, buffer);
    return piece.field;
}

static bool is_shapeless(Range addresses)
{
    EACH_FIELD (field)
        if (field->live && stencil_field_overlaps(field, addresses))
            return false;
    return true;
}

static bool write_through(Range addresses, const void *buffer)
{
    const FieldPiece piece = piece_at(addresses, true);
    if (piece.field) {
        stencil_coherence_write(piece.field, piece.addresses, buffer);
        return true;
    }
    if (stencil_ranks() == 1 || range_length(addresses) < stencil_grid_tuning()->chunk ||
        !is_shapeless(addresses))
        return false;
    stencil_acquire(addresses, OWNER_GRID, HOME_EVICT);
    stencil_spool_store(addresses, buffer);
    return true;
}

const Engine stencil_grid_engine = {.submit = submit,
                                    .home = home,
                                    .lend = lend,
                                    .flush = stencil_queue_flush,
                                    .discard_roots = discard_roots,
                                    .read_through = read_through,
                                    .write_through = write_through,
                                    .fetch_items = stencil_scatter_fetch,
                                    .return_items = stencil_scatter_return,
                                    .each_written = stencil_each_written};
