// Child processes and temporary folders, neither of which may outlive an interrupted stencilcc.
//
// The signals that ask a process to end are held back while there is something to clean up. They
// are taken while waiting for a child, which gets them too, or else when the clean-up is done.
#include "driver/system.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static sigset_t held, original_mask;
static char private_folder[PATH_MAX];

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    remove(path);
    return 0;
}

void temporary_clear(void)
{
    if (private_folder[0])
        nftw(private_folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    private_folder[0] = '\0';
    sigprocmask(SIG_SETMASK, &original_mask, NULL);
}

static void hold_signals(void)
{
    static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};
    if (private_folder[0])
        return;
    sigemptyset(&held);
    for (size_t k = 0; k < sizeof endings / sizeof *endings; k++) {
        struct sigaction action;
        if (sigaction(endings[k], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&held, endings[k]);
    }
    signal(SIGCHLD, SIG_DFL);
    sigaddset(&held, SIGCHLD);
    sigprocmask(SIG_BLOCK, &held, &original_mask);
}

static void release_signals(void)
{
    if (!private_folder[0])
        sigprocmask(SIG_SETMASK, &original_mask, NULL);
}

static bool make_private_folder(void)
{
    hold_signals();
    const char *parent = getenv("TMPDIR");
    if (!parent || parent[0] != '/' || access(parent, W_OK | X_OK) != 0)
        parent = "/tmp";
    snprintf(private_folder, sizeof private_folder, "%s/stencilcc-XXXXXX", parent);
    if (mkdtemp(private_folder))
        return atexit(temporary_clear) == 0;
    private_folder[0] = '\0';
    return fail("cannot make a folder in '%s': %s", parent, strerror(errno));
}

const char *temporary_path(Arena *arena, const char *name, int depth)
{
    static int made;
    if (!private_folder[0] && !make_private_folder())
        return NULL;
    const char *folder = private_folder;
    for (int level = 0; level <= depth; level++) {
        folder = arena_format(arena, "%s/%d", folder, made++);
        if (mkdir(folder, S_IRWXU) != 0) {
            fail("cannot make '%s': %s", folder, strerror(errno));
            return NULL;
        }
    }
    return arena_format(arena, "%s/%s", folder, name);
}

static char **child_environment(Arena *arena, Launch launch)
{
    Words variables = {0};
    if (launch.is_compiler)
        PUSH(arena, variables, COMPILER_MARK "=1");
    if (launch.merged)
        PUSH(arena, variables, "LC_ALL=C");
    for (char **variable = environ; *variable; variable++)
        if (!launch.merged || !starts_with(*variable, "LC_ALL="))
            PUSH(arena, variables, *variable);
    PUSH(arena, variables, NULL);
    return (char **)variables.items;
}

// Gives 0 or an error number. `output` is a descriptor, or negative.
static int start(Arena *arena, Words words, Launch launch, int output, pid_t *child)
{
    Words arguments = {0};
    words_add_all(arena, &arguments, words);
    PUSH(arena, arguments, NULL);
    if (launch.is_last && !private_folder[0]) {
        release_signals();
        execvpe(words.items[0], (char **)arguments.items, child_environment(arena, launch));
        return errno;
    }
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (launch.input)
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, launch.input, O_RDONLY, 0);
    if (output >= 0)
        posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    if (output >= 0 && launch.merged)
        posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &original_mask);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    const int error = posix_spawnp(child, words.items[0], &actions, &attributes,
                                   (char **)arguments.items, child_environment(arena, launch));
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static _Noreturn void end_by(int ending)
{
    raise(ending);
    temporary_clear();
    _exit(EXIT_FAILURE);
}

// Gives the child's wait status, unless a signal ends both it and us.
static int wait_for(pid_t child)
{
    int status = 0, ending = 0;
    while (waitpid(child, &status, WNOHANG) == 0) {
        const int taken = sigwaitinfo(&held, NULL);
        if (taken > 0 && taken != SIGCHLD)
            kill(child, ending = taken);
    }
    if (!ending && WIFSIGNALED(status) && sigismember(&held, WTERMSIG(status)))
        ending = WTERMSIG(status);
    if (ending)
        end_by(ending);
    return status;
}

static int run(Arena *arena, Words words, Launch launch, int output)
{
    hold_signals();
    pid_t child = 0;
    const int error = start(arena, words, launch, output, &child);
    const int status = error ? 0 : wait_for(child);
    release_signals();
    if (!error && WIFEXITED(status))
        return WEXITSTATUS(status);
    if (error)
        fail("cannot run '%s': %s", words.items[0], strerror(error));
    else
        fail("'%s' ended by a signal: %s", words.items[0], strsignal(WTERMSIG(status)));
    return EXIT_FAILURE;
}

int process_run(Arena *arena, Words words, Launch launch)
{
    if (!launch.output)
        return run(arena, words, launch, -1);
    const int output = memfd_create("stencilcc", MFD_CLOEXEC);
    int status = output < 0 ? EXIT_FAILURE : run(arena, words, launch, output);
    if (output < 0 || lseek(output, 0, SEEK_SET) != 0 || !descriptor_read(launch.output, output)) {
        fail("cannot collect the output of '%s': %s", words.items[0], strerror(errno));
        status = EXIT_FAILURE;
    }
    if (output >= 0)
        close(output);
    return status;
}
