// From the arrays of launches to fields: their addresses, their shape, and their place in a domain.
#ifndef STENCIL_GRID_GEOMETRY_VIEW_H
#define STENCIL_GRID_GEOMETRY_VIEW_H

#include "grid/geometry/step.h"

// ---- view.c ----

// One array of one pattern, on its way into a field.
typedef struct {
    Pattern *pattern;
    int array;
    double rating; // how much say it has in the field's shape
    GridField *field;
    ArrayPlacement placement;
    bool unplaceable; // it fits no field
} ArrayView;

static inline const ArrayUse *view_use(const ArrayView *view)
{
    return &view->pattern->uses.items[view->array];
}

ArrayView stencil_view_create(Pattern *pattern, int array);
bool stencil_view_overlaps(const ArrayView *view, const GridField *field);

// Sets the view's field and placement, unless its rows do not lie evenly in the field's
// addresses. A flat field's span is not consulted.
bool stencil_view_locate(ArrayView *view, GridField *field);

// The accesses of a located view, in the field's addresses. The caller frees the list.
AccessList stencil_view_accesses(const ArrayView *view);

// The view's access with the most iterations, a write if there is a choice.
GridAccess stencil_view_main_access(const ArrayView *view);

// Gives a field addresses that hold all the views, and locates them. False if there are none.
bool stencil_views_assign_addresses(ArrayView *const *views, int count, GridField *field);

// Chooses a new field's axes and origin. Any choice is correct; a good one keeps neighbours close.
// The views are located in the field, and the first has the highest rating.
void stencil_field_shape(GridField *field, ArrayView *const *views, int count);

// ---- align.c ----

// The located views of one pattern.
typedef struct {
    Pattern *pattern;
    ArrayView *items;
    int count;
} LoopViews;
typedef VECTOR(LoopViews) LoopList;

// Gives a domain, complete but for its split among ranks, to each field of the loops that has
// none.
void stencil_fields_align(const LoopList *loops);

// The positions of the iterations of an access along each dimension of its field's domain. Gives
// the number that follow a counter.
int stencil_access_positions(const GridField *field, const GridAccess *access,
                             PositionMap position[DIMS]);

// The view whose cells give a pattern's iterations their positions, among those whose fields have a
// domain. Null if there is none.
const ArrayView *stencil_loop_anchor(const LoopViews *loop);

// A domain with a new id and no dimensions.
Domain stencil_domain_new(void);

#endif
