// The numbers that bear on speed and never on a result, each with its reason.
#ifndef STENCIL_BASE_TUNING_H
#define STENCIL_BASE_TUNING_H

#include <stddef.h>

// ---- The machine ----

// Bytes in a cache line, in the smallest page of any system, and in a huge page.
enum { CACHE_LINE = 64, PAGE = 1 << 12, HUGE_PAGE = 1 << 21 };

// Blocks of this size ask for huge pages: they hold at least one, however they are aligned.
#define HUGE_BLOCK ((size_t)4 << 20)

// Stages get the stack that Linux gives by default, whatever the limit. With no limit they get
// more.
#define LEAST_STACK (8L << 20)
#define UNLIMITED_STACK (256L << 20)

// The threads' stacks take at most one part in this many of the memory that can be had.
enum { STACKS_SHARE = 16 };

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

// A rank that has waited this long looks whether the first still lives, which costs a system call.
#define WATCH_SECONDS 0.1

// The latency is the best of these round trips, after some that set up the connection.
enum { WARM_UP_PINGS = 4, TIMED_PINGS = 16 };

// ---- Teams on a busy machine ----

// A sample of the load spans a few time slices, and 200 times what it costs to take.
#define SAMPLE_SECONDS 10e-3
#define SAMPLE_SECONDS_PER_THREAD 1e-3

// Daemons and wake-ups keep threads from up to this much of a core. A rival takes half or more.
#define TOLERATED_CORES 0.3

// A team that lasts this long loses little by a time slice at its end, and so never shrinks.
#define LONG_TEAM_SECONDS 50e-3

// Runnable threads may be of low priority, or on other cores than the job's. So the full team is
// tried again after a time that doubles between these. A vain trial costs a sample.
#define FIRST_RETRY 0.2
#define LONGEST_RETRY 1.6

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

// A mirror reaches this far beyond the cells in use, for loads of whole vectors. Its address space
// has a further part of its length to spare at each end, so that deeper ghosts seldom move it.
enum { MIRROR_MARGIN_BYTES = 1 << 16, MIRROR_SLACK_DIVISOR = 8 };

// Checking a launch, and forming its fields.
enum {
    PATTERN_BUCKETS = 4096,         // one for each pattern that is kept
    MOST_PATTERNS = 4096,           // programs whose launches never repeat start afresh here,
    MOST_GRID_FIELDS = 1024,        // or here, since fields are searched one by one
    SMALL_BOX_POINTS = 256,         // examining a smaller box takes longer than running it
    MOST_MAP_SEGMENTS = 8,          // segments multiply across axes; more are enclosed in one band
    FURTHEST_DEPENDENCE = 16,       // a longer distance would skew a wavefront flat
    OVERLAP_SEARCH_STEPS = 1 << 16, // nested strides need a few; after so many, assume an overlap
    SHAPE_SAMPLE_ACCESSES = 256,    // enough to judge a shape by; the cost is quadratic
    RESHAPE_RATING_FACTOR = 3,      // a new shape brings a field home, so it must be much better
    LEAST_GROWTH_BYTES = 1 << 16,   // a small field may grow by so much and keep its shape
    MOST_COMPONENT_STEPS = 64,      // a flat loop over more components stays one step
    NEAR_CELLS = 8,                 // no stencil's reach up to here speaks against a split
    SHORTEST_CUT_EXTENT = 16,       // a shorter dimension holds components, and is not cut
    FREE_ROW_CHANGES = 8,           // new row pointers bring fields home, so often in a row,
    LAUNCHES_PER_ROW_CHANGE = 32    // and then only after so many launches without a change
};

