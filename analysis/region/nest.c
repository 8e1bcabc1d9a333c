#include "analysis/region/nest.h"

#include "analysis/lower/lower.h"
#include "analysis/stage/exits.h"
#include "analysis/tree/tree.h"

enum { TINY_LOOP = 4, LONG_UNROLL = 32, LARGEST_LOOKUP_TABLE = 256, LONGEST_CAUSE = 512 };

typedef enum { ON_GRID, ON_MESH, ON_MESH_BY_FLOW } Engine;

typedef struct {
    Site site;
    Stmt *loop; // the site's statement, or the loop that stands for it
    Cause *cause;
} Search;

// Where causes are equally grave the later attempt wins, as it asked for less.
static void note_cause(const Search *search, Cause cause)
{
    if (!cause.span.source)
        cause.span = search->site.stmt->span;
    if (cause.gravity >= search->cause->gravity)
        *search->cause = cause;
}

static bool privatise_all(Site site, Kernel *kernel, Cause *cause)
{
    EACH (root, kernel->work_arrays) {
        const Variable *object = (*root)->type->kind == TYPE_ARRAY ? named_object(*root) : NULL;
        if (!privatise(kernel, *root,
                       !object || is_live_after(site.survey, site.function, site.stmt, object),
                       cause))
            return false;
    }
    return true;
}

static Kernel *sorted_kernel(Site site, const Lowering *lowering, Scalars *scalars, Cause *cause)
{
    Kernel *kernel = lower_nest(lowering, cause);
    if (!kernel)
        return NULL;
    structure_body(kernel);
    return privatise_all(site, kernel, cause) && leaves_no_status(site.survey, kernel, cause) &&
                   classify_scalars(site.survey, site.function, site.stmt, kernel, scalars, cause)
               ? kernel
               : NULL;
}

// Adds a stage, after the one that measures its subscripts if it needs that.
static bool add_stage(const Search *search, Nest *nest, Stage *stage)
{
    Stage *const pieces[] = {stage->hulls.count ? measuring_stage(stage) : NULL, stage};
    if (stage->hulls.count && !pieces[0]) {
        note_cause(search,
                   (Cause){CAUSE_SUBSCRIPT,
                           .what = "a subscript goes through several tables of unknown length",
                           .fix = "compute it in an earlier loop"});
        return false;
    }
    for (int i = !pieces[0]; i < 2; i++) {
        pieces[i]->is_continued = nest->stages.count > 0;
        PUSH(search->site.survey->arena, nest->stages, pieces[i]);
    }
    return true;
}

static bool add_exit_test(const Search *search, const Lowering *lowering, Nest *nest, Stage *stage)
{
    Stage *test = NULL;
    for (int keeps_frame = 0; !test && keeps_frame < 2; keeps_frame++) {
        Scalars scalars;
        Kernel *twin = sorted_kernel(search->site, lowering, &scalars, &(Cause){0});
        test = twin ? exit_test_stage(stage, twin, scalars.reductions, keeps_frame) : NULL;
    }
    if (!test) {
        note_cause(search, (Cause){CAUSE_INHERENT, stage->kernel->stop->span,
                                   "this ends the program, in a loop that overwrites its own input",
                                   .fix = "test for the error in a loop of its own"});
        return false;
    }
    drop_stop_flag(stage);
    return add_stage(search, nest, test);
}

static Nest *make_nest(const Search *search, const Lowering *lowering, Stage *stage,
                       Scalars scalars)
{
    Nest *nest = NEW(search->site.survey->arena, Nest);
    *nest = (Nest){search->site.function,    search->site.stmt,
                   .whole = stage,           .setup = stage->kernel->setup,
                   .finals = scalars.finals, .has_rows = stage->kernel->dims > 1};
    stage->reductions = scalars.reductions;
    const bool has_effects = stage->elements.items[0]->writes || stage->reductions.count > 1;
    if (stage->kernel->stop && has_effects && !add_exit_test(search, lowering, nest, stage))
        return NULL;
    stage->is_distinct |= stage->kernel->stop != NULL;
    return add_stage(search, nest, stage) ? nest : NULL;
}

