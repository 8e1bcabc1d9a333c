add_executable(incidence_test incidence_test.c ${PROJECT_SOURCE_DIR}/analysis/incidence.c)
target_link_libraries(incidence_test stencil_support cunit)
add_test(NAME mesh.incidence COMMAND incidence_test)
