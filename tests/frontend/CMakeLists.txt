# Each inputs/NAME.c has its tree, or its diagnostics, in inputs/NAME.expected.
# To write one: cd inputs && test_frontend_cases --print NAME.c > NAME.expected
stencil_add_unit_test(frontend_cases SOURCES cases.c parsing.c LIBRARIES stencil_frontend
                      ARGUMENTS ${CMAKE_CURRENT_SOURCE_DIR}/inputs)
foreach(topic spans input clauses)
  stencil_add_unit_test(frontend_${topic} SOURCES ${topic}.c parsing.c LIBRARIES stencil_frontend)
endforeach()
stencil_add_unit_test(diagnostic SOURCES diagnostic.c LIBRARIES stencil_support)
