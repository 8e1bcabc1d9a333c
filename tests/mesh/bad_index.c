// One entry of the table lies outside the array that it indexes.
#include <stdio.h>

enum { CELLS = 500 };
static double u[CELLS], next[CELLS];
static int across[CELLS][2];

int main(void)
{
    for (int c = 0; c < CELLS; c++) {
        across[c][0] = (c + 1) % CELLS;
        across[c][1] = c == 123 ? 777 : (c + 7) % CELLS;
    }
#pragma stencil
    for (int c = 0; c < CELLS; c++)
        next[c] = u[across[c][0]] + u[across[c][1]];
    printf("%g\n", next[0]);
}
