// Plans the program from the sources that its objects name, compiles the files that change, and
// links those in the place of their objects. The user's objects and libraries stay as they are.
#include "driver/rewriter/relink.h"

#include "driver/link.h"
#include "driver/rewriter/locate.h"
#include "driver/rewriter/recompile.h"
#include "driver/rewriter/symbols.h"
#include <stdlib.h>
#include <string.h>

typedef struct {
    const Command *command;
    Diagnostics diagnostics;
    ObjectFiles objects; // these three by module
    Origin *origins;
    Unit **units;
} Relink;

static const char *object_name(Arena *arena, const ObjectFile *object)
{
    return object->input->kind == INPUT_ARCHIVE
               ? arena_format(arena, "%s(%s)", object->input->path, object->name)
               : object->name;
}

static void warn_of_unread(Relink *relink, int module, const char *state, const char *advice)
{
    diagnose(&relink->diagnostics, SEVERITY_WARNING, (Span){0},
             "'%s' %s, so '%s' is linked as it is, and runs with all data at home; %s [-Wstencil]",
             origin_path(&relink->origins[module]), state,
             object_name(relink->command->arena, relink->objects.items[module]), advice);
}

// Files of one program mostly share their flags, and so the compiler's answer.
static void borrow_probe(const Relink *relink, int module)
{
    Origin *origin = &relink->origins[module];
    const Recipe *recipe = relink->objects.items[module]->recipe;
    for (int other = 0; other < relink->objects.count; other++) {
        const Recipe *known = relink->objects.items[other]->recipe;
        if (relink->units[other] && words_equal(known->compiler, recipe->compiler) &&
            words_equal(known->flags, recipe->flags) &&
            words_equal(known->environment, recipe->environment) &&
            strcmp(relink->origins[other].folder, origin->folder) == 0)
            origin->probe = relink->origins[other].probe;
    }
}

static Unit *read_module(void *context, int module, bool is_needed)
{
    Relink *relink = context;
    Origin *origin = &relink->origins[module];
    const SourceState state = locate_source(relink->command, relink->objects.items[module], origin);
    if (state == SOURCE_FOUND) {
        borrow_probe(relink, module);
        relink->units[module] = origin_parse(origin, &(Diagnostics){.quiet = true});
    }
    if (relink->units[module] || !is_needed)
        return relink->units[module];
    if (state == SOURCE_MISSING)
        warn_of_unread(relink, module, "is missing",
                       "the link needs the sources that regions reach");
    else if (state == SOURCE_CHANGED)
        warn_of_unread(relink, module, "or a header of it has changed since it was compiled",
                       "compile it again");
    else
        warn_of_unread(relink, module, "cannot be read by libclang", "stencilcc --dump says why");
    return NULL;
}

// A Makefile often gives the link no warning flags, so those of the regions' files count too.
static Diagnostics diagnostics_of(const Command *link, ObjectFiles objects)
{
    Text given = {.arena = link->arena};
    bool are_errors = false, is_quiet = true;
    EACH (object, objects) {
        const Recipe *recipe = (*object)->recipe;
        Command own = {.arena = link->arena};
        text_add(&given, recipe->warned);
        if (!recipe->awaits_link || !command_classify(&own, recipe->flags))
            continue;
        are_errors |= own.warnings_are_errors;
        is_quiet &= own.quiet;
    }
    if (command_find(link, "-Werror=stencil") || command_find(link, "-Wno-error=stencil"))
        are_errors = link->warnings_are_errors;
    return (Diagnostics){.stream = stderr,
                         .warnings_are_errors = are_errors,
                         .quiet = (is_quiet || link->quiet) && !are_errors,
                         .given_already = are_errors ? NULL : text_string(&given)};
}

static void recompile(Relink *relink, const Plan *plan)
{
    Arena *arena = relink->command->arena;
    const Rewrites rewrites = transform_rewrite(plan, REWRITE_FOR_COMPILING);
    Recompilations recompilations = {0};
    EACH (rewrite, rewrites)
        for (int module = 0; module < relink->objects.count; module++)
            if (relink->units[module] == rewrite->unit)
                PUSH(arena, recompilations,
                     (Recompilation){relink->objects.items[module], &relink->origins[module],
                                     *rewrite});
    Text messages = {.arena = arena};
    if (recompile_all(arena, recompilations, &messages))
        return;
    fputs(text_string(&messages), stderr);
    diagnose(&relink->diagnostics, SEVERITY_WARNING, (Span){0},
             "the rewritten program does not compile, so the objects are linked as they are, and "
             "calls between files run with all data at home [-Wstencil]");
}

int link_whole_program(const Command *command)
{
    Arena *arena = command->arena;
    const Inputs inputs = find_inputs(command);
    Relink relink = {.command = command};
    Modules modules = {.read = read_module, .context = &relink};
    relink.objects = resolve_symbols(command, &inputs, &modules);
    relink.diagnostics = diagnostics_of(command, relink.objects);
    relink.origins = NEW_ARRAY(arena, Origin, modules.count);
    relink.units = NEW_ARRAY(arena, Unit *, modules.count);
    const Program *program = load_program(arena, &modules);
    const Plan *plan = program->units.count ? analyse(arena, &relink.diagnostics, program) : NULL;
    if (plan)
        recompile(&relink, plan);
    Words words = {0};
    if (relink.diagnostics.errors || !replace_inputs(command, &inputs, &words))
        return EXIT_FAILURE;
    return link_with_runtime(command, words, (Launch){0});
}