// Queueing launches, and moving cells to and from home.
enum {
    TINY_LAUNCH_POINTS = 8,           // a source or a probe, which is not worth a field
    MOST_BATCH_LAUNCHES = 1 << 14,    // many times the deepest chain, so few chains end early
    MOST_BATCH_VALUE_BYTES = 1 << 22, // bounds the command that carries a batch
    HOME_CHUNK_BYTES = 1 << 18,       // stays in the second-level cache between packing and sending
    HOME_CHUNKS_IN_FLIGHT = 3,        // one is packed, one travels and one is unpacked
    BYTES_PER_SMALL_FETCH = 1 << 13,  // move in bulk in the time that one element takes alone
    MOST_TRACKED_BOXES = 96,          // set operations are quadratic; beyond, the field comes home
    LEAST_RELEASED_BYTES = 1 << 25,   // smaller blocks tend to be allocated again in every step
    LEAST_UNPROBED_BYTES = 1 << 16    // one system call copies so much faster than pages are probed
};

// Serial code that reads a field element by element.
enum {
    SCAN_BLOCK_BYTES = 1 << 19, // moves in far more time than its request takes
    SCAN_BLOCKS = 8,            // stay at home, for one reader that follows several components
    SCAN_ROW_GAP = 256,         // bytes between rows that are only their frame
    MOST_SCAN_BOXES = 2 * MOST_TRACKED_BOXES, // the single fetches before a scan may leave half
    MOST_SCAN_READERS = 64,                   // are searched at every notice
    SCAN_BYTES_PER_NOTICE =
        256 // move, and fault in, in about the time that printing one number takes
};

// Chains, tiles and wavefronts.
enum {
    LEAST_THREADED_ACCESSES = 100000, // less work does not pay for waking the threads
    MOST_CHAIN_LAYERS = 256,          // deeper chains save no more latency, and cost plans
    TILE_LAYERS_2D = 64,              // deeper tiles save no more memory traffic,
    TILE_LAYERS_3D = 24,              // and lean out of the second-level cache
    ASYNC_CHAIN_LAYERS = 16,          // shallow chains let more of them run ahead
    FEWEST_TILE_ROWS = 48,            // in a 3-D tile; rows are cut only if fewer would fit
    MOST_CHAIN_PLANS = 2048,          // bounds the memory of programs that never repeat
    SWEEP_LOOKAHEAD = 16,             // launches within which a sweep counts as repeated
    WAVEFRONT_BAND_ROWS = 32,         // taller bands take longer to fill the pipeline
    WAVEFRONT_SIGNAL_POINTS = 16384,  // hide the cache miss of a signal between threads
    WAVEFRONT_CHUNKS_PER_RANK = 8,    // so that filling the pipeline costs an eighth
    WAVEFRONT_CHUNK_POINTS = 1 << 13  // pay for one message between ranks
};

// The cost model for the depth of ghosts, in seconds.
#define STAGE_SECONDS_PER_BYTE 2e-11 // of a stage that runs in cache
#define HALO_SECONDS 2e-6            // to start and finish an exchange
#define HALO_SECONDS_PER_ROW 3e-8    // to pack and unpack one row of a face
#define LEAST_NETWORK_LATENCY 1.5e-6 // below this, ranks copy their messages themselves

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

// ---- Warnings of slow programs ----
// Work is counted in the bytes that stages write.

// A line or a loop is blamed only after so many steps, which set-up and output do not reach, and
// for so many bytes in all, since fewer take under a millisecond.
enum { BLAMED_STEPS = 8, LEAST_BLAMED_BYTES = 1 << 20 };

// Bringing a byte home and sending it out again takes tens of times as long as computing it. So a
// line costs if it brings home this part of the work since it last did. Probes and edges bring
// less.
enum { COSTLY_PARTS_OF_WORK = 32 };

// The runtime sees no time steps. A line counts as acting in every step if the loops ran at most so
// many times since it last did, as under a Runge-Kutta scheme of four stages.
enum { ROUNDS_IN_STEP = 4 };

// One loop may also serve many arrays in a step. More rounds then count as one step, if so large a
// part of all that they wrote comes home.
enum { MOST_ROUNDS_IN_STEP = 32, HOMED_PARTS_OF_STEP = 3 };

// On threads alone, ending a batch only keeps steps from being tiled together. That matters once
// the fields are this many times a core's share of the last-level cache.
enum { SPILL_CACHES = 4 };

