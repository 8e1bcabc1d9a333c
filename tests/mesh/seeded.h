// Repeatable random numbers.
#ifndef TESTS_MESH_SEEDED_H
#define TESTS_MESH_SEEDED_H

#include <stdint.h>

// From 0 up to, not including, `limit`.
static inline int draw(uint64_t *state, long limit)
{
    uint64_t bits = *state += UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 31) * UINT64_C(0xd6e8feb86659fd93);
    return (int)((bits >> 24) % (uint64_t)limit);
}

static inline double draw_fraction(uint64_t *state)
{
    return draw(state, 1000003) / 1000003.0;
}

#endif
