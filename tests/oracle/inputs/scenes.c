// Each scene needs a notice at the line that names it, and has no other fault before that line.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

double peek(const double *cells); // in plain.c

enum { N = 40 };
static double u[N], v[N], **rows;
static int table[N];
static char text[N];
static wchar_t wide[N];
static int n = N;

static void fill(double *to, const double *from)
{
    for (int i = 0; i < n; i++)
        to[i] = from[i] / 2;
}

static double at(const double *cells, int i)
{
    return cells[i]; // load: unannounced read
}

static void load(void)
#pragma stencil
{
    fill(u, v); // stores the zeros that were there
    printf("%g\n", at(u, 3));
}

static void store(void)
#pragma stencil
{
    fill(u, v);
    memset(&v[n - 1], 0, 1), puts(""); // store: unannounced write
}

static void neighbours(void)
#pragma stencil
{
    for (int i = 1; i < n - 1; i += 2)
        text[i] = 'a';
    printf("%d %d\n", text[0], text[2]);
    printf("%d\n", text[3]); // neighbours: unannounced read
}

static void row_pointer(void)
#pragma stencil
{
    for (int i = 0; i < n; i++)
        u[i] = rows[i][0];
    rows[1] = rows[2], puts(""); // row_pointer: unannounced write
}

static void index_table(void)
#pragma stencil
{
    for (int i = 0; i < n; i++)
        u[i] = v[table[i]];
    table[1] = puts("") < 0; // index_table: unannounced write
}

static void other_file(void)
#pragma stencil
{
    fill(u, v);
    printf("%g\n", peek(u)); // other_file: unannounced read
}

static void string(void)
#pragma stencil
{
    for (int i = 0; i < n - 1; i++)
        text[i] = 'a';
    puts(text); // string: unannounced read
}

// The oracle has no wrapper for this function, so the fault shows when the region ends.
static void unknown_function(void)
#pragma stencil
{
    for (int i = 0; i < n; i++)
        wide[i] = 0;
    swprintf(wide, N, L"%s", ""); // unknown_function: earlier, unseen write, elsewhere
}

static void freed(void)
#pragma stencil
{
    double *block = malloc(sizeof u);
    fill(block, v);
    free(block); // freed: unannounced death
}

static void moved(void)
#pragma stencil
{
    double *block = calloc(N, sizeof *block);
    fill(u, block);
    block = realloc(block, 2 * sizeof u); // moved: unannounced death
    free(block);
}

static void local(void)
#pragma stencil
{
    if (n > 0) {
        double work[N];
        fill(work, v);
    } // local: unannounced death
    puts("");
}

static void variable_length(void)
#pragma stencil
{
    if (n > 0) {
        double work[n];
        fill(work, v);
    } // variable_length: unannounced death
    puts("");
}

struct profile {
    double at[N];
};

static void apply(struct profile given)
{
    fill(u, given.at);
} // parameter: unannounced death

static void parameter(void)
#pragma stencil
{
    static struct profile first;
    apply(first);
}

int main(int count, char **words)
{
#define SCENE(name) \
    if (count > 1 && !strcmp(words[1], #name)) \
    name()
    rows = malloc(N * sizeof *rows);
    for (int i = 0; i < N; i++)
        rows[i] = &v[i];
    SCENE(load);
    SCENE(store);
    SCENE(neighbours);
    SCENE(row_pointer);
    SCENE(index_table);
    SCENE(other_file);
    SCENE(string);
    SCENE(unknown_function);
    SCENE(freed);
    SCENE(moved);
    SCENE(local);
    SCENE(variable_length);
    SCENE(parameter);
    return 0;
}
