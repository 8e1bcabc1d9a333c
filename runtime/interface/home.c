// Passes launches, requests for data and streams on to the engines, and keeps temporaries.
#include "interface/home.h"

#include "base/settings.h"
#include "base/tuning.h"
#include "interface/check.h"
#include "interface/files.h"
#include "interface/region.h"
#include "memory/directory.h"
#include "ranks/command.h"
#include "transport/transport.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// The mesh engine is linked only if the program calls it; see mesh/trace.c.
extern const Engine stencil_grid_engine;
extern const Engine stencil_mesh_engine __attribute__((weak, visibility("hidden")));

// By engine: it has been offered something since everything was last evicted.
static bool holding[ENGINES];

static unsigned long launches;

typedef struct {
    const void *key;
    void *block;
    size_t bytes;
} Temporary;

static Temporary *temporaries;
static size_t temporary_count;

// ---- The engines ----

void stencil_engines_start(void)
{
    stencil_engines[OWNER_GRID] = &stencil_grid_engine;
    stencil_engines[OWNER_MESH] = &stencil_mesh_engine;
}

const Engine *stencil_engine_for(const Launch *launch)
{
    const stencil_stage *stage = launch->stage;
    const Engine *mesh = stencil_engines[OWNER_MESH];
    if (stage->inspect || (mesh && (stage->flags & STENCIL_POINTWISE) && mesh->claims(launch)))
        return mesh;
    return stencil_engines[OWNER_GRID];
}

typedef struct {
    const Engine *engine;
    const Launch *launch;
    Refusal *why;
    bool accepted;
} Submission;

static void submit(void *context)
{
    Submission *call = context;
    call->accepted = call->engine->submit(call->launch, call->why);
}

bool stencil_submit(const Engine *engine, const Launch *launch, Refusal *why)
{
    holding[engine == stencil_engines[OWNER_MESH] ? OWNER_MESH : OWNER_GRID] = true;
    launches++;
    stencil_files_may_leave();
    Submission call = {engine, launch, why, false};
    stencil_call_engine(submit, &call);
    return call.accepted;
}

typedef struct {
    Range bytes;
    HomeMode mode;
} HomeRequest;

static void bring_home(void *context)
{
    const HomeRequest *request = context;
    for (int e = 0; e < ENGINES; e++)
        if (holding[e])
            stencil_engines[e]->home(request->bytes, request->mode);
}

void stencil_home(Range bytes, HomeMode mode)
{
    if (bytes.lo != bytes.hi)
        stencil_call_engine(bring_home, &(HomeRequest){bytes, mode});
}

void stencil_announce(Range bytes, HomeMode mode)
{
    if (stencil_settings.check)
        stencil_unwatch(bytes);
    stencil_home(bytes, mode);
}

typedef struct {
    Range bytes;
    const Reader *reader;
} LoanRequest;

static void borrow(void *context)
{
    const LoanRequest *request = context;
    for (int e = 0; e < ENGINES; e++) {
        const Engine *engine = stencil_engines[e];
        if (holding[e] && engine->lend)
            engine->lend(request->bytes, request->reader);
        else if (holding[e])
            engine->home(request->bytes, HOME_READ);
    }
}

void stencil_announce_read(Range bytes, const Reader *reader)
{
    if (stencil_settings.check || range_empty(bytes))
        stencil_announce(bytes, HOME_READ);
    else
        stencil_call_engine(borrow, &(LoanRequest){bytes, reader});
}

typedef struct {
    const void *const *roots;
    int count;
} ScratchRoots;

static void discard_roots(void *context)
{
    const ScratchRoots *scratch = context;
    for (int e = 0; e < ENGINES; e++)
        if (holding[e])
            stencil_engines[e]->discard_roots(scratch->roots, scratch->count);
}

void stencil_discard_roots(const void *const *roots, int count)
{
    stencil_call_engine(discard_roots, &(ScratchRoots){roots, count});
}

static void discard_temporary(const Temporary *temporary)
{
    stencil_home(stencil_bytes_at(temporary->block, temporary->bytes), HOME_DISCARD);
}

void stencil_home_all(HomeMode mode)
{
    if (stencil_settings.check && mode != HOME_MODIFY)
        stencil_unwatch(ALL_BYTES);
    for (size_t i = 0; i < temporary_count; i++)
        discard_temporary(&temporaries[i]);
    stencil_home(ALL_BYTES, mode);
    if (mode == HOME_EVICT || mode == HOME_DISCARD) {
        memset(holding, 0, sizeof holding);
        stencil_held_reset();
        stencil_mappings_forget();
    }
}

// ---- Temporaries ----

// The block only lends its addresses, unless an engine computes at home.
void *stencil_temporary(const void *key, stencil_size bytes)
{
    if (!stencil_in_region())
        return NULL;
    size_t i = 0;
    while (i < temporary_count && temporaries[i].key != key)
        i++;
    if (i == temporary_count) {
        temporaries = stencil_resize(temporaries, ++temporary_count, sizeof *temporaries);
    } else if (temporaries[i].bytes == bytes) {
        return temporaries[i].block;
    } else {
        discard_temporary(&temporaries[i]);
        free(temporaries[i].block);
    }
    temporaries[i] = (Temporary){key, stencil_allocate(bytes, 1), bytes};
    return temporaries[i].block;
}

