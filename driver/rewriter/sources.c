// Several sources are planned as their link would plan them, with their own definitions in the
// place of the objects' symbols.
#include "driver/rewriter/sources.h"

#include "driver/rewriter/symbols.h"
#include "driver/scan.h"
#include "frontend/database.h"
#include <errno.h>
#include <string.h>

// ---- Reading ----

static bool add_source(Sources *sources, Origin origin)
{
    Arena *arena = origin.command.arena;
    SourceFile file = {origin, origin_path(&origin), .text.arena = arena};
    const char *here = arena_format(arena, "%s/", current_folder(arena));
    file.path += origin.folder && starts_with(file.path, here) ? strlen(here) : 0;
    EACH (known, sources->files)
        if (same_file(known->path, file.path))
            return true;
    if (!file_read(&file.text, file.path))
        return fail("cannot read '%s': %s", file.path, strerror(errno));
    PUSH(arena, sources->files, file);
    return check_encoding(file.path, &file.text);
}

static bool is_chosen(Words chosen, const char *path)
{
    EACH (other, chosen)
        if (same_file(*other, path))
            return true;
    return !chosen.count;
}

static bool add_compilation(const Command *action, Sources *sources, const Compilation *compilation,
                            Words chosen)
{
    Origin origin = {.command = *action,
                     .folder = compilation->folder,
                     .environment = recipe_for(action, "").environment};
    if (!origin_enter(&origin))
        return fail("cannot enter '%s', where the database has a file compiled", origin.folder);
    bool is_sound =
        command_read(action->arena, (Words){compilation->words.items, compilation->words.count},
                     &origin.command);
    origin_leave(&origin);
    for (int i = 0; is_sound && i < origin.command.arguments.count; i++) {
        const Argument *argument = &origin.command.arguments.items[i];
        origin.source = argument->value;
        if (argument->role == ROLE_SOURCE && is_chosen(chosen, origin_path(&origin)))
            is_sound = add_source(sources, origin);
    }
    return is_sound;
}

// libclang finds a database by its folder and its usual name.
static bool read_database_file(const Command *command, const char *path, Words chosen,
                               Sources *sources)
{
    Arena *arena = command->arena;
    Text text = {.arena = arena};
    if (!file_read(&text, path))
        return fail("cannot read '%s': %s", path, strerror(errno));
    const char *copy = temporary_path(arena, "compile_commands.json", 0);
    Compilations compilations = {0};
    const bool is_read = copy && file_write(copy, &text) &&
                         read_database(arena, path_folder(arena, copy), &compilations);
    temporary_clear();
    if (!is_read)
        return fail("'%s' is no compilation database", path);
    EACH (compilation, compilations)
        if (!add_compilation(command, sources, compilation, chosen))
            return false;
    EACH (wanted, chosen) {
        bool is_found = false;
        EACH (file, sources->files)
            is_found |= same_file(file->path, *wanted);
        if (!is_found)
            return fail("'%s' does not compile '%s'", path, *wanted);
    }
    return sources->files.count || fail("'%s' compiles no C source", path);
}

bool read_sources(const Command *command, Sources *sources)
{
    const char *action = action_name(command->action), *database = NULL;
    Words paths = {0}, files = {0};
    command_pick(command, ROLES_FILE, &files);
    EACH (path, files) {
        if (strcmp(*path, "-") == 0)
            return fail("%s needs a file, not standard input", action);
        if (strcmp(path_suffix(*path), ".json") != 0)
            PUSH(command->arena, paths, *path);
        else if (database)
            return fail("%s takes one compilation database", action);
        else
            database = *path;
    }
    Text probe = {.arena = command->arena};
    if (expects_message() && !receive_message(&probe))
        return false;
    sources->is_program = database || paths.count > 1;
    if (database)
        return read_database_file(command, database, paths, sources);
    EACH (path, paths)
        if (!add_source(sources, (Origin){*command, *path, .probe = probe}))
            return false;
    return paths.count || fail("%s needs a file", action);
}

// ---- Planning ----

const Plan *plan_file(SourceFile *file, Extent extent, Diagnostics *diagnostics)
{
    Arena *arena = file->origin.command.arena;
    const int earlier = diagnostics->errors;
    file->unit = origin_parse(&file->origin, diagnostics);
    Diagnostics own = *diagnostics;
    own.errors = 0;
    const Plan *plan =
        file->unit ? analyse(arena, &own, program_of_unit(arena, file->unit, extent)) : NULL;
    diagnostics->errors += own.errors;
    return diagnostics->errors == earlier ? plan : NULL;
}

static Unit *parsed_unit(void *context, int module, bool is_needed)
{
    (void)is_needed;
    return ((const Sources *)context)->files.items[module].unit;
}

static bool is_defined(const Modules *modules, const char *symbol)
{
    const Definition *definition = table_get(&modules->definitions, symbol);
    return definition && definition->module >= 0;
}

// Without a main among the sources, what they declare and do not define may call any of them.
static void infer_the_rest(Arena *arena, const Sources *sources, Modules *modules)
{
    const bool has_main = is_defined(modules, "main");
    modules->ends_with_main = has_main;
    EACH (file, sources->files) {
        modules->ends_with_main &= !strstr(text_string(&file->text), "destructor");
        EACH (item, file->unit->functions) {
            const Function *function = *item;
            const bool is_unseen =
                !function->body && !function->is_system && !is_defined(modules, function->name);
            modules->ends_with_main &= !is_unseen && !outlasts_main(function->name);
            if (is_unseen && !has_main)
                definition_of(arena, modules, function->name)->is_host = true;
            if (function->body && function->is_external && is_defined(modules, function->name))
                PUSH(arena, modules->entries, function->name);
        }
    }
}

const Plan *plan_sources(Arena *arena, const Sources *sources, Diagnostics *diagnostics)
{
    if (!sources->is_program)
        return plan_file(&sources->files.items[0], EXTENT_FILE, diagnostics);
    Modules modules = {sources->files.count, NEW_ARRAY(arena, bool, sources->files.count),
                       .read = parsed_unit, .context = (void *)sources};
    Diagnostics errors = {.stream = diagnostics->stream, .quiet = true};
    bool is_valid = true;
    for (int module = 0; module < modules.count; module++) {
        SourceFile *file = &sources->files.items[module];
        const Plan *alone = plan_file(file, EXTENT_OBJECT, &errors);
        is_valid &= alone != NULL;
        modules.is_root[module] = alone && plan_has_regions(alone);
        if (alone)
            define_symbols(arena, &modules, file->unit, module);
    }
    if (!is_valid)
        return NULL;
    infer_the_rest(arena, sources, &modules);
    return analyse(arena, diagnostics, load_program(arena, &modules));
}
