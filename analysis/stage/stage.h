// A kernel described as the runtime needs it. The tables mirror those of stencil.h.
#ifndef ANALYSIS_STAGE_STAGE_H
#define ANALYSIS_STAGE_STAGE_H

#include "analysis/kernel/kernel.h"

enum {
    RANGE_AXIS = -1,
    LONGEST_SHIFT = 16 // anything further away is another part of the array
};

typedef struct {
    int counter; // or RANGE_AXIS
    Poly stride, lo, hi;
} Axis;

typedef struct {
    Symbol *symbol;
    Expr *root;
    Variable *object;
    const Type *type;
    int levels, axis_count;
    Axis axes[MOST_AXES];
    Poly offset;
    Expr *when; // the invariant condition under which it is touched; NULL for always
    bool is_written, is_exchanged;
} Array;

typedef struct {
    int array;
    bool reads, writes, is_maybe, is_apart, accumulates;
    bool is_strided; // `is_maybe` only because the loops take steps
    long shift[MOST_AXES], member;
    int map[MOST_AXES]; // on a mesh, map[0] is the slot
    Span span;
} Access;

// counter -> guard ? value : none
typedef struct {
    int counter;
    Expr *value, *guard;
    bool is_maybe; // the loop may evaluate it in fewer places than `guard` says
} Map;

// A wrapped or clamped subscript, computed once in its counter's loop.
typedef struct {
    Symbol *symbol;
    int counter;
    Expr *value;
    Expr *usual; // counter + shift, or NULL if it has no usual value
} Coordinate;

// How the stage reaches an address.
typedef struct {
    Expr *code; // NULL if it does not
    int array;
    long shift[MOST_AXES], member;
    Expr *coordinate[MOST_AXES]; // where it is not counter + shift
    int row, place;              // row r > 0 is item r - 1 of the stage's rows
} Reference;

// Reads that lie side by side along the last counter, at `length` places from the first.
typedef struct {
    const Reference *first;
    int length;
} Row;

typedef enum {
    FOLD_SUM,
    FOLD_SUM_IN_ORDER,
    FOLD_PRODUCT,
    FOLD_BIT_AND,
    FOLD_BIT_OR,
    FOLD_BIT_XOR,
    FOLD_FMAX,
    FOLD_FMIN,
    FOLD_ABOVE,
    FOLD_BELOW,
    FOLD_AT_LEAST,
    FOLD_AT_MOST,
    FOLD_UNLESS_ABOVE,
    FOLD_UNLESS_BELOW,
    FOLD_UNLESS_AT_LEAST,
    FOLD_UNLESS_AT_MOST,
    FOLD_LAST,
    FOLD_WITH_EXTREME
} Fold;

typedef struct {
    Symbol *symbol;
    Fold fold;
    Symbol *state; // from FOLD_UNLESS_ABOVE on
} Reduction;
typedef LIST(Reduction) Reductions;

typedef struct {
    int scope, position; // in the scope's record
    int link;            // the scope that it leads to, or 0 for a subscript
    Poly index;
    Expr *when; // NULL for always
    bool is_maybe;
    bool is_datum; // it holds this word of the element that is its index
    bool is_piece; // a datum with no index, by which the runtime may divide the loop of scope 1
    int word;
} Slot;

typedef struct {
    const Scope *loop; // NULL for the box
    int parent, width;
    Expr *when;
    bool is_maybe;  // the inspector may enter it where the loop would not
    Exprs exits;    // conditions under which an iteration is the last
    Symbol *record; // points to the current one
} SlotScope;

// A subscript whose range is measured by an earlier stage, into `ends`.
typedef struct {
    Poly index;
    Expr *when;
    Expr *ends[2];
} Hull;

// A component of an array of structs, copied to and from a short local array.
typedef struct Component {
    const Address *address;
    bool is_loaded, is_stored;
    bool is_valid, is_likely; // that it exists in every iteration
    const struct Component
        *leader; // if all of its struct's members are components, the first of them
    int width;   // a leader's number of members
} Component;

