// A field is read through its mapped file, by a command, and by a handler after a failed assertion.
#include "../digest.h"
#include <assert.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

enum { N = 6000 };
static double v[N];

static void post_mortem(int number)
{
    (void)number;
    digest("v", v, sizeof v);
    fflush(stdout);
    exit(0);
}

int main(void)
{
    const int file = open("field.bin", O_RDWR | O_CREAT | O_TRUNC, 0600);
    if (ftruncate(file, sizeof v))
        return 1;
    double *u = mmap(NULL, sizeof v, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0), seen = 0;
    signal(SIGABRT, post_mortem);
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
#pragma stencil
    for (int t = 0; t < 20; t++) {
        for (int i = 1; i < N - 1; i++)
            v[i] = (u[i - 1] + u[i] + u[i + 1]) / 3;
        for (int i = 1; i < N - 1; i++)
            u[i] = v[i];
        if (t == 2 && pread(file, &seen, sizeof seen, 5000 * sizeof seen) > 0)
            printf("%a\n", seen);
        if (t == 4 && pwrite(file, &seen, sizeof seen, 5500 * sizeof seen) < 0)
            return 1;
        if (t == 6 && (fflush(stdout) || system("cksum field.bin")))
            return 1;
        assert(t < 10);
    }
}
