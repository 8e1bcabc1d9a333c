stencil_add_unit_test(driver_parts SOURCES parts.c LIBRARIES stencil_driver)

foreach(group actions drop_in build_systems safety toolchains dialects stale whole_program)
  stencil_add_test(driver_${group}
    COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/${group}.py
    ENVIRONMENT STENCILCC=$<TARGET_FILE:stencilcc>)
endforeach()
