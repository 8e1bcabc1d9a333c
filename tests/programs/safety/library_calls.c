// The C library reads and writes fields through buffers that it fills, finds or moves.
// rebuild: clang -O2 -D_FORTIFY_SOURCE=2
#include "../digest.h"
#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { N = 2000 };
static double h[N];
static char picture[N + 1], words[N + 9];

static void say(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    vprintf(format, values);
    va_end(values);
}

static void draw(char *row, int step)
{
    for (int i = 0; i < N; i++)
        row[i] = (char)('a' + (int)(h[i] + step) % 26);
}

static void rain(const char *digits)
{
    for (int i = 0; i < N; i++)
        h[i] = 0.5 * h[i] + (digits[i] - '0');
}

static const char *tail(const char *text)
{
    return text + N - 9;
}

int main(void)
{
    FILE *file = tmpfile(), *raw = tmpfile();
    for (int k = 0; k < 8 * N; k++)
        fprintf(file, k % N == N - 1 ? "%d\n" : k % N ? "%d" : "7:%d", (int)(10 * rough(k)));
    rewind(file);
    char *line = NULL, *end = NULL, *row = calloc(N + 1, 1);
    const char *shown = picture;
    double *grown = calloc(N, sizeof *grown);
    size_t room = 0;
    int step = 0, printed = 0;
#pragma stencil
    while (getline(&line, &room, file) > 0 && fgets(words, sizeof words, file)) {
        rain(line + 2);
        rain(strchr(words, ':') + 1);
        printf("%ld\n", strtol(words, &end, 10));
        draw(picture, step++);
        puts(shown + N - 20);
        draw(picture, step);
        printf("%.*s %.3s %s%n\n", 5, picture + 900, shown, tail(shown), &printed);
        draw(row, step);
        say("%d %s\n", printed, row + N - 7);
        draw(row, step + 1);
        printf("%zu %d %d\n", strlen(row), memcmp(row + 1500, "m", 1) > 0, isalpha(row[1700]) != 0);
        snprintf(row + 1200, 9, "%08d", step & 255);
        strcpy(row + 1900, "12");
        sscanf("4.5", "%lf", &h[1800]);
        rain(row);
        errno = 0;
        if (write(fileno(raw), h + 1000, 800) != 800 || pread(fileno(raw), h + 1400, 800, 0) < 0)
            perror("raw");
        for (int i = 0; i < N; i++)
            grown[i] += h[i] + (clock_t)0;
        grown = realloc(grown, (N + 50000 * (size_t)step) * sizeof *grown);
    }
    digest("h", h, sizeof h);
    digest("grown", grown, sizeof h);
    free(line), free(row), free(grown);
}
