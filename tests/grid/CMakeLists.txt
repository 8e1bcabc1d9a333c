stencil_add_unit_test(grid_geometry SOURCES geometry.c loop.c LIBRARIES stencil_internals)
stencil_add_unit_test(grid_ghosts SOURCES ghosts.c LIBRARIES stencil_internals RANKS 0 2 6
  ENVIRONMENT STENCIL_REPORT=/dev/null)
stencil_add_unit_test(grid_limits SOURCES limits.c LIBRARIES stencil_internals RANKS 0 4)
stencil_add_unit_test(grid_checks SOURCES checks.c loop.c LIBRARIES stencil_internals RANKS 0 2)
stencil_add_unit_test(grid_programs SOURCES programs.c solver.c loop.c LIBRARIES stencil_internals
  RANKS 0 2 3 4 ENVIRONMENT OMP_NUM_THREADS=3 OMP_WAIT_POLICY=passive)
stencil_add_test(grid_programs_delayed COMMAND $<TARGET_FILE:test_grid_programs> 1000 30
  RANKS 4 ENVIRONMENT STENCIL_DELAY=7,200 STENCIL_SCHEDULE=async)

find_program(SPIN_PROGRAM spin)
if(SPIN_PROGRAM)
  stencil_add_test(grid_async_model COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/model)
endif()
