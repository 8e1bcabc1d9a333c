/* The interface between code that stencilcc emits and its runtime, libstencil.
 *
 * A loop nest becomes a stage: a function over a box of iterations, and tables that say what each
 * iteration touches. The first rank, which alone runs the user's program, launches it like this:
 *
 *     if (stencil_begin(&heat, STENCIL_LIST(1, nx - 1, 1, ny - 1))) {
 *         stencil_exchange(u, 0, STENCIL_LIST(ny, 1));
 *         stencil_bind(next, 0, STENCIL_LIST(ny, 1));
 *         stencil_run(STENCIL_VALUES(heat, ny, r));
 *     }
 *     if (stencil_serial()) {
 *         ... the original loops ...
 *         stencil_resume();
 *     }
 *
 * The runtime may defer a launch until its results are needed. "Home" is the user's own memory on
 * the first rank. The header is valid from C89 on, and includes no system header, so that it cannot
 * upset a file's feature macros. */
#ifndef STENCIL_RUNTIME_H
#define STENCIL_RUNTIME_H
#ifndef STENCIL_BUILDING_RUNTIME
#pragma GCC system_header
#endif

#define STENCIL_INTERFACE 1 /* Emitted code states the version that it was written for. */
#define STENCIL_DIMS 3      /* Counters in a box. */
#define STENCIL_AXES 5      /* Axes of an array. */

typedef __SIZE_TYPE__ stencil_size;

/* ---- Stages ---- */

/* What a stage function gets. On a grid it runs the box lo <= counter < hi, outermost counter
 * first. On a mesh it runs the positions lo[0] <= p < hi[0] of `slots[0]` and `ids`, upwards. */
typedef struct stencil_work {
    long lo[STENCIL_DIMS], hi[STENCIL_DIMS];
    void *const *array; /* By array: where its origin lies on this rank. */
    const void *values; /* The scalars given to stencil_run. */
    void *const *terms; /* By reduction: one term for each iteration, row-major from lo. */
    unsigned char *const *states; /* By reduction of a kind that has them: beside each term. */
    const int *const *slots;      /* Meshes, by scope: records of local element numbers. */
    const long *ids;              /* Meshes, by position: its row-major place in the whole box. */
} stencil_work;

/* No reduction is complex. */
typedef enum stencil_number {
    STENCIL_SIGNED,
    STENCIL_UNSIGNED,
    STENCIL_REAL,
    STENCIL_COMPLEX
} stencil_number;

/* An array as one stage sees it. Element (c0, c1, ...) lies at origin + size * sum(stride * c),
 * where origin = root + size * offset. Strides may be zero or negative.
 *
 * With `levels` > 0 the first axes go through tables of pointers, as in root[c0][c1], and their
 * strides are unused; the offset and the other axes apply to the last pointer. The stage function
 * then gets a table of the same form for `root`, and adds the offset itself.
 *
 * An axis follows a counter of the box, or is a range: each iteration may touch any part of it.
 * No two axes follow the same counter. On a mesh, axis 0 follows a slot and the others are ranges
 * within the element. Different arrays may lie in the same memory. */
#define STENCIL_RANGE (-1)
typedef struct stencil_array {
    const char *name;
    int size; /* Bytes in one scalar. */
    int levels;
    int axes;
    int counter[STENCIL_AXES];
    stencil_number number;
} stencil_array;

enum {
    STENCIL_READ = 1,
    STENCIL_WRITE = 2,
    /* Happens in some iterations only, or on part of a range. Where it does not happen, its
     * address may be invalid. A write of this kind leaves the other cells as they were. */
    STENCIL_MAYBE = 4,
    /* Proved not to meet any other iteration's write to this same array, as in red-black loops. */
    STENCIL_APART = 8,
    /* Meshes: what is read goes into no scalar but that same one, as in a[x] += y or
     * a[x] = fmax(a[x], y). */
    STENCIL_ACCUMULATE = 16,
    /* With STENCIL_MAYBE, on a flat array: only the loops' steps skip it. It happens at every
     * corner of the box, so all the addresses that it names lie in the array. */
    STENCIL_STRIDED = 32
};

/* One scalar that each iteration touches: `member` scalars past the element that the axes give.
 * On an axis with map 0 the coordinate is counter + shift. With map m > 0 it is
 * stage->coordinate(m, counter, values), of which counter + shift is the usual result. Range axes
 * have neither. On a mesh, map[0] is the slot's number in stage->slots. */
