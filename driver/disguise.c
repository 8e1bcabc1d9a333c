// Without the links on the PATH, the name finds the real compiler, for us and for all that it runs.
#include "driver/disguise.h"

#include "driver/installation.h"
#include <stdlib.h>
#include <string.h>

static void leave_path(Arena *arena, const char *links)
{
    const char *rest = getenv("PATH");
    if (!rest)
        return;
    Text path = {.arena = arena};
    bool is_first = true;
    for (bool has_more = true; has_more; rest += strcspn(rest, ":") + 1) {
        const char *folder = arena_copy(arena, rest, strcspn(rest, ":"));
        has_more = rest[strlen(folder)] == ':';
        if (same_file(folder, links))
            continue;
        text_format(&path, "%s%s", is_first ? "" : ":", folder);
        is_first = false;
    }
    setenv("PATH", text_string(&path), 1);
}

const char *drop_disguise(Arena *arena, const char *program)
{
    const char *links = installed_path(arena, DISGUISES_PATH),
               *found = find_program(arena, program);
    const bool is_disguised = found && same_file(path_folder(arena, found), links);
    leave_path(arena, links);
    return is_disguised ? path_name(program) : NULL;
}
