/* A model of the async schedule (runtime/grid/schedule/batch.c), for spin.
 *
 * Ranks on a ring run a three-point stencil between two buffers, in rounds of DEPTH steps with deep
 * ghosts. A cell holds the number of the step that wrote it, so a stale or premature value fails an
 * assertion. Messages take any time, and each route buffers one. Defining WITHOUT_SPATIAL or
 * WITHOUT_COMMUNICATION removes one guard, and must lead to a failure. While all rounds have one
 * depth, the spatial guard also keeps writes away from the cells that are still to be sent. */

#define RANKS 3
#define ROUNDS 4
#define DEPTH 2
#define OWN 20
#define WIDTH (OWN + 2 * DEPTH)
#define CELL(step, x) cell[(step) % 2 * WIDTH + (x)]

/* How far the base of a trapezoid keeps from the ends of the block, and from the base before it. */
#if defined(WITHOUT_COMMUNICATION)
#define MARGIN(round) (round == oldest -> 0 : DEPTH + 1)
#else
#define MARGIN(round) (DEPTH + 1)
#endif
#if defined(WITHOUT_SPATIAL)
#define GAP 0
#else
#define GAP (DEPTH - 1 + 2)
#endif
#define NOTHING WIDTH

/* The steps of the outer and the inner ghost. */
chan leftwards[RANKS] = [1] of { byte, byte };
chan rightwards[RANKS] = [1] of { byte, byte };

/* Runs what lies in a round's trapezoid with its base `inset` from both ends, and has not yet run. */
inline grow(round, inset)
{
    for (link : 0 .. DEPTH - 1) {
        step = round * DEPTH + link;
        for (x : inset + link .. WIDTH - 1 - inset - link) {
            if
            :: x < done[round] + link || x > WIDTH - 1 - done[round] - link ->
                assert(CELL(step, x - 1) == step && CELL(step, x) == step && CELL(step, x + 1) == step);
                CELL(step + 1, x) = step + 1
            :: else
            fi
        }
    }
    done[round] = inset;
    link = 0; step = 0; x = 0
}

active [RANKS] proctype rank()
{
    byte cell[2 * WIDTH], done[ROUNDS] = NOTHING, oldest, next, base, link, step, x;
    bool from_left, from_right;

    d_step {
        for (x : 0 .. DEPTH - 1) { cell[x] = 255; cell[WIDTH - 1 - x] = 255 }
        x = 0
    }
    do
    :: oldest == ROUNDS -> break
    :: else ->
        leftwards[(_pid + RANKS - 1) % RANKS] ! CELL(0, DEPTH + 1), CELL(0, DEPTH);
        rightwards[(_pid + 1) % RANKS] ! CELL(0, WIDTH - DEPTH - 2), CELL(0, WIDTH - DEPTH - 1);
        next = oldest;
        do
        :: atomic { !from_left && nempty(rightwards[_pid]) ->
               rightwards[_pid] ? CELL(0, 0), CELL(0, 1); from_left = true }
        :: atomic { !from_right && nempty(leftwards[_pid]) ->
               leftwards[_pid] ? CELL(0, WIDTH - 1), CELL(0, WIDTH - 2); from_right = true }
        :: d_step { !(from_left && from_right) && next < ROUNDS ->
               base = DEPTH + MARGIN(next);
               if
               :: next > oldest && done[next - 1] + GAP > base -> base = done[next - 1] + GAP
               :: else
               fi;
               if
               :: 2 * base < WIDTH && base < done[next] -> grow(next, base)
               :: else
               fi;
               base = 0; next++ }
        :: from_left && from_right && empty(leftwards[(_pid + RANKS - 1) % RANKS]) &&
           empty(rightwards[(_pid + 1) % RANKS]) -> break
        od;
        atomic { grow(oldest, 1); oldest++; from_left = false; from_right = false; next = 0 }
    od;
    atomic { for (x : DEPTH .. DEPTH + OWN - 1) { assert(CELL(0, x) == ROUNDS * DEPTH) } }
}
