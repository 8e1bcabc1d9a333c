// Finds the arrays of nests in fields.
#ifndef STENCIL_GRID_GEOMETRY_LOCATE_H
#define STENCIL_GRID_GEOMETRY_LOCATE_H

#include "grid/geometry/step.h"

// One array of one nest, on its way into a field.
typedef struct {
    Nest *nest;
    int array;
    double rating; // how much say it has in the field's shape
    Field *field;
    Placement placement;
    bool lost; // it fits no field
} Member;

static inline const Use *member_use(const Member *member)
{
    return &member->nest->uses[member->array];
}

Member stencil_member(Nest *nest, int array);
bool stencil_member_meets(const Member *member, const Field *field);

// Sets the member's field and placement, unless its rows do not lie evenly in the field's
// addresses. A flat field's span is not consulted.
bool stencil_member_locate(Member *member, Field *field);

// A touch of a located member, in the field's addresses.
Touch stencil_member_touch(const Member *member, const Touch *touch);

// The member's touch with the most iterations, a write if there is a choice.
Touch stencil_member_main_touch(const Member *member);

// Gives a field addresses that hold all the members, and locates them. False if there are none.
bool stencil_members_house(Member *const *members, int count, Field *field);

#endif
