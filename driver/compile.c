// Rewrites the sources that have regions, compiles each of them alone, and leaves the rest of the
// command to the real compiler. Nothing is written before every source has been accepted.
//
// Each object of a C source gets a recipe. If a region reaches beyond its file, the link is handed
// to stencil-rewrite, and so needs an object for every source of its own too.
#include "driver/compile.h"

#include "driver/fold_queries.h"
#include "driver/handover.h"
#include "driver/installation.h"
#include "driver/link.h"
#include "driver/scan.h"
#include "driver/side_files.h"
#include "driver/stand_in.h"
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

// What becomes of one argument.
typedef struct {
    Argument argument;
    Findings findings;
    const char *saved;  // a copy of a source that can be read only once
    StandIn stand_in;   // has a path if the source has regions
    const char *object; // made for the link
    Recipe recipe;
    struct stat earlier; // the object that was there before
} Job;

typedef struct {
    const Command *command;
    Arena *arena;
    LIST(Job) jobs;
    Findings any;
    bool rewrites;
    bool is_whole; // it links, and some region reaches beyond its file
    Inputs inputs; // of a link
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
    PUSH(build->arena, words, action_name(ACTION_EMIT_OBJECT));
    command_pick(build->command, ROLES_PARSING | ROLE_OTHER | ROLE_OWN, &words);
    if (job->findings.uses_runtime)
        add_header_flags(build->arena, &words);
    PUSH(build->arena, words, job->argument.value);
    return start_rewriter(build->command, words, text, rewriter);
}

