// Ends with fields on the ranks and launches queued. The arguments say how, and name a file that
// backs one of the fields. The runtime's calls are written out, as the compiler places them.
#include <fcntl.h>
#include <stencil.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { CELLS = 100000, STEPS = 5 };
static double *u, *filed;

void advance(int steps, int cells, double *plain, double *mapped);

int main(int argc, char **argv)
{
    u = calloc(CELLS, sizeof *u);
    filed = calloc(CELLS, sizeof *filed);
    if (argc > 2) {
        const int file = open(argv[2], O_RDWR | O_CREAT, 0600);
        if (ftruncate(file, CELLS * sizeof *filed))
            return 1;
        filed = mmap(NULL, CELLS * sizeof *filed, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    }
    const int is_nested = !strcmp(argv[1], "nested"), exits = !strcmp(argv[1], "exit");
    STENCIL_REGION(whole, STENCIL_INTERFACE, STENCIL_AUTO, 0);
    if (is_nested) {
        STENCIL_REGION(inner, STENCIL_INTERFACE, STENCIL_AUTO, 0);
        stencil_scratch_all();
    } else if (!exits) {
        stencil_scratch_all();
    }
    advance(STEPS, CELLS, u, filed);
    if (exits) {
        stencil_files();
        exit(7);
    }
    return 7;
}
