// Puts fields into spaces, and makes steps of nests.
#ifndef STENCIL_GRID_GEOMETRY_PLACE_H
#define STENCIL_GRID_GEOMETRY_PLACE_H

#include "grid/geometry/locate.h"

// The located members of one nest.
typedef struct {
    Nest *nest;
    Member *members;
    int count;
} Roster;

// Gives a space, complete but for its split among ranks, to each field of the rosters that has
// none.
void stencil_fields_place(const Roster *rosters, int count);

// The positions of the iterations of a touch along each dimension of its field's space. Gives the
// number that follow a counter.
int stencil_touch_positions(const Field *field, const Touch *touch, Position position[DIMS]);

// The member whose cells give a nest's iterations their positions, among those whose fields have a
// space. Null if there is none.
const Member *stencil_roster_anchor(const Roster *roster);

// A space with a new id and no dimensions.
Space stencil_space_new(void);

#endif