// Takes the first line off the rewriter's answer.
static void take_verdict(const Command *command, Job *job, Text *text)
{
    const char *line = text_string(text);
    const size_t length = strcspn(line, "\n") + 1;
    Text rest = {.arena = text->arena};
    text_append(&rest, line + length, text->length - length);
    job->recipe.awaits_link = starts_with(line, AWAITS_LINK);
    job->recipe.warned =
        arena_copy(text->arena, line + strcspn(line, " "), length - 1 - strcspn(line, " "));
    job->recipe.rewrite = recipe_digest(command, &rest);
    *text = rest;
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
    take_verdict(build->command, job, &text);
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
        job->recipe = recipe_for(build->command, job->argument.value);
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

// A run has only a part of the user's command, which clang would warn about.
static void add_tolerance(const Build *build, Words *words)
{
    if (build->any.directives)
        PUSH(build->arena, *words, "-Wno-unknown-pragmas");
    if (build->any.clang)
        PUSH(build->arena, *words, "-Qunused-arguments");
}

// Writes the dependency file that was asked for, from the source itself.
static int write_dependencies(const Build *build, const Job *job)
{
    const char *source = job->argument.value,
               *language = job->argument.role == ROLE_SOURCE ? "c" : "c++";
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
    words_add_all(arena, &words, WORDS("-w", "-E", "-o", "/dev/null", "-x", language, source));
    return command_run(command, words, (Launch){0});
}

// ---- Recipes ----

// Emitted C is never rewritten again.
static bool gets_recipe(const Job *job)
{
    return job->argument.role == ROLE_SOURCE && !job->saved && !job->findings.uses_runtime;
}

static bool attach_recipe(const Build *build, Job *job, const char *object)
{
    job->recipe.inputs = digest_text(build->arena, job->findings.inputs);
    job->recipe.has_destructor = job->findings.has_destructor;
    if (has_side_files(build->command))
        name_side_files(build->command, job->argument.value, &job->recipe.side_flags);
    return recipe_attach(build->command, &job->recipe, object);
}

// Where -c puts it.
static const char *object_of(const Build *build, const Job *job)
{
    return build->command->output ? build->command->output
                                  : with_suffix(build->arena, path_name(job->argument.value), ".o");
}

// Some options make the compiler write no object, and the one that is there is then another's.
static bool has_new_object(const Build *build, const Job *job)
{
    struct stat now;
    const struct stat *earlier = &job->earlier;
    return stat(object_of(build, job), &now) == 0 && S_ISREG(now.st_mode) &&
           (now.st_ino != earlier->st_ino || now.st_ctim.tv_sec != earlier->st_ctim.tv_sec ||
            now.st_ctim.tv_nsec != earlier->st_ctim.tv_nsec);
}

// Gives the exit status. If one source of several has failed, the others still have objects.
static int attach_recipes(const Build *build, int status)
{
    EACH (job, build->jobs) {
        if (!gets_recipe(job) || !has_new_object(build, job) ||
            attach_recipe(build, job, object_of(build, job)))
            continue;
        remove(object_of(build, job));
        status = EXIT_FAILURE;
    }
    return status;
}

// ---- Compiling ----

static bool is_source(const Job *job)
{
    const Words suffixes = WORDS(".s", ".S", ".sx", ".f", ".F", ".for", ".FOR", ".ftn", ".fpp",
                                 ".f90", ".F90", ".f95", ".F95", ".f03", ".F03", ".f08", ".F08");
    const Argument *argument = &job->argument;
    return (argument->role & (ROLE_SOURCE | ROLE_FOREIGN)) ||
           (argument->role == ROLE_INPUT &&
            (argument->forced || words_have(suffixes, path_suffix(argument->value))));
}

static const char *language_of(const Build *build, const Job *job)
{
    const char *language = "none";
    for (const Job *earlier = build->jobs.items; earlier < job; earlier++)
        language = earlier->argument.role == ROLE_LANGUAGE ? earlier->argument.value : language;
    return job->stand_in.path ? "c" : language;
}

// The profile of a file that the link rewrites does not fit its first compilation.
static void add_profile_tolerance(const Build *build, Words *words)
{
    const Argument *profile = command_find(build->command, "-fprofile-use");
    const Words compiler = build->command->compiler;
    if (profile && !strstr(profile->value, ".profdata") &&
        !strstr(compiler.items[compiler.count - 1], "clang"))
        PUSH(build->arena, *words, "-Wno-error=coverage-mismatch");
}

static void add_runtime_flags(const Build *build, Words *words)
{
    add_header_flags(build->arena, words);
    add_arithmetic_flags(build->command, false, words);
}

static Words flags_for(const Build *build, const Job *job)
{
    const Command *command = build->command;
    const int roles = ROLES_PARSING | ROLE_OTHER | ROLE_REPORT;
    Words words = {0};
    if (job->stand_in.path) {
        add_stand_in_flags(command, &job->stand_in, roles, &words);
        add_arithmetic_flags(command, job->findings.clang, &words);
    } else {
        command_pick(command, roles, &words);
    }
    if (!job->stand_in.path && job->findings.uses_runtime)
        add_runtime_flags(build, &words);
    add_tolerance(build, &words);
    add_profile_tolerance(build, &words);
    return words;
}

// False after reporting failure.
static bool add_output(const Build *build, Job *job, Words *words)
{
    const Command *command = build->command;
    Arena *arena = build->arena;
    if (command->goal != GOAL_LINK) {
        command_pick(command, ROLE_GOAL | ROLE_OUTPUT, words);
        return true;
    }
    const char *source = job->argument.value, *kept = name_side_files(command, source, words);
    job->object =
        kept ? kept : temporary_path(arena, with_suffix(arena, path_name(source), ".o"), 0);
    words_add_all(arena, words, WORDS("-c", "-o", job->object));
    return job->object;
}

// Bear makes a compilation database from the calls of the real compiler, and drops those whose
// source was a temporary file. So it is shown one with the source itself.
static void show_to_bear(const Build *build, const Job *job)
{
    if (!getenv("INTERCEPT_REPORT_DESTINATION") && !getenv("INTERCEPT_COLLECTOR_ADDRESS") &&
        !getenv("INTERCEPT_BUILD_TARGET_DIR"))
        return;
    Words words = {0};
    Text messages = {.arena = build->arena};
    command_pick(build->command, ROLES_PARSING | ROLE_OTHER, &words);
    words_add_all(build->arena, &words, WORDS("-fsyntax-only", "-c", job->argument.value));
    command_run(build->command, words, (Launch){.output = &messages, .merged = true});
}

static int compile_alone(const Build *build, Job *job)
{
    const char *source = job->argument.value;
    const bool is_piped = job->saved && strcmp(source, "-") == 0;
    const char *path = job->stand_in.path        ? job->stand_in.path
                       : job->saved && !is_piped ? job->saved
                                                 : source;
    if (job->stand_in.path)
        show_to_bear(build, job);
    Words words = flags_for(build, job);
    if (!add_output(build, job, &words))
        return EXIT_FAILURE;
    words_add_all(build->arena, &words, WORDS("-x", language_of(build, job), path));
    const int status =
        command_run(build->command, words, (Launch){.input = is_piped ? job->saved : NULL});
    if (status || (build->is_whole && gets_recipe(job) && !attach_recipe(build, job, job->object)))
        return status ? status : EXIT_FAILURE;
    return job->saved || job->argument.role == ROLE_INPUT ? EXIT_SUCCESS
                                                          : write_dependencies(build, job);
}

static bool links_program(const Command *command)
{
    return command->goal == GOAL_LINK && !command_find(command, "-r");
}

static void add_job(const Build *build, const Job *job, Words *words, Launch *launch)
{
    Arena *arena = build->arena;
    if (job->object && job->argument.forced)
        words_add_all(arena, words,
                      WORDS("-x", "none", job->object, "-x", language_of(build, job)));
    else if (job->object)
        PUSH(arena, *words, job->object);
    else if (job->saved && strcmp(job->argument.value, "-") != 0)
        PUSH(arena, *words, job->saved);
    else if (!job->stand_in.path && (job->argument.role != ROLE_OWN || build->is_whole))
        words_add_all(arena, words, job->argument.words);
    if (job->saved && !job->object && strcmp(job->argument.value, "-") == 0)
        launch->input = job->saved;
}

static int link_program(const Build *build, Words words, Launch launch, const char *object)
{
    const Command *command = build->command;
    if (!build->rewrites && !build->any.uses_runtime && !inputs_need_runtime(&build->inputs))
        return command_run(command, words, launch);
    if (!can_link_runtime(command, object))
        return EXIT_FAILURE;
    if (!build->is_whole)
        return link_with_runtime(command, words, launch);
    PUSH(build->arena, words, action_name(ACTION_LINK));
    return run_rewriter(command, words);
}

// Runs the user's command, with objects in place of the sources that have been compiled, or else
// without them.
static int compile_rest(const Build *build)
{
    const Command *command = build->command;
    Words words = {0};
    Launch launch = {.is_last = command->goal != GOAL_OBJECT};
    bool has_files = false;
    const char *object = NULL;
    EACH (job, build->jobs) {
        object = job->object ? job->object : object;
        add_job(build, job, &words, &launch);
        has_files |= (job->argument.role & ROLES_FILE) && (job->object || !job->stand_in.path);
    }
    if (build->rewrites && !has_files)
        return EXIT_SUCCESS;
    add_tolerance(build, &words);
    add_profile_tolerance(build, &words);
    if (build->any.uses_runtime)
        add_runtime_flags(build, &words);
    return links_program(command) ? link_program(build, words, launch, object)
                                  : command_run(command, words, launch);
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

static int compile_all(const Build *build)
{
    EACH (job, build->jobs) {
        const bool is_alone = job->stand_in.path || (build->is_whole && is_source(job));
        const int status = is_alone ? compile_alone(build, job) : EXIT_SUCCESS;
        if (status != EXIT_SUCCESS)
            return status;
    }
    return compile_rest(build);
}

int compile(const Command *command)
{
    Build build = {.command = command, .arena = command->arena};
    EACH (argument, command->arguments)
        PUSH(build.arena, build.jobs, (Job){.argument = *argument});
    if (command->goal != GOAL_PREPROCESS && !(prepare(&build) && check_output(&build)))
        return EXIT_FAILURE;
    if (links_program(command)) {
        build.inputs = find_inputs(command);
        build.is_whole = inputs_await_link(&build.inputs);
        EACH (job, build.jobs)
            build.is_whole |= job->recipe.awaits_link;
    }
    if (command->goal != GOAL_OBJECT)
        return compile_all(&build);
    EACH (job, build.jobs)
        if (gets_recipe(job))
            stat(object_of(&build, job), &job->earlier);
    return attach_recipes(&build, compile_all(&build));
}
