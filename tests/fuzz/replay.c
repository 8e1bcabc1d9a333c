// Stands in for libFuzzer under CTest: gives a target each line of a file, and each prefix of it.
#include "tests/fuzz/fuzz.h"

#include <string.h>

int main(int argc, char **argv)
{
    FILE *seeds = argc == 2 ? fopen(argv[1], "r") : NULL;
    REQUIRE(seeds);
    int count = 0;
    for (char line[BUFSIZ]; fgets(line, sizeof line, seeds); count++)
        for (size_t length = 0; length <= strcspn(line, "\n"); length++)
            LLVMFuzzerTestOneInput((const uint8_t *)line, length);
    fclose(seeds);
    return count ? EXIT_SUCCESS : EXIT_FAILURE;
}
