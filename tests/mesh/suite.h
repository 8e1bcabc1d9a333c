// Runs a list of CUnit tests as a program.
#ifndef TESTS_MESH_SUITE_H
#define TESTS_MESH_SUITE_H

#include <CUnit/Basic.h>

#define TEST(function)      \
    {                       \
#function, function \
    }

// `tests` ends with CU_TEST_INFO_NULL. Gives the exit status.
static inline int run_suite(const char *name, CU_TestInfo *tests)
{
    CU_SuiteInfo suites[] = {{.pName = name, .pTests = tests}, CU_SUITE_INFO_NULL};
    if (CU_initialize_registry() != CUE_SUCCESS || CU_register_suites(suites) != CUE_SUCCESS)
        return 1;
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    const unsigned failures = CU_get_number_of_failures();
    CU_cleanup_registry();
    return failures > 0;
}

#endif
