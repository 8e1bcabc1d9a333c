// Arguments, memory, verdicts and pictures for the samples. Nothing here is about stencilcc.
#ifndef SAMPLES_COMMON_H
#define SAMPLES_COMMON_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

static inline _Noreturn void quit(const char *subject, const char *problem)
{
    fprintf(stderr, "%s: %s\n", subject, problem);
    exit(2);
}

// The whole number at a position of the command line, if there is one.
static inline int argument(int argc, char **argv, int position, int least, int otherwise)
{
    if (position >= argc)
        return otherwise;
    char *end;
    const long value = strtol(argv[position], &end, 10);
    if (*end || end == argv[position] || value < least || value > 1000000000) {
        fprintf(stderr, "%s: expected a whole number from %d to 10^9\n", argv[position], least);
        exit(2);
    }
    return (int)value;
}

static inline void *zeros(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        quit("calloc", "out of memory");
    return memory;
}

// Prints an error beside its limit, and gives whether it is within it.
static inline bool within(const char *what, double error, double limit)
{
    const bool good = fabs(error) <= limit;
    printf("%s: %.3e, %s %.1e\n", what, error, good ? "within" : "NOT within", limit);
    return good;
}

// The larger of an error so far and a new difference. NaN wins.
static inline double worse(double error, double difference)
{
    return isnan(error) || error >= fabs(difference) ? error : fabs(difference);
}

static inline FILE *create_file(const char *path)
{
    FILE *file = fopen(path, "wb");
    if (!file)
        quit(path, "cannot create the file");
    return file;
}

static inline void finish_file(FILE *file, const char *path)
{
    const bool failed = ferror(file);
    if (fclose(file) != 0 || failed)
        quit(path, "cannot write the file");
}

// Draws n by n values from 0 to 1, whose rows lie `stride` apart, as a PPM picture.
static inline void draw(const char *path, const double *values, int n, size_t stride)
{
    enum { PIXELS = 512 };
    FILE *file = create_file(path);
    fprintf(file, "P6\n%d %d\n255\n", PIXELS, PIXELS);
    for (size_t y = PIXELS; y-- > 0;)
        for (size_t x = 0; x < PIXELS; x++) {
            const double value = values[y * n / PIXELS * stride + x * n / PIXELS];
            for (int colour = 0; colour < 3; colour++)
                fputc((int)(255 * fmin(fmax(3 * value - colour, 0), 1)), file);
        }
    finish_file(file, path);
}

#endif
