// The settings that come from the environment. docs/environment.md describes them.
#ifndef STENCIL_BASE_SETTINGS_H
#define STENCIL_BASE_SETTINGS_H

#include "base/base.h"

typedef enum { ORDER_AUTO, ORDER_TARJAN, ORDER_DCSC, ORDER_EXPRESS } OrderMethod;
typedef enum { MPI_OWNER_AUTO, MPI_OWNER_RUNTIME, MPI_OWNER_PROGRAM } MpiOwner;

typedef struct {
    bool schedule_given;
    stencil_schedule schedule;
    int depth;
    OrderMethod order;
    MpiOwner mpi_owner;
    bool check, summary;
    bool fixed_teams;                    // they keep their size on a busy machine
    long delay_seed, delay_microseconds; // no delays if the second is 0
    char report[4096];                   // no report if empty
} Settings;

// The first rank's settings, on every rank, from before main.
extern Settings stencil_settings;

// Reads each variable through `lookup`. An empty one counts as unset. Gives false for a bad value.
bool stencil_settings_read(Settings *settings, char *(*lookup)(const char *name), Refusal *why);

#endif