// Whether the result is the same in any order of the iterations, and so without the tiles.
static bool needs_no_tiles(const Stage *stage, Scalars scalars)
{
    const Kernel *kernel = stage->kernel;
    EACH (reduction, scalars.reductions)
        if (reduction->symbol != kernel->stop &&
            (reduction->fold == FOLD_SUM_IN_ORDER || reduction->fold >= FOLD_LAST ||
             (reduction->fold > FOLD_FMIN && !is_integral(reduction->symbol->variable.type))))
            return false;
    return !stage->is_ordered && !scalars.finals.count;
}

static bool uses_tile_counters(const Kernel *kernel)
{
    Exprs nodes = {0};
    const Exprs own = kernel->tiles.count ? all_exprs(kernel->arena, kernel->body) : (Exprs){0};
    EACH (node, own)
        if (symbol_of(*node) || element_of(*node))
            add_deep_nodes(kernel->arena, &nodes, *node);
    EACH (node, nodes)
        EACH (tile, kernel->tiles)
            if (symbol_of(*node) == *tile)
                return true;
    return false;
}

static Nest *attempt(const Search *search, Engine engine, Lowering lowering)
{
    const Site site = search->site;
    if (search->cause->gravity == CAUSE_SIZE)
        return NULL;
    lowering.survey = site.survey;
    lowering.function = site.function;
    lowering.stmt = search->loop;
    const ArenaMark mark = arena_mark(site.survey->arena);
    Cause cause = {0};
    Scalars scalars;
    Stage *stage = NULL;
    Kernel *kernel = sorted_kernel(site, &lowering, &scalars, &cause);
    if (kernel && kernel->stop && engine == ON_MESH_BY_FLOW)
        cause = (Cause){CAUSE_INHERENT, kernel->stop->span, "this ends the program during a sweep",
                        .fix = "test for the error in a loop of its own"};
    else if (kernel && !uses_tile_counters(kernel))
        stage = engine == ON_GRID ? grid_stage(kernel, &cause)
                                  : mesh_stage(kernel, engine == ON_MESH_BY_FLOW, &cause);
    if (stage && (!kernel->tiles.count || needs_no_tiles(stage, scalars)))
        return make_nest(search, &lowering, stage, scalars);
    // Most attempts fail, so their memory goes back. Of a cause, only `what` is ever made there.
    char what[LONGEST_CAUSE];
    snprintf(what, sizeof what, "%s", cause.what ? cause.what : "");
    arena_rewind(site.survey->arena, mark);
    cause.what = arena_format(site.survey->arena, "%s", what);
    note_cause(search, cause);
    return NULL;
}

// Whether some subscript is loaded, by the outermost counter alone, and is no small table's.
static bool goes_through_tables(const Stage *stage)
{
    EACH (element, stage->elements) {
        const Address *address = (*element)->address;
        bool is_lookup = address->bounds.count;
        EACH (array, stage->arrays)
            is_lookup &= !array->is_written || !expr_equal(array->root, address->root);
        EACH (bound, address->bounds) {
            long length = 0;
            is_lookup &= poly_is_constant(bound->length, &length) && length <= LARGEST_LOOKUP_TABLE;
        }
        const Exprs atoms = address_atoms(stage->kernel->arena, address);
        EACH (atom, atoms) {
            const Variation variation = variation_of(*atom);
            if (!is_lookup && variation & VARIES_BY_LOAD && (variation & VARIES_BY_BOX) == 1)
                return true;
        }
    }
    return false;
}

static bool has_far_maps(const Stage *stage)
{
    EACH (coordinate, stage->coordinates)
        if (!coordinate->usual)
            return true;
    return false;
}

static bool divides_its_counter(const Stage *stage)
{
    EACH (map, stage->maps) {
        const Exprs nodes = expr_nodes(stage->kernel->arena, map->value);
        EACH (node, nodes)
            if ((*node)->op == OP_DIVIDE)
                return true;
    }
    return has_far_maps(stage);
}

static bool uses_loaded_subscripts(const Stage *stage)
{
    EACH (slot, stage->slots)
        if (poly_variation(slot->index) & VARIES_BY_LOAD)
            return true;
    return false;
}

