stencil_add_unit_test(incidence SOURCES incidence_test.c ${PROJECT_SOURCE_DIR}/analysis/flow/incidence.c
                      LIBRARIES stencil_support)
stencil_add_unit_test(mesh_engine SOURCES engine_test.c loops.c LIBRARIES stencil_internals
                      ARGUMENTS 40 RANKS 0 3 ENVIRONMENT OMP_NUM_THREADS=2)
stencil_add_unit_test(mesh_hull SOURCES hull_test.c LIBRARIES stencil_internals)
if(NOT STENCIL_SANITIZE) # A sanitizer keeps freed blocks mapped.
  stencil_add_unit_test(mesh_pool SOURCES pool_test.c LIBRARIES stencil_internals)
endif()

set(bad_index ${CMAKE_CURRENT_BINARY_DIR}/bad_index)
stencil_add_test(mesh_bad_index_build
                 COMMAND $<TARGET_FILE:stencilcc> ${CMAKE_CURRENT_SOURCE_DIR}/bad_index.c -o ${bad_index})
stencil_add_test(mesh_bad_index COMMAND ${bad_index})
set_tests_properties(mesh_bad_index_build PROPERTIES FIXTURES_SETUP bad_index)
set_tests_properties(mesh_bad_index PROPERTIES FIXTURES_REQUIRED bad_index
  PASS_REGULAR_EXPRESSION "'across.c..1.' is 777, outside 'u'.*position 247 of the table 'across'")

set(restless ${CMAKE_CURRENT_BINARY_DIR}/restless)
stencil_add_test(mesh_restless_build COMMAND $<TARGET_FILE:stencilcc>
                 ${PROJECT_SOURCE_DIR}/tests/programs/mesh/restless.c -o ${restless})
stencil_add_test(mesh_restless COMMAND ${restless} RANKS 2)
set_tests_properties(mesh_restless_build PROPERTIES FIXTURES_SETUP restless)
set_tests_properties(mesh_restless_2 PROPERTIES FIXTURES_REQUIRED restless PASS_REGULAR_EXPRESSION
  "c:26: this loop now runs on the first rank alone.*c:34: this loop runs serially: .* ranges")

# Not a test: docs/meshes.md says how to run it.
add_executable(bench_mesh EXCLUDE_FROM_ALL bench.c loops.c)
target_include_directories(bench_mesh PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(bench_mesh PRIVATE stencil_internals)
