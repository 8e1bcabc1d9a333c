// Grows a germ layer by layer, within one tile or by asking the owners. Neither way holds anything
// of the size of the whole mesh.
#include "mesh/common/hull.h"

// Where the element is in the index, or would go.
static long probe(const ElementSet *set, Element element)
{
    const long mask = set->index_size - 1;
    long at = (long)(element * UINT64_C(0x9e3779b97f4a7c15) >> 32) & mask;
    while (set->index[at] >= 0 && set->list.items[set->index[at]] != element)
        at = (at + 1) & mask;
    return at;
}

static void grow_index(ElementSet *set)
{
    stencil_pool_free(set->index);
    set->index_size = greatest(4 * set->index_size, 16);
    set->index = stencil_pool_filled(set->index_size, sizeof(int), -1);
    for (long i = 0; i < set->list.count; i++)
        set->index[probe(set, set->list.items[i])] = (int)i;
}

int stencil_elements_add(ElementSet *set, Element element)
{
    if (2 * set->list.count >= set->index_size)
        grow_index(set);
    int *position = &set->index[probe(set, element)];
    if (*position < 0) {
        *position = (int)set->list.count;
        APPEND(set->list, element);
    }
    return *position;
}

int stencil_elements_find(const ElementSet *set, Element element)
{
    return set->index ? set->index[probe(set, element)] : -1;
}

void stencil_elements_clear(ElementSet *set)
{
    stencil_pool_free(set->list.items);
    stencil_pool_free(set->index);
    *set = (ElementSet){0};
}

// Adds the layer of this kind that follows the positions `layer` of the hull, and gives its own.
static Range add_layer(const Incidence *mesh, int tile, ElementSet *hull, Range layer, int kind)
{
    SCOPED Ints numbers = {0};
    for (long at = layer.lo; at < layer.hi; at++) {
        numbers.count = 0;
        mesh->incident(mesh->context, tile, hull->list.items[at], kind, &numbers);
        EACH_ITEM (number, numbers)
            stencil_elements_add(hull, element_of(kind, *number));
    }
    return (Range){layer.hi, hull->list.count};
}

void stencil_incidence_hull(const Incidence *mesh, int tile, KindSequence sequence,
                            ElementSet *hull, long *layer_ends)
{
    Range layer = {0, hull->list.count};
    for (int k = 0; k < sequence.length; k++) {
        if (k > 0)
            layer = add_layer(mesh, tile, hull, layer, sequence.kinds[k]);
        if (layer_ends)
            layer_ends[k] = layer.hi;
    }
}

// A tile's growing view of the mesh: its own part, and what it has learnt about others. A fact says
// which elements of one kind are incident to one element.
typedef struct {
    const Incidence *mesh;
    ElementSet subjects; // of the facts, by fact_key
    VECTOR(Range) facts; // positions in `numbers`
    Ints numbers;
    Range layer; // the hull's newest
} KnownMesh;

enum { NOTHING_INCIDENT = -1 };

static Element fact_key(Element element, int kind)
{
    return element | (Element)kind << 48;
}

static bool recall(void *context, int tile, Element element, int kind, Ints *numbers)
{
    const KnownMesh *known = context;
    const int fact = stencil_elements_find(&known->subjects, fact_key(element, kind));
    if (fact < 0)
        return known->mesh->incident(known->mesh->context, tile, element, kind, numbers);
    for (long at = known->facts.items[fact].lo; at < known->facts.items[fact].hi; at++)
        APPEND(*numbers, known->numbers.items[at]);
    return true;
}

// Takes in the answers, whose topic is the kind of the incident elements. A peer's messages on one
// fact lie together; the first peer to state it is heard.
static void learn(KnownMesh *tiles, const TileMessages *answers)
{
    bool fresh = false;
    for (long i = 0; i < answers->count; i++) {
        const TileMessage *message = &answers->items[i];
        KnownMesh *known = &tiles[own_index(message->tile)];
        if (i == 0 || message[-1].element != message->element ||
            message[-1].peer != message->peer || message[-1].tile != message->tile ||
            message[-1].topic != message->topic) {
            const Element key = fact_key(message->element, message->topic);
            fresh = stencil_elements_add(&known->subjects, key) == known->facts.count;
            if (fresh)
                APPEND(known->facts, (Range){known->numbers.count, known->numbers.count});
        }
        if (fresh && message->number != NOTHING_INCIDENT) {
            APPEND(known->numbers, message->number);
            known->facts.items[known->facts.count - 1].hi++;
        }
    }
}

