// Fills large arrays of every origin, idles so that other ranks ready their pages, and shifts the
// values along. Prints how many cells are wrong, and which arrays have asked for huge pages.
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { N = 1 << 21, ARRAYS = 5 };
static double fixed[N];

#ifdef OWN_WRAPPER
void *real_malloc(size_t bytes) __asm__("__real_malloc");
void *own_malloc(size_t bytes) __asm__("__wrap_malloc");
void *own_malloc(size_t bytes)
{
    return real_malloc(bytes);
}
#endif

static bool asks_for_huge_pages(const double *array)
{
    const unsigned long address = (unsigned long)&array[N / 2];
    FILE *maps = fopen("/proc/self/smaps", "r");
    bool inside = false, asks = false;
    for (char line[4096], *end; maps && fgets(line, sizeof line, maps);) {
        const unsigned long lo = strtoul(line, &end, 16);
        if (*end == '-')
            inside = lo <= address && address < strtoul(end + 1, NULL, 16);
        asks |= inside && !strncmp(line, "VmFlags:", strlen("VmFlags:")) && strstr(line, " hg");
    }
    return maps && !fclose(maps) && asks;
}

int main(void)
{
    void *aligned = NULL;
    if (posix_memalign(&aligned, 64, sizeof fixed))
        return EXIT_FAILURE;
    double *arrays[ARRAYS] = {fixed, malloc(sizeof fixed), calloc(N, sizeof(double)),
                              aligned_alloc(64, sizeof fixed), aligned};
    for (int a = 0; a < ARRAYS; a++) {
        if (!arrays[a])
            exit(EXIT_FAILURE);
        printf("%d", asks_for_huge_pages(arrays[a]));
        for (int i = 0; i < N; i++)
            arrays[a][i] = i;
    }
    usleep(200000);

#pragma stencil
    for (int a = 1; a < ARRAYS; a++)
        for (int i = a; i < N; i++)
            arrays[a][i] += arrays[a - 1][i - 1] + 1;

    long wrong = 0;
    for (int i = ARRAYS; i < N; i++)
        wrong += arrays[ARRAYS - 1][i] != 5.0 * i - 6;
    printf(" %ld\n", wrong);
    exit(EXIT_SUCCESS);
}
