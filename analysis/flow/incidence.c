// Operations on incidence sequences. Most work on a sequence's hops: the elements through which
// it passes from cell to cell, which are the local minima of its dimensions.
#include "analysis/flow/incidence.h"

#include <limits.h>
#include <string.h>

static const char BY_DIMENSION[] = "VEFC";

// The end of a sequence counts as a cell.
static int dimension(char letter)
{
    return (int)(strchr(BY_DIMENSION, letter ? letter : 'C') - BY_DIMENSION);
}

// The position of the first hop from `from` on, or of the sequence's end.
static int next_hop(const char *sequence, int from)
{
    int at = from;
    for (; sequence[at]; at++) {
        const int here = dimension(sequence[at]);
        const int before = at > 0 ? dimension(sequence[at - 1]) : dimension('C');
        if (here < before && here < dimension(sequence[at + 1]))
            break;
    }
    return at;
}

static char *hops_of(Arena *arena, const char *sequence)
{
    char *hops = NEW_ARRAY(arena, char, strlen(sequence) + 1);
    int count = 0;
    for (int at = next_hop(sequence, 0); sequence[at]; at = next_hop(sequence, at + 1))
        hops[count++] = sequence[at];
    return hops;
}

static const char *from_hops(Arena *arena, const char *hops)
{
    const size_t count = strlen(hops);
    char *sequence = NEW_ARRAY(arena, char, 2 * count + 2);
    memset(sequence, 'C', 2 * count + 1);
    for (size_t i = 0; i < count; i++)
        sequence[2 * i + 1] = hops[i];
    return sequence;
}

bool incidence_valid(const char *letters)
{
    for (const char *letter = letters; *letter; letter++)
        if (!strchr(BY_DIMENSION, *letter) || letter[0] == letter[1])
            return false;
    return letters[0] != '\0';
}

const char *incidence_chain(Arena *arena, const char *later, const char *earlier)
{
    const size_t length = strlen(later);
    const bool meet = length > 0 && later[length - 1] == earlier[0];
    return arena_format(arena, "%s%s", later, earlier + meet);
}

const char *incidence_cell_based(Arena *arena, const char *sequence)
{
    return from_hops(arena, hops_of(arena, sequence));
}

int incidence_layers(const char *sequence)
{
    int count = 0;
    for (int at = next_hop(sequence, 0); sequence[at]; at = next_hop(sequence, at + 1))
        count++;
    return count;
}

bool incidence_dominates(const char *wide, const char *narrow)
{
    int open = next_hop(narrow, 0);
    for (int at = next_hop(wide, 0); wide[at] && narrow[open]; at = next_hop(wide, at + 1))
        if (dimension(wide[at]) <= dimension(narrow[open]))
            open = next_hop(narrow, open + 1);
    return !narrow[open];
}

// How many dimensions `hop` must drop to cover `other`.
static int lowering(char hop, char other)
{
    const int gap = dimension(hop) - dimension(other);
    return gap > 0 ? gap : 0;
}

// Lowers the hops in `longer`, by as little as possible, until they cover those in `shorter`.
static void cover_hops(Arena *arena, char *longer, const char *shorter)
{
    const size_t rows = strlen(longer);
    const size_t columns = strlen(shorter);
    const size_t width = columns + 1;
    // cost[i * width + j]: the least lowering with which longer + i covers shorter + j.
    int *cost = NEW_ARRAY(arena, int, (rows + 1) * width);
    for (size_t j = 0; j < columns; j++)
        cost[rows * width + j] = INT_MAX / 2;
    for (size_t i = rows; i-- > 0;) {
        for (size_t j = 0; j < columns; j++) {
            const int matched = lowering(longer[i], shorter[j]) + cost[(i + 1) * width + j + 1];
            const int skipped = cost[(i + 1) * width + j];
            cost[i * width + j] = matched < skipped ? matched : skipped;
        }
    }
    for (size_t i = 0, j = 0; j < columns; i++) {
        if (cost[i * width + j] == cost[(i + 1) * width + j])
            continue;
        if (lowering(longer[i], shorter[j]) > 0)
            longer[i] = shorter[j];
        j++;
    }
}

const char *incidence_join(Arena *arena, const char *a, const char *b)
{
    if (a[0] && incidence_dominates(a, b))
        return a;
    if (incidence_dominates(b, a))
        return b;
    const bool a_longer = incidence_layers(a) >= incidence_layers(b);
    char *hops = hops_of(arena, a_longer ? a : b);
    cover_hops(arena, hops, hops_of(arena, a_longer ? b : a));
    return from_hops(arena, hops);
}

const char *incidence_text(Arena *arena, const char *sequence)
{
    const size_t length = strlen(sequence);
    char *text = NEW_ARRAY(arena, char, 2 * length + 3);
    char *end = text;
    *end++ = '(';
    for (size_t i = 0; i < length; i++) {
        if (i > 0)
            *end++ = ',';
        *end++ = sequence[i];
    }
    *end = ')';
    return text;
}