// A loop that every rank repeats matters once it adds one part in so many to a rank's share of the
// work. However many ranks there are, less than the second part of all work is an edge, not a grid.
enum { REPEATED_PARTS_OF_SHARE = 4, MOST_REPEATED_PARTS = 64 };

// ---- Meshes: memory and caches ----
// An entry is one subscript of one iteration, and the unit in which the costs below are counted.

// A loop over fewer elements does not pay for waking the threads.
enum { WORK_FOR_THREADS = 2000 };

// The entries in an iteration of a simple loop, and the seconds that such an iteration takes.
enum { USUAL_ENTRIES = 3 };
#define ITERATION_SECONDS 1e-9

// malloc reuses smaller blocks well enough. A new mapping has room for several blocks of the size
// that asked for it, since planning takes them in groups.
enum { POOL_SMALLEST_BLOCK = 8 << 10, POOL_GROWTH = 4 };

// The pool leaves the program all but this part of a limit on its address space.
enum { POOL_LIMIT_SHARE = 8 };

// Stores start at different offsets, or one element of each would share a cache set.
enum { STORE_STAGGER = 5 * CACHE_LINE, STORE_STAGGERS = 12 };

// Room in each tile for the ghosts of later plans, so that its store need not move.
enum { TILE_SPARE_BYTES = 1024 };

// Items between a prefetch and its use, which must cover the latency of memory.
enum { ELEMENTS_AHEAD = 24, EDGES_AHEAD = 16, RECORDS_AHEAD = 16 };

// What is remembered in lists that are searched from end to end, and so must stay short.
enum {
    MOST_PREPARED_LAUNCHES = 256,
    MOST_INSPECTIONS = 256,
    MOST_ALIKE = 64, // inspections of one stage and box
    MOST_CACHED_PLANS = 512,
    MOST_FRESH_HALOS = 16, // of one field
    GRID_ARRAYS_KEPT = 64
};

// Bounds on memory: all plans together as a multiple of the largest, and the deep hulls.
enum { PLAN_CACHE_BUDGET = 64, HULLS_KEPT = 8 };

// ---- Meshes: inspection ----

// An inner loop's records grow by at least this many, so that short loops allocate once.
enum { FIRST_TRACED_RECORDS = 1024 };

// Watched pages that are found without hashing, and that are allocated at a time.
enum { WATCH_RECENT = 256, WATCH_SLAB = 32 };

// Inner loops become the iterations if they are this long on average, or if there are too few of
// them to share out.
enum { DIVIDE_LONG_LOOP = 128, DIVIDE_FEW_LOOPS = 64 };

// A few long elements, such as whole planes, would leave too little to share out.
enum { COARSE_FEW_ELEMENTS = 64, COARSE_LONG_BYTES = 4096 };

// Every field of a set has room for all of its elements, so one long loop must not blow it up.
enum { MOST_SET_GROWTH = 16 };

// ---- Meshes: partitioning ----

// With a few fields, a tile of this size fits a second-level cache.
enum { MESH_TILE_ELEMENTS = 16384 };

// Sweeps need many tiles for each thread, to have some ready at every level, but smaller tiles
// would be mostly ghosts.
enum { IN_PLACE_TILES = 16, UPWIND_TILES = 64, SMALLEST_SWEEP_TILE = 512 };

// In mean distances between neighbours: the least share of a worker for which ranges of numbers
// have small borders, and the usual range.
enum { BANDS_IN_SHARE = 8, BANDS_IN_RANGE = 32 };

// METIS needs several clusters in a part to balance it. A cluster's data fits a first-level cache.
enum { CLUSTERS_IN_PART = 16, LARGEST_CLUSTER = 1024 };

// Iterations that a pass takes column by column while their records stay in cache: when it lists
// edges, and on each thread otherwise.
enum { EDGE_BLOCK = 1024, PLANNING_CHUNK = 1 << 13 };

// Records are copied in enough jobs to balance the threads. Fewer entries do not pay for memcpy.
enum { COPY_JOBS = 64, SHORT_RECORD_COPY = 16 };

