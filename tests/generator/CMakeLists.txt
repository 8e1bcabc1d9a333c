# One batch. generate.py --help tells how to run more, and how to shrink a failure.
stencil_add_test(generator
                 COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/generate.py
                         --stencilcc $<TARGET_FILE:stencilcc> --mpirun ${MPIEXEC_EXECUTABLE}
                         $<$<TARGET_EXISTS:stencil_oracle>:--oracle=${PROJECT_BINARY_DIR}/tests/oracle/libstencil_oracle.so>
                         --seeds 40:80 --at-least 0.5 COMMAND_EXPAND_LISTS)
