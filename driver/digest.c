// Chains xxHash's 128-bit hashes of the pieces.
#include "driver/digest.h"

#include <inttypes.h>
#include <string.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

void digest_add(Digest *digest, const void *bytes, size_t count)
{
    const XXH128_hash_t piece = XXH3_128bits(bytes, count);
    const uint64_t both[] = {digest->high, digest->low, piece.high64, piece.low64};
    const XXH128_hash_t whole = XXH3_128bits(both, sizeof both);
    *digest = (Digest){whole.high64, whole.low64};
}

void digest_add_string(Digest *digest, const char *string)
{
    digest_add(digest, string, strlen(string));
}

const char *digest_text(Arena *arena, Digest digest)
{
    return arena_format(arena, "%016" PRIx64 "%016" PRIx64, digest.high, digest.low);
}

const char *digest_of(Arena *arena, const void *bytes, size_t count)
{
    Digest digest = {0};
    digest_add(&digest, bytes, count);
    return digest_text(arena, digest);
}
