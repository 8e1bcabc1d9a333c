# Without libFuzzer, each target replays its seeds. ./run does the fuzzing.
function(add_replay name)
  stencil_add_unit_test(fuzz_${name} SOURCES ${name}.c replay.c LIBRARIES ${ARGN}
                        ARGUMENTS ${CMAKE_CURRENT_SOURCE_DIR}/inputs/${name}.txt)
endfunction()

add_replay(directives stencil_frontend)
add_replay(graphs stencil_driver stencil_quarkflow)
add_replay(responses stencil_driver)
add_replay(settings stencil_internals)
