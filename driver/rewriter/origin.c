// Moves this process to where a source was compiled, so that its relative paths hold.
#include "driver/rewriter/origin.h"

#include "driver/probe.h"
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// Our own, as they were at the first move.
static const char *own_folder;
static Words own_environment;

static bool move_to(const char *folder, Words environment)
{
    const Words names = recipe_variables();
    EACH (name, names) {
        unsetenv(*name);
        EACH (setting, environment)
            if (starts_with(*setting, *name) && (*setting)[strlen(*name)] == '=')
                setenv(*name, *setting + strlen(*name) + 1, 1);
    }
    setenv("PWD", folder, 1);
    return chdir(folder) == 0;
}

static void remember_own(const Command *command)
{
    if (own_folder)
        return;
    const Recipe own = recipe_for(command, "");
    own_folder = own.folder;
    own_environment = own.environment;
}

bool origin_enter(const Origin *origin)
{
    remember_own(&origin->command);
    return !origin->folder ||
           (is_folder(origin->folder) && move_to(origin->folder, origin->environment));
}

void origin_leave(const Origin *origin)
{
    if (origin->folder && !move_to(own_folder, own_environment)) {
        fail("cannot return to '%s'", own_folder);
        exit(EXIT_FAILURE);
    }
}

// The way to its folder from ours, with the last slash.
static const char *way_there(const Origin *origin)
{
    remember_own(&origin->command);
    if (!origin->folder || same_file(origin->folder, own_folder))
        return "";
    const size_t length = strlen(own_folder);
    const bool is_below = starts_with(origin->folder, own_folder) && origin->folder[length] == '/';
    return arena_format(origin->command.arena, "%s/", origin->folder + (is_below ? length + 1 : 0));
}

const char *origin_path(const Origin *origin)
{
    return path_from(origin->command.arena, way_there(origin), origin->source);
}

bool origin_is_clang(const Origin *origin)
{
    return strstr(text_string(&origin->probe), "\n#define __clang__ ") != NULL;
}

Unit *origin_parse(Origin *origin, Diagnostics *diagnostics)
{
    const Command *command = &origin->command;
    const char *folder = way_there(origin);
    if (!origin_enter(origin)) {
        diagnose(diagnostics, SEVERITY_ERROR, (Span){0}, "the folder '%s' has gone",
                 origin->folder);
        return NULL;
    }
    Unit *unit = NULL;
    origin->probe.arena = command->arena;
    if (origin->probe.length || probe_compiler(command, &origin->probe)) {
        ParseOptions options = read_probe(command, &origin->probe, origin->source);
        options.folder = folder;
        unit = frontend_parse(command->arena, diagnostics, &options);
    }
    origin_leave(origin);
    return unit;
}