typedef struct stencil_access {
    int array;
    int mode;
    long shift[STENCIL_AXES];
    long member;
    int map[STENCIL_AXES];
} stencil_access;

/* From `coordinate`: the access does not happen at this value of the counter. */
#define STENCIL_NONE (-__LONG_MAX__ - 1)

/* A term is what one iteration makes of the reduction's identity. The runtime folds the terms into
 * the variable as the serial order would, except that floating-point sums and products are rounded
 * in a way that depends on no order. */
typedef enum stencil_fold {
    STENCIL_SUM,
    STENCIL_PRODUCT,
    STENCIL_BIT_AND,
    STENCIL_BIT_OR,
    STENCIL_BIT_XOR,
    /* Real terms, added one by one in the serial order. All of them go to the first rank. */
    STENCIL_SUM_IN_ORDER,
    STENCIL_FMAX,     /* m = fmax(m, x), from NaN */
    STENCIL_FMIN,     /* m = fmin(m, x), from NaN */
    STENCIL_ABOVE,    /* if (x > m) m = x, from -infinity or the type's least value */
    STENCIL_BELOW,    /* if (x < m) m = x */
    STENCIL_AT_LEAST, /* if (x >= m) m = x */
    STENCIL_AT_MOST,  /* if (x <= m) m = x */
    /* The kinds from here on have states. The first four let a NaN in, which the next x replaces.
     */
    STENCIL_UNLESS_ABOVE,    /* m = m > x ? m : x */
    STENCIL_UNLESS_BELOW,    /* m = m < x ? m : x */
    STENCIL_UNLESS_AT_LEAST, /* m = m >= x ? m : x */
    STENCIL_UNLESS_AT_MOST,  /* m = m <= x ? m : x */
    STENCIL_LAST,            /* m = x */
    /* p = y, in the branch that makes x the new m. Its extreme is the nearest reduction before it
     * that is of another kind, and is one of ABOVE, BELOW, AT_LEAST and AT_MOST. */
    STENCIL_WITH_EXTREME
} stencil_fold;

/* States: the iteration left m alone; it offered the term; the term replaces all before it. */
enum { STENCIL_SKIPPED, STENCIL_OFFERED, STENCIL_REPLACES };

typedef struct stencil_reduction {
    const char *name;
    stencil_fold fold;
    stencil_number number;
    int size; /* Of the variable and of each term. */
} stencil_reduction;

/* Meshes. Each distinct subscript in the loop's body is a slot, which the inspector fills with a
 * global element number and the stage function reads as a local one. Scope 0 has a record of slots
 * for each iteration of the box. An inner loop has a scope of its own, with a record for each of
 * its iterations; a link slot in the enclosing record holds the number of the first. Slots are
 * listed scope by scope, in their order within the record. Slot 0 is the iteration's own element.
 */
/* As a slot's link: it holds the 32 bits that were noted, unchanged. Values from rows of varying
 * length travel this way, and count as tables. A datum with an empty text is noted as 0. If the
 * runtime makes it j + 1, the stage runs only iteration j of the loop of scope 1, whose record the
 * link then names. */
#define STENCIL_DATUM (-1)
typedef struct stencil_slot {
    const char *text; /* The subscript in the user's words. */
    int scope;
    int link;  /* The scope that it links to, or 0 for a subscript. */
    int maybe; /* Noted under conditions that the inspector cannot test, so possibly invalid. */
} stencil_slot;

/* What an inspector has noted so far. */
typedef struct stencil_trace stencil_trace;

enum {
    /* Iterations depend on each other. The function runs its box in the serial order, and the
     * runtime must order the boxes. Without it, a dependence is a failed check. Two accesses of
     * one iteration to the same scalar are always allowed, and stay in order. */
    STENCIL_ORDERED = 1,
    /* The function skips some iterations of its box, and writes no terms or states for them. */
    STENCIL_SPARSE = 2,
    /* One counter, used only as each array's subscript: the function suits any numbering. */
    STENCIL_POINTWISE = 4,
    /* Reads have moved ahead of writes: no write may meet a read of a different array. */
    STENCIL_DISTINCT = 8,
    /* A nest cut in pieces. All but the last are PARTIAL, and write only temporaries. All but the
     * first are CONTINUED: stencil_begin gives 0 unless the piece before was accepted. */
    STENCIL_PARTIAL = 16,
    STENCIL_CONTINUED = 32,
    /* upwind: a cell's new value depends on its old one, so even a lone cell must be iterated. */
    STENCIL_RELAXED = 64,
    /* Counter d runs downwards: STENCIL_DOWN << d. */
    STENCIL_DOWN = 256
};