static bool is_hopeless(const Search *search)
{
    return search->cause->gravity >= CAUSE_INHERENT && !search->cause->other.source;
}

// Whether the last counter only moves along another's axis, as r does in v[i] += u[i - r].
static bool ends_in_window(const Stage *stage)
{
    Arena *arena = stage->kernel->arena;
    EACH (array, stage->arrays)
        for (int i = array->levels; stage->is_ordered && i < array->axis_count; i++)
            for (int j = array->levels; j < array->axis_count; j++) {
                const Axis *last = &array->axes[i], *other = &array->axes[j];
                if (i != j && last->counter == stage->kernel->dims - 1 &&
                    other->counter != RANGE_AXIS &&
                    (poly_equal(last->stride, other->stride) ||
                     poly_equal(last->stride, poly_scale(arena, other->stride, -1))) &&
                    stage->arrays.items[frame_access(stage)->array].axis_count <
                        stage->kernel->dims)
                    return true;
            }
    return false;
}

static Nest *deepest_on_grid(const Search *search)
{
    const long trips = constant_trips(search->site.survey, search->loop);
    const int unrolls[] = {trips >= 0 && trips <= SMALL_LOOP ? TINY_LOOP : SMALL_LOOP, LONG_UNROLL};
    Nest *deeper = NULL;
    for (int dims = MOST_DIMS; dims > 0; dims--)
        for (int i = 0; i < (dims > 1 ? 2 : 1); i++) {
            Nest *nest = attempt(search, ON_GRID, (Lowering){.dims = dims, .unroll = unrolls[i]});
            if (nest && !ends_in_window(nest->whole))
                return nest;
            deeper = deeper ? deeper : nest;
        }
    return deeper;
}

// A form that few loops have. Its causes would only mislead.
static Nest *special_on_grid(const Search *search, Lowering lowering)
{
    const Search quiet = {search->site, search->loop, &(Cause){0}};
    Nest *nest = NULL;
    lowering.unroll = TINY_LOOP;
    for (lowering.dims = MOST_DIMS; !nest && lowering.dims > 0; lowering.dims--)
        nest = attempt(&quiet, ON_GRID, lowering);
    return nest;
}

static bool holds_node(const Search *search, bool (*test)(const Expr *))
{
    const Exprs nodes = all_exprs(search->site.survey->arena, search->loop);
    EACH (node, nodes)
        if (test(*node))
            return true;
    return false;
}

static Nest *on_mesh(const Search *search)
{
    Nest *nest = attempt(search, ON_MESH, (Lowering){.dims = 1});
    nest = nest ? nest : attempt(search, ON_MESH, (Lowering){.dims = 1, .dense = true});
    const Search quiet = {search->site, search->loop, &(Cause){.gravity = search->cause->gravity}};
    return nest || !holds_node(search, is_bin_update)
               ? nest
               : attempt(&quiet, ON_MESH, (Lowering){.dims = 1, .counts_bins = true});
}

// A macro may wrap its loop in braces or in do ... while (0).
static Stmt *unwrapped(Stmt *stmt)
{
    long long repeats = 1;
    if (stmt->kind == STMT_DO && constant_value(stmt->expr, &repeats) && !repeats &&
        !stmt->body->is_exact)
        return unwrapped(stmt->body);
    if (stmt->kind == STMT_BLOCK && stmt->children.count == 1)
        return unwrapped(stmt->children.items[0]);
    return stmt;
}

static bool start_search(Search *search, Site site, Cause *cause)
{
    *search = (Search){site, unwrapped(site.stmt), cause};
    if (!is_loop(search->loop))
        note_cause(search, (Cause){CAUSE_SHAPE, .what = "it is written inside a macro",
                                   .fix = "make the macro a function"});
    return is_loop(search->loop);
}

static bool is_equality(const Expr *expr)
{
    return expr->op == OP_EQUAL && is_integral(expr->a->type);
}

// The special forms that the loop's text hints at.
static Nest *hinted_on_grid(const Search *search, bool is_last_resort)
{
    const Lowering lowering = {.counts_bins = holds_node(search, is_bin_update),
                               .anchors_edges = is_last_resort && holds_node(search, is_equality)};
    const bool is_hinted = lowering.counts_bins || lowering.anchors_edges;
    return is_hinted && search->cause->gravity != CAUSE_SIZE ? special_on_grid(search, lowering)
                                                             : NULL;
}

