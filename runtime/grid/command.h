// What the first rank tells the others. Commands wait in an outbox until one needs their help.
#ifndef STENCIL_GRID_COMMAND_H
#define STENCIL_GRID_COMMAND_H

#include "grid/geometry/step.h"

typedef enum {
    COMMAND_FIELD,         // the common part of a field that is new or has grown
    COMMAND_REMOVE_FIELD,  // once no step uses it
    COMMAND_RELEASE_FIELD, // its contents are dead
    COMMAND_STEP,          // the common part of a step, its placements and its accesses
    COMMAND_FORGET_STEPS,
    COMMAND_FORGET_PLANS,
    COMMAND_FORGET_GHOSTS, // of a field
    COMMAND_SCATTER,       // boxes of cells, which go from the first rank to their owners
    COMMAND_GATHER,        // the reverse
    COMMAND_STORE,         // a range of addresses, whose bytes one rank is to keep in the spool
    COMMAND_RETURN,        // to send back
    COMMAND_DROP,          // or to forget
    COMMAND_RUN            // a batch
} GridCommandKind;

// Followed by `bytes` of data, padded to a multiple of COMMAND_ALIGNMENT.
typedef struct {
    GridCommandKind kind;
    int subject; // a field, a rank, or the number of a step's accesses
    long bytes;
} GridCommand;
enum { COMMAND_ALIGNMENT = 16 };

// These do nothing when there is one rank.
void stencil_outbox_begin(GridCommandKind kind, int subject);
void stencil_outbox_add(const void *data, size_t bytes); // to the last command
void stencil_outbox_send(void);

#endif
