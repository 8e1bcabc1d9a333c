# GROUP/NAME.c, or a folder GROUP/NAME of sources, is a test. See run.py.
file(GLOB programs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.c */*/*.c)
list(TRANSFORM programs REPLACE "^([^/]*/[^/]*)/.*" "\\1")
list(REMOVE_DUPLICATES programs)
foreach(program IN LISTS programs)
  string(REGEX REPLACE "\\.c$" "" name ${program})
  stencil_add_test(programs/${name}
    COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/run.py
            --cc $<TARGET_FILE:stencilcc> ${CMAKE_CURRENT_SOURCE_DIR}/${program})
endforeach()
