// Runs a program's CUnit tests: `return RUN_TESTS("suite", TEST(one), TEST(two));` in main.
#ifndef TESTS_UNIT_H
#define TESTS_UNIT_H

#include <CUnit/Basic.h>
#include <stdbool.h>
#include <stdlib.h>

// Gives the exit status: failure if an assertion failed, or if none was made.
static inline int run_tests(const char *name, const CU_TestInfo *tests)
{
    if (CU_initialize_registry() != CUE_SUCCESS)
        return EXIT_FAILURE;
    CU_pSuite suite = CU_add_suite(name, NULL, NULL);
    for (const CU_TestInfo *test = tests; test->pName; test++)
        CU_add_test(suite, test->pName, test->pTestFunc);
    const bool passed = CU_basic_run_tests() == CUE_SUCCESS && CU_get_number_of_failures() == 0 &&
                        CU_get_number_of_asserts() > 0;
    CU_cleanup_registry();
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

#define TEST(function) ((CU_TestInfo){#function, function})
#define RUN_TESTS(name, ...) run_tests(name, (const CU_TestInfo[]){__VA_ARGS__, CU_TEST_INFO_NULL})

#endif
