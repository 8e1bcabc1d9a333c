// Static libraries, in the format of GNU ar.
#ifndef DRIVER_ARCHIVE_H
#define DRIVER_ARCHIVE_H

#include "driver/system.h"

typedef struct {
    const char *name;
    Bytes contents;
} ArchiveMember;
typedef LIST(ArchiveMember) ArchiveMembers;

bool is_archive(Bytes file);
// Those of a thin archive are read from beside `path`.
ArchiveMembers archive_members(Arena *arena, const char *path, Bytes file);
// With an index of their symbols. Reports failure.
bool archive_write(Arena *arena, const char *path, ArchiveMembers members);

#endif