// Samples that spare a whole pass: the iterations that show two groups to be one set, and the part
// of a loop that shows how many levels it needs.
enum { SAME_SET_SAMPLES = 32, LEVEL_SAMPLE = 8 };

// Iterations within one block of places keep their serial order. That order is local enough, and
// is not sorted, if at most one in so many iterations leaves the blocks that were used last.
enum { SORT_BLOCK = 64, RECENT_BLOCKS = 256, ITERATIONS_FOR_A_JUMP = 12 };

// The entries at one level of a pipeline that are worth an exchange.
enum { LEAST_ENTRIES_AT_LEVEL = 4096 };

// A mesh whose tables keep changing is cut anew when its borders have doubled and grown by the
// slack, or after so many changes that the ghosts of old plans weigh on it.
enum { GHOST_USE_SLACK = 256, MOST_MESH_REVISIONS = 32 };

// ---- Meshes: running ----

// A longer queue saves no more commands, and keeps the other ranks idle.
enum { MESH_QUEUE_BYTES = 1 << 15 };

// The loops that share a deep hull's exchange, by default and at most, and the plans in one hull.
// The repeated work grows with each.
enum { DEEP_BATCH_LOOPS = 8, MOST_DEEP_BATCH_LOOPS = 64, MOST_PLANS_IN_HULL = 64 };

// A deep hull is slow to build, so `auto` wants a batch this long, of loops this small on a rank.
enum { AUTO_DEEP_LOOPS = 32, AUTO_DEEP_ITERATIONS = 50000 };

// Cells outside cycles that make one task of an upwind sweep, and so share the cost of its lock.
enum { CELLS_IN_TASK = 64 };

// A busy rank polls for a sweep's packets this often: about the latency of a message.
#define TASK_POLL_SECONDS 10e-6

// A request for some elements of a field costs as much as moving this many. Once the requests have
// cost this part of the field, all of it comes home.
enum { ELEMENT_FETCH_COST = 32, WHOLE_FETCH_SHARE = 4 };

// ---- Meshes: loops at home ----

// An index-list loop has at most so many entries, and touches less than this part of some array.
enum { MOST_LIST_ENTRIES = 1 << 18, LIST_SPARSITY = 8 };

// One rank keeps a loop at home if it has at most so many entries for each element that would
// move: on one thread, and on all.
enum { HOME_ENTRIES_SERIAL = 2, HOME_ENTRIES_THREADED = 64 };

// Low guesses at what it costs to plan an entry, and to move an element.
enum { ENTRIES_FOR_A_PLAN = 4, ENTRIES_FOR_A_MOVE = 4 };

// A loop is pinned at home after so many new plans or moves, if they came once in so many launches
// and wasted some tenths of a second. So is one that comes with a new box time after time.
enum { MOST_REPLANS = 4, LAUNCHES_FOR_A_REPLAN = 4, MOST_REPLAN_WASTE = 1 << 26 };
enum { MOST_PLANNED_RANGES = 128 };

// One rank solves an upwind sweep at home until its graph has lasted for more launches.
enum { TRIAL_SWEEPS = 2 };

// The most bytes for each entry at which fetching a whole array costs less than a list, and less
// than single elements. A few fetches never bring a whole array.
enum { BYTES_FOR_AN_ITEM = 256, BYTES_FOR_A_FETCH = 2048, FEW_FETCHES = 512 };

// The iterations that pay for a thread's turn. A sparser loop than the second number says would
// cost more to search for dependences than to run.
enum { HOME_CHUNK = 2048, ELEMENTS_FOR_AN_ENTRY = 64 };

// ---- Ordering ----

// Ready cells are solved in batches that share one call. Fewer cells do not pay for a team.
enum { READY_BATCH = 32, CELLS_FOR_THREADS = 16 };

// DCSC splits until each worker has several parts to balance. Smaller parts do not pay for a task.
enum { DCSC_PARTS_PER_WORKER = 4, DCSC_TASK_VERTICES = 256 };

#endif
