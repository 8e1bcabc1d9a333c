// Where and how a source is compiled. The files of one program may each have their own folder,
// compiler and flags.
#ifndef DRIVER_REWRITER_ORIGIN_H
#define DRIVER_REWRITER_ORIGIN_H

#include "driver/inputs.h"
#include "frontend/ir.h"

typedef struct {
    Command command; // its compiler and flags
    const char *source;
    const char *folder; // absolute; NULL for our own, with our own environment
    Words environment, side_flags;
    Text probe; // see probe.h; empty until the compiler has been asked
} Origin;

// Takes on its folder and environment, until origin_leave. Gives false if the folder has gone.
bool origin_enter(const Origin *origin);
void origin_leave(const Origin *origin);

const char *origin_path(const Origin *origin);                // of the source, from our own folder
bool origin_is_clang(const Origin *origin);                   // once it has been parsed
Unit *origin_parse(Origin *origin, Diagnostics *diagnostics); // NULL after reporting why

#endif