typedef struct stencil_stage {
    int interface; /* STENCIL_INTERFACE */
    const char *name;
    const char *file;
    int line;
    int dims; /* 0 for a single statement, such as a point source. */
    int flags;
    void (*run)(const stencil_work *work);
    /* Optional, faster: valid where each map on the last counter gives counter + shift or
     * STENCIL_NONE. */
    void (*interior)(const stencil_work *work);
    long (*coordinate)(int map, long counter, const void *values);
    stencil_size values_size;
    stencil_size key_size; /* The leading bytes of the values: all that maps and inspectors read. */
    int array_count, access_count, reduction_count, slot_count;
    const stencil_array *arrays;
    const stencil_access *accesses;
    const stencil_reduction *reductions;
    const stencil_slot *slots;
    /* Meshes: notes the slots of a box, in the serial order. Runs at home; `work` has lo, hi and
     * values, and the tables' addresses are among the values. */
    void (*inspect)(const stencil_work *work, stencil_trace *trace);
    /* upwind: whether the loop would go on after a pass that left this residual (reduction 0). */
    int (*unsettled)(const void *residual, const void *values);
    /* Optional, fastest: takes a multiple of `lanes` values of the last counter. Valid where
     * `interior` is, if there is one, and when no array that it writes meets another. */
    void (*wide)(const stencil_work *work);
    int lanes;
} stencil_stage;

/* For inspectors: start the next record of a scope; fill a slot of the newest record of its scope
 * (links fill themselves); read a table's scalar at home. `extent` is the bytes that the table is
 * known to hold from `root`, or 0. */
void stencil_record(stencil_trace *trace, int scope);
void stencil_note(stencil_trace *trace, int slot, long element);
const void *stencil_peek(stencil_trace *trace, const char *name, const void *root, long index,
                         int size, long extent);

/* ---- Launching a stage ---- */

/* `box` holds lo and hi for each counter. Gives 0 outside regions and for an empty box. */
int stencil_begin(const stencil_stage *stage, const long *box);

/* One call for each array, in order: stencil_exchange for an array that is read in neighbouring
 * cells, whose ghosts must be fresh, and stencil_bind for the rest. `shape` holds a stride for each
 * axis, followed by lo and hi for a range. A null root means that its accesses do not happen. */
void stencil_exchange(const void *root, long offset, const long *shape);
void stencil_bind(const void *root, long offset, const long *shape);

/* The object that holds the array just bound, where its declaration shows it. */
void stencil_within(const void *object, stencil_size bytes);

/* One call for each reduction, in order. The variable has its result when stencil_run returns. It
 * must meet no access of the stage, no captured bytes and no other reduction. */
void stencil_reduce(void *variable);

/* These bytes are about to be copied into the values: fetches them, and checks that the stage does
 * not write them. */
void stencil_capture(const void *address, stencil_size bytes);

/* The compiler's reading of the loop holds only if `holds`; if not, the launch is a failed check.
 */
void stencil_require(int holds, const char *what);

void stencil_run(const void *values);

/* In place of stencil_run for an upwind sweep: solves in dependence order, with at most `cap`
 * passes over any cycle. Gives the most passes that a cell took, at least 1. */
long stencil_settle(const void *values, long cap);

/* Whether the original loops must run: the launch was not made, failed a check, or is to be
 * verified. If so their data is at home, and until stencil_resume all calls act as outside regions.
 */
int stencil_serial(void);
void stencil_resume(void);

/* Storage for a value that one piece of a nest hands to a later one. The same `key` gives the same
 * storage while the size is unchanged. It lasts until the outermost region ends and never comes
 * home. */
void *stencil_temporary(const void *key, stencil_size bytes);

/* ---- Regions ---- */

typedef enum stencil_schedule {
    STENCIL_AUTO,
    STENCIL_HALO,
    STENCIL_OVERLAP,
    STENCIL_SWEPT,
    STENCIL_ASYNC
} stencil_schedule;

typedef struct stencil_region {
    int level; /* The runtime's own. */
} stencil_region;

/* Data comes home when a region ends, unless it was entered directly from another region, or
 * through a call that stencil_call announced as managed. `depth` 0 leaves the choice open. */