// A mere value such as i % 3 splits a short digit off, which is better left whole.
static Nest *in_digits(const Search *search)
{
    Nest *nest = attempt(search, ON_GRID, (Lowering){.dims = 1, .decode = MOST_DIMS});
    const Kernel *kernel = nest ? nest->whole->kernel : NULL;
    long middle = 0;
    if (!kernel || (kernel->dims == MOST_DIMS && poly_is_constant(kernel->box[1].limit, &middle) &&
                    middle <= SMALL_LOOP)) {
        Nest *coarser = attempt(search, ON_GRID, (Lowering){.dims = 1, .decode = 2});
        if (coarser && !divides_its_counter(coarser->whole) && !coarser->whole->hulls.count)
            nest = coarser;
    }
    return nest && !has_far_maps(nest->whole) ? nest : NULL;
}

Nest *plan_loop(Site site, Cause *cause)
{
    Search search;
    if (!start_search(&search, site, cause))
        return NULL;
    Nest *grid = looks_tiled(site.survey->arena, search.loop)
                     ? special_on_grid(&search, (Lowering){.joins_tiles = true})
                     : NULL;
    if (grid)
        return grid;
    grid = deepest_on_grid(&search);
    Nest *hinted = !grid || grid->whole->is_ordered ? hinted_on_grid(&search, !grid) : NULL;
    if (hinted && (!grid || !hinted->whole->is_ordered))
        grid = hinted;
    if (!grid && is_hopeless(&search))
        return NULL;
    if (!grid || goes_through_tables(grid->whole)) {
        Nest *mesh = on_mesh(&search);
        if (mesh && uses_loaded_subscripts(mesh->whole))
            return mesh;
    }
    if (!grid || (grid->whole->kernel->dims == 1 && divides_its_counter(grid->whole))) {
        Nest *decoded = in_digits(&search);
        if (decoded)
            return decoded;
    }
    return grid;
}

Nest *plan_with_work_arrays(Site site, Cause *cause)
{
    Search search;
    Nest *nest = NULL;
    for (int dims = MOST_DIMS; !nest && dims > 0 && start_search(&search, site, cause); dims--)
        nest = attempt(&search, ON_GRID,
                       (Lowering){.dims = dims, .unroll = SMALL_LOOP, .has_work_arrays = true});
    return nest;
}

Nest *plan_inspected(Site site, Cause *cause)
{
    Search search;
    return start_search(&search, site, cause) ? on_mesh(&search) : NULL;
}

Nest *plan_flattened(Site site, int dims)
{
    Search search;
    return start_search(&search, site, &(Cause){0})
               ? attempt(&search, ON_MESH, (Lowering){.dims = dims})
               : NULL;
}

Nest *plan_sweep(Site site, Cause *cause)
{
    const Search search = {site, site.stmt, cause};
    Nest *nest = NULL;
    for (int dims = MOST_DIMS; !nest && dims > 0; dims--)
        nest = attempt(&search, ON_MESH_BY_FLOW, (Lowering){.dims = dims, .unroll = SMALL_LOOP});
    return nest;
}

Nest *plan_single(Site site)
{
    Arena *arena = site.survey->arena;
    Cause cause = {0};
    Expr *whole = NULL;
    Stmt *loop = bulk_call_as_loop(arena, without_casts(site.stmt->expr), &whole);
    if (loop)
        loop->parent = site.stmt->parent;
    const Search search = {site, loop ? loop : site.stmt, &cause};
    Nest *nest = attempt(&search, ON_GRID, (Lowering){.dims = loop != NULL});
    if (!nest || nest->whole->reductions.count || nest->whole->hulls.count ||
        (loop && nest->whole->is_ordered))
        return NULL;
    long long always = 0;
    if (loop && !(constant_value(whole, &always) && always))
        PUSH(arena, nest->whole->kernel->requirements,
             (Requirement){whole, "a copy of whole elements"});
    return nest;
}
