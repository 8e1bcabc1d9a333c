// Reads value graphs and writes their stages.
#include "driver/graph.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>

typedef struct {
    Arena *arena;
    const char *at, *end, *line_start;
    int line;
    const char *fault; // the first one
} Reader;

static void skip_space(Reader *reader)
{
    while (reader->at < reader->end && isspace((unsigned char)*reader->at))
        if (*reader->at++ == '\n') {
            reader->line++;
            reader->line_start = reader->at;
        }
}

static void expect(Reader *reader, const char *what)
{
    if (!reader->fault)
        reader->fault = arena_format(reader->arena, "%d:%td: error: expected %s", reader->line,
                                     reader->at - reader->line_start + 1, what);
}

// Reads a number from 0 to `most`, or notes a fault and gives 0.
static int read_number(Reader *reader, const char *what, int most)
{
    skip_space(reader);
    const char *after = reader->at;
    long number = 0;
    while (after < reader->end && isdigit((unsigned char)*after) && number <= most)
        number = 10 * number + (*after++ - '0');
    if (after == reader->at || number > most ||
        (after < reader->end && !isspace((unsigned char)*after))) {
        expect(reader, arena_format(reader->arena, "%s, from 0 to %d", what, most));
        return 0;
    }
    reader->at = after;
    return (int)number;
}

const char *graph_read(Arena *arena, const char *text, size_t length, FlowGraph *graph)
{
    static const char mark[] = "\xEF\xBB\xBF";
    const size_t skipped = sizeof mark - 1;
    const char *start = length >= skipped && !memcmp(text, mark, skipped) ? text + skipped : text;
    Reader reader = {arena, start, text + length, start, 1, NULL};
    *graph = (FlowGraph){0};
    const int vertices = read_number(&reader, "the number of vertices", INT_MAX);
    const int edges = read_number(&reader, "the number of edges", vertices ? INT_MAX : 0);
    while (!reader.fault && graph->weights.count < vertices)
        PUSH(arena, graph->weights, read_number(&reader, "a vertex weight", INT_MAX));
    graph->stage_weight = read_number(&reader, "the stage weight", INT_MAX);
    while (!reader.fault && graph->edges.count < edges) {
        const int from = read_number(&reader, "the vertex that an edge leaves", vertices - 1);
        const int to = read_number(&reader, "the vertex that an edge enters", vertices - 1);
        const bool swept = read_number(&reader, "whether an edge is swept", 1);
        PUSH(arena, graph->edges, (FlowEdge){from, to, swept});
    }
    skip_space(&reader);
    if (reader.at < reader.end)
        expect(&reader, "the end of the file");
    return reader.fault;
}

void graph_write_stages(Text *out, const FlowGraph *graph, const Decomposition *stages)
{
    for (int v = 0; v < graph->weights.count; v++)
        text_format(out, "%d %d %d\n", stages->quarks[v].created, stages->quarks[v].discarded,
                    stages->quarks[v].effective);
}
