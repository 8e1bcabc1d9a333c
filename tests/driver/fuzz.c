// A libFuzzer target for the driver's parsers. The first byte chooses one.
#include "driver/command.h"
#include "driver/diff.h"
#include "driver/graph.h"
#include "driver/includes.h"
#include "driver/response.h"
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

// Every graph must be solved or refused, and the solver verifies its own answer.
static void fuzz_graph(const Text *text)
{
    FlowGraph graph;
    Decomposition stages;
    if (graph_read(text->arena, text_string(text), text->length, &graph))
        return;
    const char *fault = quarkflow_solve(text->arena, &graph, &stages);
    if (fault && starts_with(fault, "internal"))
        abort();
}

static void fuzz_response(const Text *text)
{
    const Words words = response_split(text->arena, text_string(text));
    Text joined = {.arena = text->arena};
    response_join(&joined, words);
    const Words again = response_split(text->arena, text_string(&joined));
    if (again.count != words.count)
        abort();
    for (int k = 0; k < words.count; k++)
        if (strcmp(words.items[k], again.items[k]) != 0)
            abort();
    command_classify(&(Command){.arena = text->arena}, words);
}

static void fuzz_includes(const Text *text)
{
    const Includes includes = includes_find(text);
    size_t done = 0;
    EACH (include, includes)
        if (include->name) {
            if (include->begin < done || include->end > text->length)
                abort();
            done = include->end;
        }
}

static void fuzz_diff(const Text *text)
{
    Text before = {.arena = text->arena}, after = before, changes = before;
    const size_t half = text->length / 2;
    text_append(&before, text_string(text), half);
    text_append(&after, text_string(text) + half, text->length - half);
    diff_write(&changes, "f.c", &before, &after);
    const bool same =
        after.length == half && !memcmp(text_string(&before), text_string(&after), half);
    if (same != !changes.length)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static void (*const targets[])(const Text *) = {fuzz_graph, fuzz_response, fuzz_includes,
                                                    fuzz_diff};
    if (!size)
        return 0;
    Text text = {.arena = arena_create()};
    text_append(&text, (const char *)data + 1, size - 1);
    targets[data[0] % 4](&text);
    arena_destroy(text.arena);
    return 0;
}
