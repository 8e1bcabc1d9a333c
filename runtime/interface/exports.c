// Starts the runtime before the program's own constructors, and keeps the interface together.
//
// When several modules hold a copy of the library, the loader takes each name from the first that
// has it. Every copy must therefore have them all. The inspectors' calls are left out, since they
// bring the mesh engine; a link whose names other modules can see asks for stencil_record.
#include "interface/job.h"
#include "memory/engine.h"

#define ENTRY(name) (void (*)(void)) stencil_##name

void (*const stencil_interface[])(void) = {
    ENTRY(begin),         ENTRY(exchange),
    ENTRY(bind),          ENTRY(within),
    ENTRY(reduce),        ENTRY(capture),
    ENTRY(require),       ENTRY(run),
    ENTRY(settle),        ENTRY(serial),
    ENTRY(resume),        ENTRY(temporary),
    ENTRY(enter),         ENTRY(join),
    ENTRY(leave),         ENTRY(scratch),
    ENTRY(scratch_at),    ENTRY(fetch),
    ENTRY(modify),        ENTRY(fetch_all),
    ENTRY(call),          ENTRY(release),
    ENTRY(shallow_begin), ENTRY(shallow_end),
    ENTRY(fwrite),        ENTRY(fread),
    ENTRY(expire),        ENTRY(fetch_text),
    ENTRY(files),         ENTRY(fetch_formatted),
    ENTRY(keep_fetched),  ENTRY(keep_modified),
    ENTRY(keep_text),     ENTRY(keep_files),
    ENTRY(clock),         ENTRY(evict),
    ENTRY(fetch_held),    ENTRY(modify_held),
    ENTRY(expire_held),   ENTRY(try),
    ENTRY(try_variable),  ENTRY(scratch_all),
    ENTRY(unlinked),      ENTRY(site_fetch),
    ENTRY(site_modify),   ENTRY(site_fetch_all),
    ENTRY(site_files),    ENTRY(site_call),
    ENTRY(site_region),
};

__attribute__((constructor(101))) static void start_before_main(void)
{
    stencil_start();
}
