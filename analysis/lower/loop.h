// A loop being lowered.
#ifndef ANALYSIS_LOWER_LOOP_H
#define ANALYSIS_LOWER_LOOP_H

#include "analysis/lower/machine.h"

// A counted loop as for (; test; counter += step), however the user wrote it.
typedef struct {
    Expr *counter, *test, *step; // a NULL step is 1
    bool is_subtracted;
    bool steps_first; // in the test, as in i-- > 0
    Exprs extras;     // the rest of the third clause
    const Stmt *body; // without the step that ends a while loop's
} Header;

// A local that each iteration advances by the same amount, such as a running index.
typedef struct {
    Symbol *symbol;
    Value entry;
    Expr *probe; // stands for its advance so far, while the step is being found
    Poly step;   // in bytes, for a pointer
    bool is_settled, is_linear;
    bool alternates; // as in colour = 1 - colour: every second step undoes the one before
} Induction;

typedef struct {
    const Stmt *stmt;
    Header header;
    Symbol *variable; // the user's counter, or NULL if the loop is not a counted one
    Expr *first;
    int birth;
    Symbols changed; // locals from before the loop that it assigns
    LIST(Induction) inductions;
    int most_exposed; // of its changed integers, in any trial so far
} Loop;

// loop.c
const Type *counter_type(const Loop *loop); // in which it is counted
// Reads the header in the current state, which it leaves as it is.
bool measure(Machine *m, const Loop *loop, Counting *counting);
Stmts lower_body(Machine *m, const Stmt *body);

// unroll.c
void unroll(Machine *m, const Loop *loop);
// A short window that is clipped at the edges, in full and with a test at each place. Gives false,
// having done nothing, for any other loop.
bool unroll_window(Machine *m, Loop *loop, Counting clipped);

// header.c
void add_comma_parts(Arena *arena, Exprs *parts, Expr *expr);
bool read_header(Arena *arena, const Stmt *loop, Header *header);
// A loop that steps in its test, rewritten without its init clause; NULL if its body interferes.
const Stmt *with_own_counter(Arena *arena, const Stmt *loop, const Header *header);
// The loop as a for with one test and no init clause; NULL if it is one already, or cannot be.
const Stmt *as_plain_for(Arena *arena, const Stmt *loop, const Header *header);
bool set_step(Arena *arena, Counting *counting, Poly step, bool is_subtracted);
bool read_test(Arena *arena, Expr *test, const Expr *counter, Counting *counting);
long count_trips(Arena *arena, const Counting *counting); // -1 if not constant

Poly trips_of(Arena *arena, const Counting *counting); // not positive if there are none

// walking.c. Gives a loop without the init clause, or NULL if this one is of no such kind.
const Stmt *with_trip_counter(Machine *m, const Stmt *loop);

// clipped.c
typedef LIST(Poly) Limits;
// Adds the bounds of which this one is the least, or with `sign` -1 the greatest.
void add_limits(Arena *arena, Limits *limits, Poly limit, long sign);
Poly lesser_bound(Arena *arena, Poly a, Poly b);
// An upward range without its clipping.
Counting whole_window(Arena *arena, Counting clipped);

// tiles.c
Tile *tile_at(const Machine *m, Poly first); // the one whose counter this depends on, or NULL
// Turns the range of one tile into that of all.
void join_tiles(Machine *m, const Tile *tile, Counting *counting);
_Noreturn void fail_tiles(Machine *m);

// induction.c. These go before and after each trial of a box loop's body, and after the last.
void start_inductions(Machine *m, Loop *loop, const Counting *counting, State before);
bool learn_inductions(Machine *m, Loop *loop); // whether another trial is needed
void end_inductions(Machine *m, const Loop *loop, const Counting *counting);

#endif
