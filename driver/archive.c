// Each member follows a header of text, with its name and size. A long name is an offset into a
// member called "//". The members whose names start with a slash are the archive's own.
#include "driver/archive.h"

#include <ar.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define THIN_MAGIC "!<thin>\n"
enum { DECIMAL = 10 };

static bool has_magic(Bytes file, const char *magic)
{
    return file.size >= SARMAG && memcmp(file.start, magic, SARMAG) == 0;
}

bool is_archive(Bytes file)
{
    return has_magic(file, ARMAG) || has_magic(file, THIN_MAGIC);
}

static const char *member_name(Arena *arena, const char *field, Bytes names)
{
    if (field[0] != '/')
        return arena_copy(arena, field, strcspn(field, strchr(field, '/') ? "/" : " "));
    const size_t offset = strtoul(field + 1, NULL, DECIMAL);
    const char *end =
        offset < names.size ? memmem(names.start + offset, names.size - offset, "/\n", 2) : NULL;
    return end ? arena_copy(arena, names.start + offset, (size_t)(end - names.start) - offset) : "";
}

ArchiveMembers archive_members(Arena *arena, const char *path, Bytes file)
{
    ArchiveMembers members = {0};
    Bytes names = {0};
    struct ar_hdr header;
    for (size_t at = SARMAG; at + sizeof header <= file.size;) {
        memcpy(&header, file.start + at, sizeof header);
        at += sizeof header;
        const char *field = arena_copy(arena, header.ar_name, sizeof header.ar_name);
        const bool is_own = field[0] == '/' && !isdigit((unsigned char)field[1]),
                   is_stored = is_own || has_magic(file, ARMAG);
        const size_t size =
            strtoul(arena_copy(arena, header.ar_size, sizeof header.ar_size), NULL, DECIMAL);
        if (is_stored && size > file.size - at)
            break;
        Bytes contents = {file.start + at, size};
        at += is_stored ? size + size % 2 : 0;
        names = starts_with(field, "//") ? contents : names;
        if (is_own)
            continue;
        const char *name = member_name(arena, field, names);
        if (!is_stored)
            contents = file_map(path_from(arena, path_folder(arena, path), name));
        PUSH(arena, members, (ArchiveMember){path_name(name), contents});
    }
    return members;
}

static void add_member(Text *out, const char *field, Bytes contents)
{
    text_format(out, "%-16s%-12d%-6d%-6d%-8d%-10zu%s", field, 0, 0, 0, 644, contents.size, ARFMAG);
    text_append(out, contents.start, contents.size);
    text_add(out, contents.size % 2 ? "\n" : "");
}

bool archive_write(Arena *arena, const char *path, ArchiveMembers members)
{
    Text out = {.arena = arena}, names = out;
    EACH (member, members)
        text_format(&names, "%s/\n", member->name);
    text_add(&out, ARMAG);
    add_member(&out, "//", (Bytes){names.bytes, names.length});
    size_t offset = 0;
    EACH (member, members) {
        add_member(&out, arena_format(arena, "/%zu", offset), member->contents);
        offset += strlen(member->name) + strlen("/\n");
    }
    return file_write(path, &out) && process_run(arena, WORDS("ranlib", path), (Launch){0}) == 0;
}
