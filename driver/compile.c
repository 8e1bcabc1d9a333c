// Rewrites the sources that have regions, compiles each of them alone, and leaves the rest of the
// command to the real compiler. Nothing is written before every source has been accepted.
#include "driver/compile.h"

#include "driver/fold_queries.h"
#include "driver/handover.h"
#include "driver/installation.h"
#include "driver/link.h"
#include "driver/scan.h"
#include "driver/side_files.h"
#include "driver/stand_in.h"
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

// What becomes of one argument.
typedef struct {
    Argument argument;
    Findings findings;
    const char *saved;  // a copy of a source that can be read only once
    StandIn stand_in;   // has a path if the source has regions
    const char *object; // made from the stand-in, for the link
} Job;

typedef struct {
    const Command *command;
    Arena *arena;
    LIST(Job) jobs;
    Findings any;
    bool rewrites;
} Build;

// Copies standard input or a pipe to a file, since scanning it uses it up.
static bool save_stream(Arena *arena, Job *job)
{
    const char *path = job->argument.value;
    struct stat status;
    if (strcmp(path, "-") != 0 && (stat(path, &status) != 0 || !S_ISFIFO(status.st_mode)))
        return true;
    Text text = {.arena = arena};
    if (!file_read(&text, path))
        return fail("cannot read '%s': %s", path, strerror(errno));
    job->saved = temporary_path(arena, strcmp(path, "-") == 0 ? "stdin" : path_name(path), 0);
    return job->saved && file_write(job->saved, &text);
}

static bool start_rewriting(const Build *build, const Job *job, Text *text, Child *rewriter)
{
    Words words = {0};
    PUSH(build->arena, words, "--emit=marked");
    command_pick(build->command, ROLES_PARSING | ROLE_OTHER | ROLE_OWN, &words);
    if (job->findings.uses_runtime)
        add_header_flags(build->arena, &words);
    PUSH(build->arena, words, job->argument.value);
    return start_rewriter(build->command, words, text, rewriter);
}

// Rewrites a suspect source if the preprocessor finds directives in it. Where the text shows one,
// the rewriter loads meanwhile.
static bool rewrite(Build *build, Job *job)
{
    const char *source = job->argument.value;
    const bool is_c_file = job->argument.role == ROLE_SOURCE && !job->saved,
               starts_early = is_c_file && job->findings.looks_annotated;
    Text text = {.arena = build->arena};
    Child rewriter;
    if (starts_early && !start_rewriting(build, job, &text, &rewriter))
        return false;
    ask_preprocessor(build->command, &job->argument, job->saved, &job->findings);
    if (!job->findings.directives) {
        if (starts_early)
            child_dismiss(&rewriter);
        return true;
    }
    if (!is_c_file)
        return fail("'%s' has stencil directives, which need a C source file: not C++, "
                    "preprocessed C or a pipe. If the file is C, put -x c before its name",
                    source);
    if ((!starts_early && !start_rewriting(build, job, &text, &rewriter)) ||
        finish_rewriter(build->command, &rewriter) != 0)
        return false;
    if (!text.length)
        return !job->findings.regions ||
               fail("the real compiler sees a stencil region in '%s' that libclang does not; "
                    "look for a compiler-specific #if around it",
                    source);
    build->rewrites = true;
    answer_fold_queries(build->command, source, job->findings.clang, &text);
    return stand_in_write(build->command, source, &text, job->findings.clang, &job->stand_in);
}

// Scans and rewrites every source, so that all errors are reported.
static bool prepare(Build *build)
{
    bool accepted = true;
    EACH (job, build->jobs) {
        if (!(job->argument.role & (ROLE_SOURCE | ROLE_FOREIGN)))
            continue;
        accepted &= save_stream(build->arena, job) &&
                    scan_source(build->command, &job->argument, job->saved, &job->findings) &&
                    (!job->findings.is_suspect || rewrite(build, job));
        build->any.directives |= job->findings.directives;
        build->any.uses_runtime |= job->findings.uses_runtime;
        build->any.clang |= job->findings.clang;
    }
    return accepted;
}

static const char *with_suffix(Arena *arena, const char *path, const char *suffix)
{
    return arena_format(arena, "%.*s%s", (int)(path_suffix(path) - path), path, suffix);
}

static bool chooses_contraction(const Command *command)
{
    return command_find(command, "-ffp-contract=") || command_find(command, "-ffp-model=") ||
           command_find(command, "-ffast-math") || command_find(command, "-Ofast");
}

// A run has only a part of the user's command, which clang would warn about.
static void add_tolerance(const Build *build, Words *words)
{
    if (build->any.directives)
        PUSH(build->arena, *words, "-Wno-unknown-pragmas");
    if (build->any.clang)
        PUSH(build->arena, *words, "-Qunused-arguments");
}

