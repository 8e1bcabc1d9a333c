stencil_add_test(released COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/released.py
                 $<TARGET_FILE:stencilcc> ${MPIEXEC_EXECUTABLE})
