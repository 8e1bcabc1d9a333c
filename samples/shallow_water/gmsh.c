// Reads Gmsh's text formats 2 (2.0 to 2.2) and 4.1. Curved elements count by their corners.
#include "../common.h"
#include "mesh.h"
#include "words.h"
#include <string.h>

enum { MOST_ITEMS = 100000000 };

typedef struct {
    long tag;
    Vector position;
} Node;

typedef struct {
    Words words;
    bool blocks; // format 4.1
    Node *nodes; // sorted by tag
    Mesh mesh;
} Reader;

static double read_real(Reader *reader)
{
    char word[WORD_BYTES], *end;
    if (!words_next(&reader->words, word))
        words_fail(&reader->words, "the file ends early");
    const double value = strtod(word, &end);
    if (*end || !isfinite(value))
        words_fail(&reader->words, "a number is malformed or missing");
    return value;
}

static long read_whole(Reader *reader, double most)
{
    const double value = read_real(reader);
    if (value < 0 || value > most || value != floor(value))
        words_fail(&reader->words, "a count or a tag is out of range");
    return (long)value;
}

static long read_tag(Reader *reader)
{
    return read_whole(reader, 1e15);
}

static void skip_numbers(Reader *reader, long count)
{
    while (count-- > 0)
        read_real(reader);
}

static void find_section(Reader *reader, const char *name)
{
    char word[WORD_BYTES];
    while (words_next(&reader->words, word))
        if (strcmp(word, name) == 0)
            return;
    fprintf(stderr, "%s: there is no %s section\n", reader->words.path, name);
    exit(2);
}

// Reads the numbers that open a section, and gives how many items it has.
static int read_counts(Reader *reader, long *blocks)
{
    *blocks = reader->blocks ? read_whole(reader, MOST_ITEMS) : 1;
    const int count = (int)read_whole(reader, MOST_ITEMS);
    skip_numbers(reader, reader->blocks ? 2 : 0);
    return count;
}

static Vector read_position(Reader *reader)
{
    const double x = read_real(reader), y = read_real(reader);
    words_skip_line(&reader->words);
    return (Vector){x, y};
}

static int by_tag(const void *a, const void *b)
{
    const long first = ((const Node *)a)->tag, second = ((const Node *)b)->tag;
    return (first > second) - (first < second);
}

static void read_nodes(Reader *reader)
{
    find_section(reader, "$Nodes");
    long blocks;
    int left = reader->mesh.vertices = read_counts(reader, &blocks);
    Node *next = reader->nodes = zeros(left, sizeof *next);
    while (blocks-- > 0) {
        skip_numbers(reader, reader->blocks ? 3 : 0);
        const int count = reader->blocks ? (int)read_whole(reader, left) : left;
        for (int k = 0; reader->blocks && k < count; k++)
            next[k].tag = read_tag(reader);
        for (int k = 0; k < count; k++, next++, left--) {
            next->tag = reader->blocks ? next->tag : read_tag(reader);
            next->position = read_position(reader);
        }
    }
    if (left)
        words_fail(&reader->words, "some nodes are missing");
    qsort(reader->nodes, reader->mesh.vertices, sizeof(Node), by_tag);
    reader->mesh.position = zeros(reader->mesh.vertices, sizeof(Vector));
    for (int v = 0; v < reader->mesh.vertices; v++)
        reader->mesh.position[v] = reader->nodes[v].position;
}

// Points and lines have no corners here.
static int corners_of(const Reader *reader, long type)
{
    if (type == 2 || type == 9 || (type >= 20 && type <= 25))
        return 3;
    if (type == 3 || type == 10 || type == 16 || (type >= 36 && type <= 41))
        return 4;
    if (type != 15 && type != 1 && type != 8 && (type < 26 || type > 28))
        words_fail(&reader->words, "an element is not a point, line, triangle or quadrilateral");
    return 0;
}

