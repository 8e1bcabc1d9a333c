stencil_add_unit_test(order SOURCES order.c graphs.c LIBRARIES stencil_internals RANKS 0
                      ENVIRONMENT OMP_NUM_THREADS=1)
stencil_add_test(order_threads COMMAND $<TARGET_FILE:test_order> ENVIRONMENT OMP_NUM_THREADS=5)
stencil_add_test(order_ranks COMMAND $<TARGET_FILE:test_order> RANKS 2 ENVIRONMENT OMP_NUM_THREADS=3)
stencil_add_test(order_delayed COMMAND $<TARGET_FILE:test_order> RANKS 7
                 ENVIRONMENT OMP_NUM_THREADS=1 STENCIL_DELAY=3,20)
if(TARGET stencilcc)
  stencil_add_test(order_methods COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/methods.py
                   $<TARGET_FILE:stencilcc> ${CMAKE_C_COMPILER} ${MPIEXEC_EXECUTABLE})
endif()

# Not a test: docs/ordering.md says how to run it.
add_executable(bench_order EXCLUDE_FROM_ALL bench.c graphs.c)
target_include_directories(bench_order PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(bench_order PRIVATE stencil_internals)
