// The numbers that bear on speed and never on a result, each with its reason.
#ifndef STENCIL_BASE_TUNING_H
#define STENCIL_BASE_TUNING_H

#include <stddef.h>

// ---- The machine ----

// Bytes in a cache line, in the smallest page of any system, and in a huge page.
enum { CACHE_LINE = 64, PAGE = 1 << 12, HUGE_PAGE = 1 << 21 };

// Blocks of this size ask for huge pages: they hold at least one, however they are aligned.
#define HUGE_BLOCK ((size_t)4 << 20)

// ---- Waiting and messages ----

// A wait spins for this many polls, a few microseconds, in which most answers come.
enum { SPIN_POLLS = 200 };

// Then it yields the core for this long, since waking from sleep takes up to 100 microseconds.
#define YIELD_SECONDS 2e-3

// Then it sleeps for this share of the wait so far, which bounds what sleep adds, up to a limit.
#define SLEEP_SHARE (1.0 / 16)
#define LONGEST_SLEEP 2e-3

// A larger message may move only while both ranks poll, so neither sleeps.
#define EAGER_BYTES 4000

// ---- Teams on a busy machine ----

// A sample of the load spans a few time slices, and 200 times what it costs to take.
#define SAMPLE_SECONDS 10e-3
#define SAMPLE_SECONDS_PER_THREAD 1e-3

// Daemons and wake-ups keep threads from up to this much of a core. A rival takes half or more.
#define TOLERATED_CORES 0.3

// A team that lasts this long loses little by a time slice at its end, and so never shrinks.
#define LONG_TEAM_SECONDS 50e-3

// The full team is tried again after a time that doubles between these. A vain trial costs a
// sample.
#define FIRST_RETRY 50e-3
#define LONGEST_RETRY 0.8

// ---- Commands ----

// A rank passes a command on to this many, so that 585 ranks are within three hops.
enum { FAN_OUT = 8 };

// MPI sends small messages at once, but may hold a large one until its sender next polls. By then
// the first rank would have computed its whole share. So commands travel in small parts.
enum { COMMAND_PART_BYTES = 3968, MOST_COMMAND_PARTS = 64 };

// ---- Grids ----

// Asking the system about a page costs as much as a whole ghost exchange. This many answers are
// kept: one for each row of a block's face.
enum { MAPPED_CACHE_PAGES = 1 << 12 };

// Shorter rows are not worth more calls: in iterations, and in vectors.
enum { SHORTEST_INTERIOR = 4, SHORTEST_WIDE = 5 };

// ---- Reductions ----

// The terms that a stage hands over at a time, so that they stay in the first-level cache.
enum { BATCH_TERMS = 1024 };

// ---- Clocks and streams ----

// A clock read that waits for the queue ends a batch. After the first few, one waits only if this
// many launches have passed since the last read, or since the last that waited.
enum { FREE_CLOCK_WAITS = 8, LAUNCHES_SINCE_READ = 32, LAUNCHES_SINCE_WAIT = 256 };

// fwrite and fread move this much at a time, which bounds the buffer on the first rank.
#define STREAM_BYTES ((size_t)4 << 20)

// The grid engine is offered an fread of this size even before a launch, so that no rank need hold
// the whole of a checkpoint.
#define LEAST_DEALT_BYTES ((size_t)1 << 20)

// ---- Meshes ----

// A loop over fewer elements does not pay for waking the threads.
enum { WORK_FOR_THREADS = 2000 };

#endif
