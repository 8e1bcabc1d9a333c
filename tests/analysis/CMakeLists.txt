foreach(topic algebra stages regions)
  stencil_add_unit_test(analysis_${topic} SOURCES ${topic}.c planning.c ../frontend/parsing.c
                        LIBRARIES stencil_analysis)
endforeach()
stencil_add_test(analysis_layers COMMAND ${Python3_EXECUTABLE} ${PROJECT_SOURCE_DIR}/tests/core/layers.py
                 analysis ${PROJECT_BINARY_DIR}/analysis)
