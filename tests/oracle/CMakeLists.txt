# The oracle takes the place of AddressSanitizer's runtime, so a sanitised build has none.
find_program(ORACLE_CLANG clang)
if(STENCIL_SANITIZE OR NOT ORACLE_CLANG OR NOT CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  message(STATUS "No oracle: it needs clang, x86-64 and a build without sanitisers")
  return()
endif()

add_library(stencil_oracle SHARED
            footprint.c format.c hooks.c launch.c library.c notices.c region.c shadow.c speculate.c)
set_target_properties(stencil_oracle PROPERTIES C_VISIBILITY_PRESET hidden
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(stencil_oracle PRIVATE ${PROJECT_SOURCE_DIR}/runtime/include)
target_compile_definitions(stencil_oracle PRIVATE STENCIL_BUILDING_RUNTIME _GNU_SOURCE)
target_compile_options(stencil_oracle PRIVATE -O3 -fno-omit-frame-pointer -ftls-model=initial-exec)
target_link_libraries(stencil_oracle PRIVATE pthread dl)

set(tools --stencilcc $<TARGET_FILE:stencilcc> --oracle $<TARGET_FILE:stencil_oracle>)
stencil_add_test(oracle/missing_notices
  COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/missing_notices.py ${tools})

# The programs with most serial code. `oracle.py --all tests/programs` runs them all.
set(programs idioms/error_exit.c idioms/hidden_access.c idioms/layouts.c idioms/plate idioms/pointers_across_files
    idioms/scalars_across_files idioms/serial_code.c idioms/struct_copy.c mesh/restless.c
    mesh/row_pointers.c safety/exit_state.c safety/lifetimes.c
    safety/outside_readers.c safety/traded_mesh_rows.c)
list(TRANSFORM programs PREPEND ${PROJECT_SOURCE_DIR}/tests/programs/)
stencil_add_test(oracle/programs
  COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/oracle.py ${tools} ${programs})
