// The state that the stand-in for the runtime shares between its files.
#ifndef STENCIL_ORACLE_ORACLE_H
#define STENCIL_ORACLE_ORACLE_H

#include "footprint.h"

// Whether the caller is a region's own code. If not, the interface does nothing.
bool oracle_in_region(void);

// Whether the caller may start a region.
bool oracle_may_lead(void);

// The program is about to do this, in serial code or in the original loops of a launch.
void oracle_access(const void *address, size_t bytes, Access access);

// Whether the original loops of a nest are running, and their end after a jump out of them.
bool launch_is_running(void);
void launch_abandon(void);

// For the summary of an outermost region, which counts both.
void region_count_launch(void);
void region_bring_all_home(Access access);

// The number of regions that are running.
int region_level(void);

// Drops the kept notices of this level and above; gives those of this level again.
void notices_forget(int level);
void notices_repeat(int level);

// Memory that a file can reach from now on, or no longer.
void notices_add_file(Span span);
void notices_drop_file(Span span);

#endif
