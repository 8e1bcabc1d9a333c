// Chaining, dominance and common super-stencils of incidence sequences.
#include "analysis/flow/incidence.h"
#include "tests/unit.h"

#include <string.h>

static Arena *arena;

static void validity(void)
{
    CU_ASSERT(incidence_valid("CFCVC"));
    CU_ASSERT(incidence_valid("V"));
    CU_ASSERT(!incidence_valid(""));
    CU_ASSERT(!incidence_valid("CCF"));
    CU_ASSERT(!incidence_valid("CXC"));
}

static void chaining(void)
{
    const char *recovery = incidence_chain(arena, "CV", "VC");
    CU_ASSERT_STRING_EQUAL(incidence_chain(arena, "CFC", recovery), "CFCVC");
    CU_ASSERT_STRING_EQUAL(incidence_chain(arena, "CFC", "VC"), "CFCVC");
    CU_ASSERT_STRING_EQUAL(incidence_chain(arena, "C", "CFC"), "CFC");
    CU_ASSERT_STRING_EQUAL(incidence_chain(arena, "", "VC"), "VC");
    CU_ASSERT_STRING_EQUAL(incidence_text(arena, "CFC"), "(C,F,C)");
}

static void cell_based_forms(void)
{
    CU_ASSERT_STRING_EQUAL(incidence_cell_based(arena, "FC"), "CFC");
    CU_ASSERT_STRING_EQUAL(incidence_cell_based(arena, "CFVC"), "CVC");
    CU_ASSERT_STRING_EQUAL(incidence_cell_based(arena, "VEV"), "CVCVC");
    CU_ASSERT_EQUAL(incidence_layers("CFCVC"), 2);
    CU_ASSERT_EQUAL(incidence_layers("C"), 0);
}

static void dominance(void)
{
    CU_ASSERT(incidence_dominates("CVCVC", "CVC"));
    CU_ASSERT(incidence_dominates("CVC", "CFC"));
    CU_ASSERT(incidence_dominates("CFC", "C"));
    CU_ASSERT(!incidence_dominates("CFC", "CEC"));
    CU_ASSERT(!incidence_dominates("CVC", "CFCFC"));
    CU_ASSERT(!incidence_dominates("CFCVC", "CVCFC"));
    CU_ASSERT_STRING_EQUAL(incidence_join(arena, "CFCVC", "CVCFC"), "CVCVC");
    CU_ASSERT_STRING_EQUAL(incidence_join(arena, "CFCECFC", "CVC"), "CFCVCFC");
    CU_ASSERT_STRING_EQUAL(incidence_join(arena, "", "C"), "C");
}

// The cell-based sequences in order of length: 0 is "C", and 120 the last with four hops.
enum { SEQUENCES = 121 };
static const char *nth_sequence(int number)
{
    const char *sequence = "C";
    for (; number > 0; number = (number - 1) / 3)
        sequence = arena_format(arena, "%s%cC", sequence, "FEV"[(number - 1) % 3]);
    return sequence;
}

static void joins_are_minimal(void)
{
    const char *all[SEQUENCES];
    for (int i = 0; i < SEQUENCES; i++)
        all[i] = nth_sequence(i);
    int faults = 0;
    for (int pair = 0; pair < SEQUENCES * SEQUENCES; pair++) {
        const char *a = all[pair / SEQUENCES];
        const char *b = all[pair % SEQUENCES];
        const char *join = incidence_join(arena, a, b);
        faults += !incidence_dominates(join, a) || !incidence_dominates(join, b);
        for (int i = 0; i < SEQUENCES; i++)
            faults += strcmp(all[i], join) != 0 && incidence_dominates(join, all[i]) &&
                      incidence_dominates(all[i], a) && incidence_dominates(all[i], b);
    }
    CU_ASSERT_EQUAL(faults, 0);
}

int main(void)
{
    arena = arena_create();
    const int status = RUN_TESTS("incidence", TEST(validity), TEST(chaining),
                                 TEST(cell_based_forms), TEST(dominance), TEST(joins_are_minimal));
    arena_destroy(arena);
    return status;
}
