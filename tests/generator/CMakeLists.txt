# A quick slice. generate.py --help tells how to run more, and how to shrink a failure.
stencil_add_test(generator
                 COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/generate.py
                         --stencilcc $<TARGET_FILE:stencilcc> --mpirun ${MPIEXEC_EXECUTABLE}
                         --seeds 0:20 --at-least 0.5)
