// The sources that an action is about, and their plan.
#ifndef DRIVER_REWRITER_SOURCES_H
#define DRIVER_REWRITER_SOURCES_H

#include "analysis/analysis.h"
#include "driver/rewriter/origin.h"

typedef struct {
    Origin origin;
    const char *path; // from our own folder
    Text text;
    Unit *unit; // once it has been planned
} SourceFile;

typedef struct {
    LIST(SourceFile) files;
    bool is_program; // all of it, and not just one file
} Sources;

// Reads the command's files, or those of the compile_commands.json among them. Reports failure.
bool read_sources(const Command *command, Sources *sources);

// These give NULL after reporting errors.
const Plan *plan_file(SourceFile *file, Extent extent, Diagnostics *diagnostics);
const Plan *plan_sources(Arena *arena, const Sources *sources, Diagnostics *diagnostics);

#endif
