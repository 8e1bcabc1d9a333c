// Takes each object from the cache, or else compiles it, with one compiler for each core.
#include "driver/rewriter/recompile.h"

#include "driver/fold_queries.h"
#include "driver/installation.h"
#include "driver/rewriter/cache.h"
#include "driver/stand_in.h"
#include "stencil_config.h"
#include <glob.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_COMPILERS = 8 }; // since make may be running several links

typedef struct {
    const Recompilation *what;
    Digest key;
    const char *object; // NULL if the first one will do
    Child compiler;
    bool is_running;
} Task;

static int usable_cores(void)
{
    cpu_set_t cores;
    const int count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
    return count < MOST_COMPILERS ? count : MOST_COMPILERS;
}

static Digest installation_digest(Arena *arena)
{
    Digest digest = {0};
    digest_add_string(&digest, STENCIL_VERSION);
    glob_t headers = {0};
    glob(installed_path(arena, "include/stencil*.h"), 0, NULL, &headers);
    for (size_t i = 0; i < headers.gl_pathc; i++) {
        const Bytes header = file_map(headers.gl_pathv[i]);
        digest_add(&digest, header.start, header.size);
    }
    globfree(&headers);
    return digest;
}

// The first object holds the recipe, and so stands for the flags and the headers.
static Digest key_of(Digest key, const Recompilation *what)
{
    digest_add(&key, what->object->contents.start, what->object->contents.size);
    digest_add(&key, what->rewrite.text.bytes, what->rewrite.text.length);
    digest_add_string(&key, text_string(&what->origin->probe));
    digest_add_string(&key, what->origin->folder);
    return key;
}

// The first compilation has given the compiler's warnings.
static bool start_compiler(Task *task, Text *messages)
{
    const Origin *origin = task->what->origin;
    const Command *command = &origin->command;
    const bool is_clang = origin_is_clang(origin);
    Text text = task->what->rewrite.text;
    answer_fold_queries(command, origin->source, is_clang, &text);
    StandIn stand_in;
    if (!stand_in_write(command, origin->source, &text, is_clang, &stand_in))
        return false;
    Words words = {0};
    add_stand_in_flags(command, &stand_in, ROLES_PARSING | ROLE_OTHER, &words);
    if (task->what->rewrite.has_stages || *task->what->object->recipe->rewrite)
        add_arithmetic_flags(command, is_clang, &words);
    words_add_all(command->arena, &words, origin->side_flags);
    words_add_all(command->arena, &words,
                  WORDS("-w", "-c", "-o", task->object, "-x", "c", stand_in.path));
    return command_start(command, words, (Launch){.output = messages, .merged = true},
                         &task->compiler);
}

// Side files must be written along with the code, so such objects are not cached.
static bool is_cached(const Task *task)
{
    return !task->what->origin->side_flags.count;
}

static bool start_task(Arena *arena, Task *task, Text *messages)
{
    const Recompilation *what = task->what;
    const char *digest = recipe_digest(&what->origin->command, &what->rewrite.text);
    if (strcmp(digest, what->object->recipe->rewrite) == 0)
        return true;
    task->object = temporary_path(arena, path_name(what->object->name), 0);
    if (!task->object || (is_cached(task) && cache_fetch(arena, task->key, task->object)))
        return task->object;
    if (!origin_enter(what->origin))
        return false;
    task->is_running = start_compiler(task, messages);
    origin_leave(what->origin);
    return task->is_running;
}

static bool finish_task(Arena *arena, const Task *task)
{
    const bool is_compiled = task->is_running && process_finish(&task->compiler) == EXIT_SUCCESS;
    if (is_compiled && is_cached(task))
        cache_store(arena, task->key, task->object);
    return is_compiled || !task->is_running;
}

bool recompile_all(Arena *arena, Recompilations recompilations, Text *messages)
{
    Task *tasks = NEW_ARRAY(arena, Task, recompilations.count);
    const Digest installation = installation_digest(arena);
    const int cores = usable_cores();
    bool is_sound = true;
    int finished = 0, running = 0;
    for (int i = 0; i < recompilations.count; i++) {
        for (; running == cores; running -= tasks[finished++].is_running)
            is_sound &= finish_task(arena, &tasks[finished]);
        tasks[i] =
            (Task){&recompilations.items[i], .key = key_of(installation, &recompilations.items[i])};
        is_sound = is_sound && start_task(arena, &tasks[i], messages);
        running += tasks[i].is_running;
    }
    for (; finished < recompilations.count; finished++)
        is_sound &= finish_task(arena, &tasks[finished]);
    for (int i = 0; is_sound && i < recompilations.count; i++)
        recompilations.items[i].object->replacement = tasks[i].object;
    return is_sound;
}
