// A region is left by longjmp, and then by exit. A forked child and an exit handler read its fields.
// status: 4
#include "../digest.h"
#include <setjmp.h>
#include <sys/wait.h>
#include <unistd.h>

enum { N = 30000 };
static double u[N], v[N];
static jmp_buf again;

static void last_words(void)
{
    digest("at exit", u, sizeof u);
}

static void snapshot(void)
{
    fflush(stdout);
    if (fork() == 0) {
        digest("child", u, sizeof u);
        fflush(stdout);
        _exit(0);
    }
    wait(NULL);
}

static void solve(int round)
{
#pragma stencil
    for (int t = 0; t < 20; t++) {
        for (int i = 1; i < N - 1; i++)
            v[i] = (u[i - 1] + u[i] + u[i + 1]) / 3;
        for (int i = 1; i < N - 1; i++)
            u[i] = v[i];
        if (t == 3)
            snapshot();
        if (t == 7 && round == 0)
            longjmp(again, 1);
        if (t == 11)
            exit(4);
    }
}

int main(void)
{
    for (int i = 0; i < N; i++)
        u[i] = rough(i);
    atexit(last_words);
    if (!setjmp(again))
        solve(0);
    digest("after the jump", u, sizeof u);
    solve(1);
}
