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
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHANNEL_VARIABLE "STENCIL_CHANNEL"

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

bool has_temporaries(void)
{
    return private_folder[0] != '\0';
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

static char **child_environment(Arena *arena, Launch launch, int channel)
{
    Words variables = {0};
    if (channel >= 0)
        PUSH(arena, variables, arena_format(arena, CHANNEL_VARIABLE "=%d", channel));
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

// Gives 0 or an error number. `channel` is a descriptor for the child to keep, or negative.
static int spawn(Arena *arena, Words words, Launch launch, int channel, Child *child)
{
    Words arguments = {0};
    words_add_all(arena, &arguments, words);
    PUSH(arena, arguments, NULL);
    if (launch.is_last && !private_folder[0]) {
        release_signals();
        execvpe(words.items[0], (char **)arguments.items,
                child_environment(arena, launch, channel));
        return errno;
    }
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (launch.input)
        posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, launch.input, O_RDONLY, 0);
    if (child->output >= 0)
        posix_spawn_file_actions_adddup2(&actions, child->output, STDOUT_FILENO);
    if (child->output >= 0 && launch.merged)
        posix_spawn_file_actions_adddup2(&actions, child->output, STDERR_FILENO);
    if (channel >= 0)
        posix_spawn_file_actions_adddup2(&actions, channel, channel);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &original_mask);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    const int error =
        posix_spawnp(&child->id, words.items[0], &actions, &attributes, (char **)arguments.items,
                     child_environment(arena, launch, channel));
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

static void close_descriptors(const Child *child)
{
    if (child->channel >= 0)
        close(child->channel);
    if (child->output >= 0)
        close(child->output);
}

// Leaves signals held if it succeeds. `channel` has our end and the child's, or negative numbers.
static bool start(Arena *arena, Words words, Launch launch, const int channel[2], Child *child)
{
    *child = (Child){words.items[0], .channel = channel[0], .collected = launch.output,
                     .output = launch.output ? memfd_create("stencilcc", MFD_CLOEXEC) : -1};
    int error = launch.output && child->output < 0 ? errno : 0;
    hold_signals();
    error = error ? error : spawn(arena, words, launch, channel[1], child);
    if (!error)
        return true;
    release_signals();
    close_descriptors(child);
    return fail("cannot run '%s': %s", child->name, strerror(error));
}

// Signals must be held.
static int collect(const Child *child)
{
    const int ending = wait_for(child->id);
    release_signals();
    bool is_sound = WIFEXITED(ending) ||
                    fail("'%s' ended by a signal: %s", child->name, strsignal(WTERMSIG(ending)));
    if (child->collected && (lseek(child->output, 0, SEEK_SET) != 0 ||
                             !descriptor_read(child->collected, child->output)))
        is_sound = fail("cannot collect the output of '%s': %s", child->name, strerror(errno));
    close_descriptors(child);
    return is_sound ? WEXITSTATUS(ending) : EXIT_FAILURE;
}

bool process_start(Arena *arena, Words words, Launch launch, Child *child)
{
    const bool has_started = start(arena, words, launch, (int[]){-1, -1}, child);
    if (has_started)
        release_signals();
    return has_started;
}

int process_finish(const Child *child)
{
    hold_signals();
    return collect(child);
}

int process_run(Arena *arena, Words words, Launch launch)
{
    Child child;
    return start(arena, words, launch, (int[]){-1, -1}, &child) ? collect(&child) : EXIT_FAILURE;
}

bool child_start(Arena *arena, Words words, Launch launch, Child *child)
{
    int channel[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, channel) != 0)
        return fail("cannot run '%s': %s", words.items[0], strerror(errno));
    const bool has_started = start(arena, words, launch, channel, child);
    close(channel[1]);
    if (has_started)
        release_signals();
    return has_started;
}

// A final zero byte shows that the message is whole. A child that has failed takes none of it.
int child_finish(Child *child, const Text *message)
{
    hold_signals();
    send(child->channel, text_string(message), message->length + 1, MSG_NOSIGNAL);
    shutdown(child->channel, SHUT_WR);
    return collect(child);
}

void child_dismiss(Child *child)
{
    kill(child->id, SIGKILL);
    waitpid(child->id, NULL, 0);
    close_descriptors(child);
}

bool expects_message(void)
{
    return getenv(CHANNEL_VARIABLE) != NULL;
}

bool receive_message(Text *message)
{
    const char *number = getenv(CHANNEL_VARIABLE);
    const int channel = number ? (int)strtol(number, NULL, 10) : -1;
    const bool is_whole = descriptor_read(message, channel) && message->length &&
                          message->bytes[message->length - 1] == '\0';
    message->length -= is_whole;
    close(channel);
    unsetenv(CHANNEL_VARIABLE);
    return is_whole;
}