typedef struct {
    Kernel *kernel;
    const char *name;
    Span span;
    LIST(Array) arrays;
    LIST(Access) accesses;
    Reference *references; // by address id
    Reductions reductions;
    bool is_ordered, is_sparse, is_pointwise, is_distinct, is_partial, is_continued;

    LIST(Map) maps; // map m is item m - 1
    LIST(Coordinate) coordinates;
    LIST(Hull) hulls;
    LIST(Component) components;
    LIST(Row) rows;
    int lanes; // iterations in a vector, or 0 if rows are not worth keeping in registers
    bool aligns_rows;

    bool is_mesh, is_relaxed;
    LIST(Slot) slots;
    LIST(SlotScope) scopes;
    Expr **slot_codes; // by element, in the order of `elements`
    Elements elements;
    Expr *unsettled; // upwind: the loop's test, in terms of reduction 0
} Stage;
typedef LIST(Stage *) Stages;

// Flattens blocks and turns gotos into if and else where it can.
void structure_body(Kernel *kernel);
// Drops what neither a store nor one of the `wanted` locals depends on.
void prune_body(Kernel *kernel, Symbols wanted);
Elements body_elements(const Kernel *kernel, bool in_addresses_too);

// Gives false and a cause if an iteration may read what another wrote to the work array.
bool privatise(Kernel *kernel, const Expr *root, bool is_live, Cause *cause);

// What the nest does to scalars from outside.
typedef struct {
    Reductions reductions;
    Exprs finals; // assignments that leave the counters as the serial loops would
} Scalars;
bool classify_scalars(const Survey *survey, const Function *function, const Stmt *nest,
                      Kernel *kernel, Scalars *scalars, Cause *cause);
// Replaces a complex sum by one for each part, if every statement that names it adds a term.
void split_complex_sum(Kernel *kernel, Symbol *symbol, bool is_element);
bool match_reduction(Kernel *kernel, Symbol *symbol, Reduction *reduction);
// Puts after each extreme the last values that are assigned with it, such as its position. Gives an
// extreme whose branch does anything else, or NULL.
const Symbol *attach_companions(const Kernel *kernel, Reductions *reductions);

// These give NULL and a cause if the kernel's subscripts do not suit.
Stage *grid_stage(Kernel *kernel, Cause *cause);
Stage *mesh_stage(Kernel *kernel, bool tests_reals, Cause *cause);
// Whether some slot's subscript holds an inner counter times a stride of this spelling, which may
// belong to another kernel.
bool steps_through_planes(const Stage *stage, Poly stride);
void find_dependences(Stage *stage);
void find_components(Stage *stage);
void find_rows(Stage *stage);
// Whether two references differ at most in their members, and in their shifts along one axis.
bool in_line(const Stage *stage, const Reference *a, const Reference *b, int axis);
// Of the innermost body: whether it has no loops or jumps, and its arithmetic on real numbers.
bool has_plain_body(const Stage *stage);
int real_operations(const Stage *stage);

// A stage that measures the hulls of `stage`.
Stage *measuring_stage(const Stage *stage);
// A kernel with the same box and symbols, and this innermost body.
Kernel *kernel_with_body(const Kernel *kernel, Stmts body);

// Whether the iteration has surely written the element before this read of it.
bool is_overwritten(const Stage *stage, const Element *read);
bool has_invariant_bounds(const Kernel *kernel); // and steps
bool is_rectangular(const Kernel *kernel);       // and with steps of 1
// The range of an inner counter, if its bounds are invariant.
bool inner_range(Arena *arena, const Expr *atom, Poly *lo, Poly *hi);
// The number of the array that has this root and shape, which is added if new.
int intern_array(Stage *stage, const Address *address, Array shape);
void add_access(Stage *stage, Access access);
bool same_axes(const Array *a, const Array *b);
// Notes that an element under `guard` touches the array.
void note_touch(Stage *stage, int array, const Element *element);
Expr *scaled(Arena *arena, Expr *index, Poly stride);
Expr *sum_of(Arena *arena, Expr *sum, Expr *term); // `sum` may be NULL

// The store that says which cell an iteration computes; any access if there is none.
const Access *frame_access(const Stage *stage);
// The access's distance from the cell that the stage writes, by counter.
void relative_shift(const Stage *stage, int array, const long *shift, long distance[MOST_DIMS]);
int stage_reach(const Stage *stage);

#endif