// Writes the dependency file that was asked for, from the source itself.
static int write_dependencies(const Build *build, const char *source)
{
    const Command *command = build->command;
    Arena *arena = build->arena;
    const bool plain = command_find(command, "-MD") || command_find(command, "-MMD");
    if (!plain && !command_find(command, "-Wp,-M"))
        return EXIT_SUCCESS;
    const char *target =
        command->output ? command->output : with_suffix(arena, path_name(source), ".o");
    Words words = {0};
    command_pick(command, ROLES_PARSING | ROLE_OTHER | ROLE_DEPENDENCY, &words);
    if (plain && !command_find(command, "-MF"))
        words_add_all(arena, &words, WORDS("-MF", with_suffix(arena, target, ".d")));
    if ((plain || build->any.clang) && !command_find(command, "-MT") &&
        !command_find(command, "-MQ"))
        words_add_all(arena, &words, WORDS("-MQ", target));
    add_tolerance(build, &words);
    words_add_all(arena, &words, WORDS("-w", "-E", "-o", "/dev/null", "-x", "c", source));
    return command_run(command, words, (Launch){0});
}

static int compile_stand_in(const Build *build, Job *job)
{
    const Command *command = build->command;
    Arena *arena = build->arena;
    Words words = {0};
    words_add_all(arena, &words, job->stand_in.before);
    command_pick(command, ROLES_PARSING | ROLE_OTHER | ROLE_REPORT, &words);
    words_add_all(arena, &words, job->stand_in.after);
    add_header_flags(arena, &words);
    add_tolerance(build, &words);
    if (!chooses_contraction(command))
        PUSH(arena, words, "-ffp-contract=off");
    // clang's estimate of a reciprocal root differs between vector and scalar cells.
    if (job->findings.clang &&
        (command_find(command, "-ffast-math") || command_find(command, "-Ofast")))
        PUSH(arena, words, "-mrecip=none");
    if (command->goal == GOAL_LINK) {
        const char *kept = name_side_files(command, job->argument.value, &words);
        job->object = kept ? kept : arena_format(arena, "%s.o", job->stand_in.path);
        words_add_all(arena, &words, WORDS("-c", "-o", job->object));
    } else {
        command_pick(command, ROLE_GOAL | ROLE_OUTPUT, &words);
    }
    words_add_all(arena, &words, WORDS("-x", "c", job->stand_in.path));
    const int status = command_run(command, words, (Launch){0});
    return status ? status : write_dependencies(build, job->argument.value);
}

static bool links_runtime(const Build *build)
{
    const Command *command = build->command;
    return command->goal == GOAL_LINK && !command_find(command, "-r") &&
           (build->rewrites || build->any.uses_runtime || inputs_need_runtime(command));
}

static void add_job(Arena *arena, const Job *job, Words *words, Launch *launch)
{
    if (job->object && job->argument.forced)
        words_add_all(arena, words, WORDS("-x", "none", job->object, "-x", "c"));
    else if (job->object)
        PUSH(arena, *words, job->object);
    else if (job->saved && strcmp(job->argument.value, "-") != 0)
        PUSH(arena, *words, job->saved);
    else if (!job->stand_in.path && job->argument.role != ROLE_OWN)
        words_add_all(arena, words, job->argument.words);
    if (job->saved && strcmp(job->argument.value, "-") == 0)
        launch->input = job->saved;
}

// Runs the user's command, with objects in place of the rewritten sources or else without them.
static int compile_rest(const Build *build)
{
    Arena *arena = build->arena;
    Words words = {0};
    Launch launch = {.is_last = true};
    bool has_files = false;
    const char *object = NULL;
    EACH (job, build->jobs) {
        object = job->object ? job->object : object;
        add_job(arena, job, &words, &launch);
        has_files |= (job->argument.role & ROLES_FILE) && (job->object || !job->stand_in.path);
    }
    if (build->rewrites && !has_files)
        return EXIT_SUCCESS;
    add_tolerance(build, &words);
    if (build->any.uses_runtime)
        add_header_flags(arena, &words);
    if (build->any.uses_runtime && !chooses_contraction(build->command))
        PUSH(arena, words, "-ffp-contract=off");
    if (links_runtime(build)) {
        if (!can_link_runtime(build->command, object))
            return EXIT_FAILURE;
        if (command_find(build->command, "-x"))
            words_add_all(arena, &words, WORDS("-x", "none"));
        add_library_flags(build->command, &words);
    }
    return command_run(build->command, words, launch);
}

// What the real compiler would refuse, but cannot see in a part of the command.
static bool check_output(const Build *build)
{
    const Command *command = build->command;
    if (!build->rewrites || !command->output)
        return true;
    EACH (job, build->jobs)
        if (job->stand_in.path && same_file(job->argument.value, command->output))
            return fail("the output would overwrite the source '%s'", job->argument.value);
    if (command->goal != GOAL_LINK && command_count(command, ROLE_SOURCE | ROLE_FOREIGN) > 1)
        return fail("-o cannot name one output for several sources with -c or -S");
    return true;
}

int compile(const Command *command)
{
    Build build = {.command = command, .arena = command->arena};
    EACH (argument, command->arguments)
        PUSH(build.arena, build.jobs, (Job){.argument = *argument});
    if (command->goal != GOAL_PREPROCESS && !(prepare(&build) && check_output(&build)))
        return EXIT_FAILURE;
    EACH (job, build.jobs) {
        const int status = job->stand_in.path ? compile_stand_in(&build, job) : EXIT_SUCCESS;
        if (status != EXIT_SUCCESS)
            return status;
    }
    return compile_rest(&build);
}