static void read_cell(Reader *reader, int corners)
{
    Mesh *mesh = &reader->mesh;
    const int start = mesh->corner_start[mesh->cells];
    for (int k = 0; k < corners; k++) {
        const Node key = {.tag = read_tag(reader)};
        const Node *node = bsearch(&key, reader->nodes, mesh->vertices, sizeof key, by_tag);
        if (!node)
            words_fail(&reader->words, "an element names a node that does not exist");
        mesh->corner[start + k] = (int)(node - reader->nodes);
    }
    if (corners)
        mesh->corner_start[++mesh->cells] = start + corners;
    words_skip_line(&reader->words);
}

static void read_elements(Reader *reader)
{
    find_section(reader, "$Elements");
    long blocks;
    int left = read_counts(reader, &blocks);
    reader->mesh.corner_start = zeros(left + 1, sizeof(int));
    reader->mesh.corner = zeros(left, 4 * sizeof(int));
    while (blocks-- > 0) {
        skip_numbers(reader, reader->blocks ? 2 : 0);
        long type = reader->blocks ? read_tag(reader) : 0;
        for (long count = reader->blocks ? read_whole(reader, left) : left; count;
             count--, left--) {
            read_tag(reader);
            if (!reader->blocks) {
                type = read_tag(reader);
                skip_numbers(reader, read_tag(reader));
            }
            read_cell(reader, corners_of(reader, type));
        }
    }
    if (left || !reader->mesh.cells)
        words_fail(&reader->words, left ? "some elements are missing" : "there are no cells");
}

typedef struct {
    int corner[4]; // sorted, with -1 for a triangle's fourth
    int cell;
} CellKey;

static int by_value(const void *a, const void *b)
{
    return *(const int *)a - *(const int *)b;
}

static int by_corners(const void *a, const void *b)
{
    const CellKey *first = a, *second = b;
    const int order = memcmp(first->corner, second->corner, sizeof first->corner);
    return order ? order : first->cell - second->cell;
}

// For each cell, whether an earlier one has the same corners.
static bool *find_repeated_cells(const Mesh *mesh)
{
    CellKey *keys = zeros(mesh->cells, sizeof *keys);
    for (int c = 0; c < mesh->cells; c++) {
        keys[c] = (CellKey){{-1, -1, -1, -1}, c};
        for (int k = mesh->corner_start[c]; k < mesh->corner_start[c + 1]; k++)
            keys[c].corner[k - mesh->corner_start[c]] = mesh->corner[k];
        qsort(keys[c].corner, 4, sizeof(int), by_value);
    }
    qsort(keys, mesh->cells, sizeof *keys, by_corners);
    bool *is_repeated = zeros(mesh->cells, sizeof *is_repeated);
    for (int c = 1; c < mesh->cells; c++)
        is_repeated[keys[c].cell] =
            !memcmp(keys[c].corner, keys[c - 1].corner, sizeof keys->corner);
    free(keys);
    return is_repeated;
}

// Format 2 lists an element once for each physical group that holds it, under a new tag each time.
static void drop_repeated_cells(Mesh *mesh)
{
    bool *is_repeated = find_repeated_cells(mesh);
    int kept = 0, next = 0, from = 0;
    for (int c = 0; c < mesh->cells; c++) {
        const int end = mesh->corner_start[c + 1];
        if (!is_repeated[c]) {
            while (from < end)
                mesh->corner[next++] = mesh->corner[from++];
            mesh->corner_start[++kept] = next;
        }
        from = end;
    }
    mesh->cells = kept;
    free(is_repeated);
}

Mesh gmsh_read(const char *path)
{
    Reader reader = {.words = words_open(path)};
    if (reader.words.ahead == EOF)
        quit(path, "the file is empty; a mesh starts with $MeshFormat");
    find_section(&reader, "$MeshFormat");
    const double version = read_real(&reader);
    if (((version < 2 || version > 2.2) && version != 4.1) || read_real(&reader) != 0)
        quit(path, "only the text formats 2 to 2.2 and 4.1 can be read");
    reader.blocks = version == 4.1;
    read_nodes(&reader);
    read_elements(&reader);
    drop_repeated_cells(&reader.mesh);
    fclose(reader.words.file);
    free(reader.nodes);
    return reader.mesh;
}
