stencil_add_unit_test(transform_rewrite SOURCES rewrite.c ../analysis/planning.c ../frontend/parsing.c
                      LIBRARIES stencil_transform ARGUMENTS ${PROJECT_SOURCE_DIR}/tests/programs)
stencil_add_test(transform_limits
  COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/limits.py $<TARGET_FILE:stencilcc>)
find_program(GDB gdb)
if(GDB)
  stencil_add_test(transform_breakpoints
    COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/breakpoints.py
            $<TARGET_FILE:stencilcc> ${GDB})
endif()
