foreach(topic algebra stages regions)
  stencil_add_unit_test(analysis_${topic} SOURCES ${topic}.c planning.c ../frontend/parsing.c
                        LIBRARIES stencil_analysis)
endforeach()
