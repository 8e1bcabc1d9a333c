// FNV-1a, for fingerprints that need not withstand an adversary.
#ifndef STENCIL_BASE_HASH_H
#define STENCIL_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

#define HASH_START UINT64_C(0xCBF29CE484222325)

static inline uint64_t hash_word(uint64_t hash, uint64_t word)
{
    return (hash ^ word) * UINT64_C(0x100000001B3);
}

// The bytes may lie beside the program's blocks, so AddressSanitizer does not see this.
__attribute__((no_sanitize_address)) static inline uint64_t
hash_bytes(uint64_t hash, const void *data, size_t bytes)
{
    for (const unsigned char *byte = data; bytes > 0; byte++, bytes--)
        hash = hash_word(hash, *byte);
    return hash;
}

#endif
