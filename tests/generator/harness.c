// The part of every generated program that stencilcc does not see.
#include "harness.h"

#include <float.h>

enum { MOST_ARRAYS = 1 << 16 };

static struct {
    const unsigned char *bytes;
    long count;
    size_t size;
} arrays[MOST_ARRAYS];
static int array_count;
static unsigned long long state = 1;

int run_time_divisor = 2;

int at_run_time(int value)
{
    return value;
}

double next_rough(void)
{
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (double)(state >> 11) / (double)(1ULL << 53);
}

void start_afresh(void)
{
    state = 1;
    array_count = 0;
}

static void enrol(const void *items, long count, size_t size)
{
    if (array_count == MOST_ARRAYS)
        abort();
    arrays[array_count].bytes = items;
    arrays[array_count].count = count;
    arrays[array_count++].size = size;
}

static void store(void *item, size_t size, double half)
{
    const double value = next_rough() * 2 * half;
    const long whole = (long)value;
    if (half >= 1 && size == 1)
        *(unsigned char *)item = (unsigned char)whole;
    else if (half >= 1 && size == sizeof(int))
        *(int *)item = (int)whole;
    else if (half >= 1)
        *(long *)item = whole;
    else if (size == sizeof(float))
        *(float *)item = (float)value;
    else if (size == sizeof(double))
        *(double *)item = value;
    else
        *(long double *)item = value;
}

void *adopt_items(void *items, long count, size_t size, double half)
{
    for (long i = 0; i < count; i++)
        store((char *)items + (size_t)i * size, size, half);
    enrol(items, count, size);
    return items;
}

void *grab_items(long count, size_t size, double half)
{
    return adopt_items(malloc((size_t)count * size), count, size, half);
}

// A table of rows; or with planes, a table of such tables, followed by them.
void *grab_table(int planes, int rows, int length, int is_scattered, size_t size, double half)
{
    const int all = planes ? planes * rows : rows;
    void **table = (void **)malloc(sizeof *table * (size_t)(planes + all));
    char *block = is_scattered ? NULL : grab_items(all * length, size, half);
    for (int i = 0; i < planes; i++)
        table[i] = (void *)(table + planes + i * rows);
    for (int i = 0; i < all; i++)
        table[planes + i] =
            block ? block + (size_t)(i * length) * size : grab_items(length + i % 3, size, half);
    return (void *)table;
}

void print_digest(void)
{
    unsigned long long hash = 0;
    for (int array = 0; array < array_count; array++) {
        const size_t size = arrays[array].size;
        const size_t used = size > sizeof(double) && LDBL_MANT_DIG == 64 ? 10 : size; // x87 pads
        for (long i = 0; i < arrays[array].count; i++)
            for (size_t byte = 0; byte < used; byte++)
                hash = hash * 1000003 + arrays[array].bytes[(size_t)i * size + byte];
    }
    printf("digest %016llx\n", hash);
}

int finish(int status)
{
    print_digest();
    return status;
}

FILE *snapshots(void)
{
    static FILE *stream;
    if (!stream)
        stream = fopen("snapshots", "wb");
    return stream;
}

void clear_bytes(void *bytes, int count)
{
    memset(bytes, 0, (size_t)count);
}

void log_step(int step)
{
    printf("step %d\n", step);
}

FILE *text_input(int number)
{
    FILE *stream = tmpfile();
    fprintf(stream, "%d\n", number);
    rewind(stream);
    return stream;
}

FILE *items_input(size_t count, size_t size, double half)
{
    FILE *stream = tmpfile();
    for (size_t i = 0; i < count; i++) {
        _Alignas(long double) char item[sizeof(long double)] = {0};
        store(item, size, half);
        fwrite(item, size, 1, stream);
    }
    rewind(stream);
    return stream;
}

unsigned char *make_mask(int cells)
{
    unsigned char *mask = malloc((size_t)cells);
    for (int i = 0; i < cells; i++)
        mask[i] = next_rough() < 0.3;
    enrol(mask, cells, 1);
    return mask;
}

int *make_table(int length, int cells)
{
    int *table = malloc(sizeof *table * (size_t)length);
    for (int i = 0; i < length; i++) {
        const int spread = next_rough() < 0.1 ? cells : 5;
        table[i] =
            ((int)((long)i * cells / length) + cells - 2 + (int)(next_rough() * spread)) % cells;
    }
    enrol(table, length, sizeof *table);
    return table;
}

int **make_lists(int *table, int rows)
{
    int **lists = (int **)malloc(sizeof *lists * (size_t)rows);
    for (int i = 0; i < rows; i++)
        lists[i] = table + 2 * i;
    return lists;
}

int *with_gaps(int *table, int length, int none)
{
    for (int i = 0; i < length; i += 3)
        table[i] = none;
    return table;
}

int *make_starts(int rows)
{
    int *starts = calloc((size_t)rows + 1, sizeof *starts);
    for (int i = 0; i < rows; i++)
        starts[i + 1] = starts[i] + (int)(next_rough() * 5);
    enrol(starts, rows + 1, sizeof *starts);
    return starts;
}
