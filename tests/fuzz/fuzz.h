// What every fuzz target defines, and how it states a property.
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

#define REQUIRE(property) \
    ((property) ? (void)0 \
                : (fprintf(stderr, "%s:%d: not %s\n", __FILE__, __LINE__, #property), abort()))

#endif