stencil_region stencil_enter(int interface, stencil_schedule schedule, int depth);
/* For a function that regions call: a region when one is running, and otherwise nothing. */
stencil_region stencil_join(void);
void stencil_leave(stencil_region *region);

/* The array with this root is not needed once the current region ends. stencil_scratch_at takes
 * the address of a pointer, and reads it then. */
void stencil_scratch(const void *root);
void stencil_scratch_at(const void *pointer);

/* No code of the program's runs after the current region. If no other region encloses it, its end
 * brings home only what stencil_files would. */
void stencil_scratch_all(void);

/* The region at this line calls files that the link should have rewritten. Warns once for each
 * line. Any thread may call it, inside a region or outside. */
void stencil_unlinked(const char *file, int line);

/* ---- Serial code in a region. All of these do nothing outside regions. ---- */

void stencil_fetch(const void *address, stencil_size bytes);  /* About to be read. */
void stencil_modify(const void *address, stencil_size bytes); /* About to be read or written. */
void stencil_fetch_all(void);                                 /* Anything may be read. */

/* A string is about to be read, as far as its NUL. It may be null. */
void stencil_fetch_text(const char *text);

/* Precedes vprintf and its like: the format and its strings are about to be read. A format that may
 * touch anything else acts as stencil_call(0). `arguments` stays as it is. */
void stencil_fetch_formatted(const char *format, __builtin_va_list arguments);

/* Precedes a call that reads, writes, flushes or closes a file. Fields that the file may reach,
 * through a mapping or as a memory stream, are treated as by stencil_modify. */
void stencil_files(void);

/* For an access beside a call that may launch stages, in either order. Each gives its notice now,
 * and again whenever a region or join that was entered from the current one ends, until the current
 * one's next stencil_call or stencil_begin. */
void stencil_keep_fetched(const void *address, stencil_size bytes);
void stencil_keep_modified(const void *address, stencil_size bytes);
void stencil_keep_text(const char *text);
void stencil_keep_files(void);

/* Precedes a clock read. Finishes the queued launches, unless the clock is read very often. */
void stencil_clock(void);

/* Precedes every statement that may reach another region. With `managed` 0, anything may be read or
 * written: all data comes home and stays there. That lasts until the next stencil_call or
 * stencil_begin of the current region; a region entered meanwhile counts as outermost. */
void stencil_call(int managed);

/* The call that follows is declared shallow. STENCIL_CHECK verifies that at stencil_shallow_end. */
void stencil_shallow_begin(const char *name, const char *file, int line);
void stencil_shallow_end(void);

/* Precedes free. The block's contents are dropped. */
void stencil_release(void *block);

/* Precedes realloc or getline. The block's contents come home, and it may then move or go. */
void stencil_evict(void *block);

/* As fwrite and fread; a distributed field goes piece by piece. */
stencil_size stencil_fwrite(const void *data, stencil_size size, stencil_size count, void *file);
stencil_size stencil_fread(void *data, stencil_size size, stencil_size count, void *file);

/* An automatic array, whose contents are dropped when it goes out of scope. */
typedef struct stencil_local {
    const void *address;
    stencil_size bytes;
} stencil_local;
void stencil_expire(stencil_local *local);

/* A notice has no effect outside these addresses, so optimised code tests them in line, and calls
 * the function with `_held` in its name only for the rest. */
typedef struct stencil_addresses {
    stencil_size lo, hi;
} stencil_addresses;
extern stencil_addresses stencil_held;

void stencil_fetch_held(const void *address, stencil_size bytes);
void stencil_modify_held(const void *address, stencil_size bytes);
void stencil_expire_held(const void *address, stencil_size bytes);

#define STENCIL_MAY_BE_HELD(address, bytes)         \
    ((stencil_size)(address) < stencil_held.hi &&   \
     ((stencil_size)(address) >= stencil_held.lo || \
      (bytes) > stencil_held.lo - (stencil_size)(address)))

/* The library compiles the same three definitions, for calls that are not inlined. */
#ifndef STENCIL_NOTICE_LINKAGE
#define STENCIL_NOTICE_LINKAGE extern __inline__ __attribute__((__gnu_inline__, __artificial__))
#endif

STENCIL_NOTICE_LINKAGE void stencil_fetch(const void *address, stencil_size bytes)
{
    if (STENCIL_MAY_BE_HELD(address, bytes))
        stencil_fetch_held(address, bytes);
}