bool stencil_is_temporary(const void *address)
{
    for (size_t i = 0; i < temporary_count; i++)
        if ((uintptr_t)address - (uintptr_t)temporaries[i].block < temporaries[i].bytes)
            return true;
    return false;
}

void stencil_temporaries_free(void)
{
    while (temporary_count > 0)
        free(temporaries[--temporary_count].block);
}

// ---- Clocks ----

static void meet(const void *data, size_t bytes)
{
    (void)data, (void)bytes;
    stencil_all_max(&(long){0}, 1);
}

static bool clock_may_wait(void)
{
    static unsigned long waits, last_wait, last_read;
    const bool due = waits < FREE_CLOCK_WAITS || launches - last_read >= LAUNCHES_SINCE_READ ||
                     launches - last_wait >= LAUNCHES_SINCE_WAIT;
    last_read = launches;
    if (!due || launches == last_wait)
        return false;
    waits++;
    last_wait = launches;
    return true;
}

static void finish_launches(void *unused)
{
    (void)unused;
    for (int e = 0; e < ENGINES; e++)
        if (holding[e])
            stencil_engines[e]->flush();
    stencil_delegate(meet, NULL, 0);
    meet(NULL, 0);
}

void stencil_clock(void)
{
    if (stencil_in_region() && (holding[OWNER_GRID] || holding[OWNER_MESH]) && clock_may_wait())
        stencil_call_engine(finish_launches, NULL);
}

// ---- Streams ----

typedef struct {
    Range piece;
    void *buffer;
    bool reading, passed;
} StreamRequest;

static void offer_piece(void *context)
{
    StreamRequest *request = context;
    for (int e = 0; e < ENGINES && !request->passed; e++) {
        const Engine *engine = stencil_engines[e];
        if (holding[e] && engine->read_through)
            request->passed = request->reading
                                  ? engine->read_through(request->piece, request->buffer)
                                  : engine->write_through(request->piece, request->buffer);
    }
}

// Moves a piece between `buffer` and an engine that holds it away from home, if there is one.
static bool pass_through(Range piece, void *buffer, bool reading)
{
    StreamRequest request = {piece, buffer, reading, false};
    stencil_call_engine(offer_piece, &request);
    return request.passed;
}

// Each of these moves one piece, and gives the bytes that the file took or gave.
typedef size_t (*PieceMover)(char *home, size_t bytes, void *buffer, FILE *file);

static size_t write_piece(char *home, size_t bytes, void *buffer, FILE *file)
{
    const Range piece = stencil_bytes_at(home, bytes);
    if (pass_through(piece, buffer, true))
        return fwrite(buffer, 1, bytes, file);
    stencil_home(piece, HOME_READ);
    return fwrite(home, 1, bytes, file);
}

static size_t read_piece(char *home, size_t bytes, void *buffer, FILE *file)
{
    const size_t got = fread(buffer, 1, bytes, file);
    const Range piece = stencil_bytes_at(home, got);
    stencil_files_may_leave();
    if (got && !pass_through(piece, buffer, false)) {
        stencil_home(piece, HOME_MODIFY);
        memcpy(home, buffer, got);
    }
    return got;
}

static size_t stream(PieceMover move, char *home, size_t total, FILE *file)
{
    void *buffer = stencil_resize(NULL, total < STREAM_BYTES ? total : STREAM_BYTES, 1);
    size_t done = 0;
    for (bool whole = true; whole && done < total;) {
        const size_t bytes = total - done < STREAM_BYTES ? total - done : STREAM_BYTES;
        const size_t moved = move(home + done, bytes, buffer, file);
        done += moved;
        whole = moved == bytes;
    }
    free(buffer);
    return done;
}

// Whether the transfer may involve an engine. Its size wraps as the C library's does.
static bool needs_streaming(size_t size, size_t count)
{
    return size * count > 0 && stencil_in_region() && (holding[OWNER_GRID] || holding[OWNER_MESH]);
}

stencil_size stencil_fwrite(const void *data, stencil_size size, stencil_size count, void *file)
{
    stencil_files();
    if (!needs_streaming(size, count))
        return fwrite(data, size, count, file);
    return stream(write_piece, (char *)data, size * count, file) / size;
}

stencil_size stencil_fread(void *data, stencil_size size, stencil_size count, void *file)
{
    stencil_files();
    if (size * count >= LEAST_DEALT_BYTES && stencil_ranks() > 1 && stencil_in_region() &&
        !stencil_frame()->unmanaged)
        holding[OWNER_GRID] = true;
    if (!needs_streaming(size, count))
        return fread(data, size, count, file);
    return stream(read_piece, data, size * count, file) / size;
}
