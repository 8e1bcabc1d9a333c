stencil_add_unit_test(incidence SOURCES incidence_test.c ${PROJECT_SOURCE_DIR}/analysis/incidence.c
                      LIBRARIES stencil_support)
stencil_add_unit_test(mesh_engine SOURCES engine_test.c loops.c LIBRARIES stencil_internals
                      ARGUMENTS 40 RANKS 0 3 ENVIRONMENT OMP_NUM_THREADS=2)
stencil_add_unit_test(mesh_hull SOURCES hull_test.c LIBRARIES stencil_internals)