STENCIL_NOTICE_LINKAGE void stencil_modify(const void *address, stencil_size bytes)
{
    if (STENCIL_MAY_BE_HELD(address, bytes))
        stencil_modify_held(address, bytes);
}

STENCIL_NOTICE_LINKAGE void stencil_expire(stencil_local *local)
{
    if (STENCIL_MAY_BE_HELD(local->address, local->bytes))
        stencil_expire_held(local->address, local->bytes);
}

/* ---- Notices that say where they stand ---- */

/* One place in the program's text. No two notices share one. */
typedef struct stencil_site {
    const char *file;
    int line;
    int is_meant; /* The user has asked for serial code there. */
} stencil_site;

/* As the functions without `site_` in their names, which the macros below replace with these. A
 * run warns of a site that keeps bringing the fields home, unless its notice stands within
 * STENCIL_MEANT. The bytes of a stencil_site_fetch may leave home again once the
 * same call, in the same activation of its function, has fetched others. */
void stencil_site_fetch(const void *address, stencil_size bytes, const stencil_site *site);
void stencil_site_modify(const void *address, stencil_size bytes, const stencil_site *site);
void stencil_site_fetch_all(const stencil_site *site);
void stencil_site_files(const stencil_site *site);
void stencil_site_call(int managed, const stencil_site *site);
stencil_region stencil_site_region(stencil_region entered, const stencil_site *site);

/* A macro, so that the runtime's caller is the user's function however that is compiled. */
#define STENCIL_IF_HELD(notice, address, ...)                           \
    __extension__({                                                     \
        const void *const stencil_first = STENCIL_ADDRESS(address);     \
        const stencil_size stencil_bytes = (stencil_size)(__VA_ARGS__); \
        STENCIL_MAY_BE_HELD(stencil_first, stencil_bytes)               \
        ? notice(stencil_first, stencil_bytes, STENCIL_HERE) : (void)0; \
    })
enum { stencil_is_meant = 0 };
#define STENCIL_MEANT(...)             \
    __extension__({                    \
        enum { stencil_is_meant = 1 }; \
        __VA_ARGS__;                   \
    })
#define STENCIL_HERE                                                                     \
    __extension__({                                                                      \
        static const stencil_site stencil_here = {__FILE__, __LINE__, stencil_is_meant}; \
        &stencil_here;                                                                   \
    })

/* ---- Shorthands for emitted code ---- */

/* Notices take the address of any object, however it is qualified. */
#ifndef STENCIL_BUILDING_RUNTIME
#define STENCIL_ADDRESS(address) ((const void *)(stencil_size)(address))
#define stencil_fetch(...) STENCIL_IF_HELD(stencil_site_fetch, __VA_ARGS__)
#define stencil_modify(...) STENCIL_IF_HELD(stencil_site_modify, __VA_ARGS__)
#define stencil_fetch_all() stencil_site_fetch_all(STENCIL_HERE)
#define stencil_files() stencil_site_files(STENCIL_HERE)
#define stencil_call(...) stencil_site_call(__VA_ARGS__, STENCIL_HERE)
#define stencil_enter(...) stencil_site_region(stencil_enter(__VA_ARGS__), STENCIL_HERE)
#define stencil_capture(address, ...) stencil_capture(STENCIL_ADDRESS(address), __VA_ARGS__)
#define stencil_keep_fetched(address, ...) \
    stencil_keep_fetched(STENCIL_ADDRESS(address), __VA_ARGS__)
#define stencil_keep_modified(address, ...) \
    stencil_keep_modified(STENCIL_ADDRESS(address), __VA_ARGS__)
#define stencil_fetch_text(...) stencil_fetch_text((const char *)(stencil_size)(__VA_ARGS__))
#define stencil_keep_text(...) stencil_keep_text((const char *)(stencil_size)(__VA_ARGS__))
#endif

#define STENCIL_LIST(...) (__extension__(const long[]){__VA_ARGS__})
#define STENCIL_VALUES(stage, ...) (__extension__ & (const struct stage##_values){__VA_ARGS__})
#define STENCIL_GUARD(type, name, end) type name __attribute__((cleanup(end), unused))
#define STENCIL_REGION(name, interface, schedule, depth) \
    STENCIL_GUARD(stencil_region, name, stencil_leave) = stencil_enter(interface, schedule, depth)
