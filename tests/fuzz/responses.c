// Any bytes as a response file: its words, written again, must read back the same.
#include "driver/response.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    Arena *arena = arena_create();
    const Words words = response_split(arena, arena_copy(arena, (const char *)bytes, length));
    Text written = {.arena = arena};
    response_join(&written, words);
    const Words again = response_split(arena, text_string(&written));
    REQUIRE(again.count == words.count);
    for (int i = 0; i < words.count; i++)
        REQUIRE(!strcmp(words.items[i], again.items[i]));
    arena_destroy(arena);
    return 0;
}