// States what the tile knows of the hull of the question's element, along `rest` of the sequence.
// `stated` has the facts that this peer has been given.
static void answer(const Incidence *mesh, TileMessage question, KindSequence rest,
                   ElementSet *stated, TileMessages *answers)
{
    question.topic = rest.kinds[0];
    const long stated_before = stated->list.count;
    if (stencil_elements_add(stated, fact_key(question.element, question.topic)) < stated_before)
        return;
    SCOPED Ints numbers = {0};
    if (mesh->incident(mesh->context, question.tile, question.element, question.topic, &numbers)) {
        question.number = NOTHING_INCIDENT;
        APPEND(*answers, question);
    }
    EACH_ITEM (number, numbers) {
        question.number = *number;
        APPEND(*answers, question);
        TileMessage next = question;
        next.element = element_of(question.topic, question.number);
        if (rest.length > 1)
            answer(mesh, next, (KindSequence){rest.kinds + 1, rest.length - 1}, stated, answers);
    }
}

// Asks the owners about the elements of the newest layers that their tiles cannot follow.
static TileMessages open_questions(KnownMesh *tiles, const ElementSet *hulls, int count, int kind)
{
    TileMessages questions = {0};
    SCOPED Ints unused = {0};
    for (int i = 0; i < count; i++) {
        const Incidence *mesh = tiles[i].mesh;
        for (long at = tiles[i].layer.lo; at < tiles[i].layer.hi; at++) {
            const Element element = hulls[i].list.items[at];
            unused.count = 0;
            if (!recall(&tiles[i], own_tile(i), element, kind, &unused))
                APPEND(questions, (TileMessage){.tile = own_tile(i),
                                                .peer = mesh->owner(mesh->context, element),
                                                .element = element});
        }
    }
    return questions;
}

// One step, if any tile needs it. An answer covers a whole hop, from cell to cell.
static bool consult_owners(const Incidence *mesh, KnownMesh *tiles, const ElementSet *hulls,
                           int count, KindSequence rest)
{
    SCOPED const TileMessages questions = open_questions(tiles, hulls, count, rest.kinds[0]);
    long most = questions.count;
    stencil_all_max(&most, 1);
    if (most > 0) {
        SCOPED const TileMessages asked = stencil_messages_deliver(&questions);
        SCOPED TileMessages answers = {0};
        ElementSet stated = {0};
        for (long i = 0; i < asked.count; i++) {
            answer(mesh, asked.items[i], (KindSequence){rest.kinds, least(rest.length, 2)}, &stated,
                   &answers);
            if (ends_pair(&asked, i))
                stencil_elements_clear(&stated);
        }
        SCOPED const TileMessages answered = stencil_messages_deliver(&answers);
        learn(tiles, &answered);
    }
    return most > 0;
}

static void list_copies(const Incidence *mesh, int tile, const ElementSet *hull, int kind,
                        TileMessages *copied)
{
    EACH_ITEM (element, hull->list) {
        const int owner = kind_of(*element) == kind ? mesh->owner(mesh->context, *element) : tile;
        if (owner != tile)
            APPEND(*copied, (TileMessage){.tile = tile, .peer = owner, .element = *element});
    }
}

Overlap stencil_distributed_hull(const Incidence *mesh, KindSequence sequence, ElementSet *hulls,
                                 int count, long *layer_ends)
{
    Overlap overlap = {0};
    KnownMesh *tiles = stencil_allocate(count, sizeof *tiles);
    for (int i = 0; i < count; i++)
        tiles[i] = (KnownMesh){.mesh = mesh, .layer = {0, hulls[i].list.count}};
    for (int k = 1; k < sequence.length; k++) {
        const KindSequence rest = {sequence.kinds + k, sequence.length - k};
        if (k > 1)
            overlap.steps += consult_owners(mesh, tiles, hulls, count, rest);
        for (int i = 0; i < count; i++) {
            const Incidence known = {.context = &tiles[i], .incident = recall};
            tiles[i].layer =
                add_layer(&known, own_tile(i), &hulls[i], tiles[i].layer, sequence.kinds[k]);
            if (layer_ends) {
                layer_ends[i * sequence.length + k - 1] = tiles[i].layer.lo;
                layer_ends[i * sequence.length + k] = tiles[i].layer.hi;
            }
        }
    }
    for (int i = 0; i < count; i++) {
        list_copies(mesh, own_tile(i), &hulls[i], sequence.kinds[sequence.length - 1],
                    &overlap.copied);
        stencil_elements_clear(&tiles[i].subjects);
        stencil_pool_free(tiles[i].facts.items);
        stencil_pool_free(tiles[i].numbers.items);
    }
    stencil_pool_free(tiles);
    stencil_messages_sort(&overlap.copied);
    overlap.exposed = stencil_messages_deliver(&overlap.copied);
    return overlap;
}