#define STENCIL_JOIN STENCIL_GUARD(stencil_region, stencil_joined, stencil_leave) = stencil_join()

/* Around generated lines in the text that stencilcc compiles. */
#define STENCIL_PRAGMA(text) _Pragma(#text)
#define STENCIL_IGNORE(warning) STENCIL_PRAGMA(GCC diagnostic ignored #warning)
/* clang-format off */
#if defined(__clang__)
#define STENCIL_HUSH _Pragma("GCC diagnostic push") _Pragma("clang diagnostic ignored \"-Weverything\"")
#else
#define STENCIL_HUSH _Pragma("GCC diagnostic push") STENCIL_IGNORE(-Wpragmas) \
    STENCIL_IGNORE(-Wpedantic) STENCIL_IGNORE(-Wshadow) STENCIL_IGNORE(-Wconversion) \
    STENCIL_IGNORE(-Wsign-conversion) STENCIL_IGNORE(-Wfloat-conversion) STENCIL_IGNORE(-Wcast-qual) \
    STENCIL_IGNORE(-Wcast-align) STENCIL_IGNORE(-Wfloat-equal) STENCIL_IGNORE(-Wswitch-default) \
    STENCIL_IGNORE(-Wlong-long) STENCIL_IGNORE(-Wc++-compat) STENCIL_IGNORE(-Wvla) \
    STENCIL_IGNORE(-Wtype-limits) STENCIL_IGNORE(-Wsign-compare) STENCIL_IGNORE(-Waddress) \
    STENCIL_IGNORE(-Wmaybe-uninitialized) STENCIL_IGNORE(-Wuninitialized) \
    STENCIL_IGNORE(-Wtautological-compare) STENCIL_IGNORE(-Wdouble-promotion) \
    STENCIL_IGNORE(-Wbad-function-cast) STENCIL_IGNORE(-Waggregate-return) STENCIL_IGNORE(-Wpadded) \
    STENCIL_IGNORE(-Wdiv-by-zero) STENCIL_IGNORE(-Warray-bounds) STENCIL_IGNORE(-Wbool-compare) \
    STENCIL_IGNORE(-Wint-in-bool-context) STENCIL_IGNORE(-Wduplicated-branches) \
    STENCIL_IGNORE(-Wredundant-decls) STENCIL_IGNORE(-Wstrict-aliasing) STENCIL_IGNORE(-Wstrict-prototypes)
#endif
/* clang-format on */
#define STENCIL_UNHUSH _Pragma("GCC diagnostic pop")

/* The value in the slots from `record` on, and word number `word` of a value for stencil_note. */
#define STENCIL_SLOT_VALUE(type, record)                        \
    __extension__({                                             \
        type stencil_value;                                     \
        __builtin_memcpy(&stencil_value, record, sizeof(type)); \
        stencil_value;                                          \
    })
#define STENCIL_SLOT_WORD(type, value, word) \
    __extension__({                          \
        union {                              \
            int words[8];                    \
            type whole;                      \
        } stencil_value = {{0}};             \
        stencil_value.whole = (value);       \
        stencil_value.words[word];           \
    })

/* For loops that take steps, or whose bounds follow outer counters. */
static __inline__ long stencil_lesser(long a, long b)
{
    return a < b ? a : b;
}

static __inline__ long stencil_greater(long a, long b)
{
    return a > b ? a : b;
}

/* The first of first, first + step, ... that does not come before `from`. */
static __inline__ long stencil_first_from(long first, long step, long from)
{
    const long ahead = step > 0 ? from - first : first - from, stride = step > 0 ? step : -step;
    return ahead <= 0 ? first : first + (ahead + stride - 1) / stride * step;
}

/* Widens a range, lo and hi, to hold the values of a loop that stops before `limit`. */
static __inline__ void stencil_widen(long *range, long first, long limit, long step)
{
    const long last = step ? stencil_first_from(first, step, limit) - step : first;
    const int was_empty = range[0] >= range[1];
    if (step > 0 ? first >= limit : first <= limit)
        return;
    range[0] = stencil_lesser(stencil_lesser(first, last), was_empty ? first : range[0]);
    range[1] = stencil_greater(stencil_greater(first, last), was_empty ? first : range[1] - 1) + 1;
}

#include "stencil_assertions.h"
#include "stencil_files.h"
#include "stencil_notices.h"
#include "stencil_vectors.h"

#endif
