# Linked ahead of the library, these take the place of the real engines.
add_library(toy_engine OBJECT toy_engine.c)
target_include_directories(toy_engine PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(toy_engine PUBLIC stencil_internals)

stencil_add_unit_test(fold SOURCES fold.c LIBRARIES stencil_internals RANKS 0 3)
stencil_add_unit_test(region SOURCES region.c LIBRARIES toy_engine)
stencil_add_unit_test(core_basics SOURCES basics.c LIBRARIES toy_engine)

add_executable(core_scenarios scenarios.c)
target_link_libraries(core_scenarios PRIVATE toy_engine)
set_target_properties(core_scenarios PROPERTIES ENABLE_EXPORTS ON)
add_executable(core_own_mpi own_mpi.c)
target_link_libraries(core_own_mpi PRIVATE toy_engine MPI::MPI_C)
add_library(core_plugin MODULE plugin.c)
target_link_libraries(core_plugin PRIVATE stencil)
stencil_add_test(job COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/job.py
                 $<TARGET_FILE:core_scenarios> $<TARGET_FILE:core_own_mpi> $<TARGET_FILE:core_plugin>
                 $<TARGET_FILE:stencil> ${MPIEXEC_EXECUTABLE})

stencil_add_test(layers COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/layers.py
                 runtime ${PROJECT_BINARY_DIR}/runtime)

if(TARGET stencilcc)
  foreach(name engines homing libraries)
    stencil_add_test(${name} COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}.py
      ENVIRONMENT STENCILCC=$<TARGET_FILE:stencilcc> PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/driver)
  endforeach()
  foreach(name promises pages)
    stencil_add_test(${name} COMMAND ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/${name}.py
                     $<TARGET_FILE:stencilcc> ${MPIEXEC_EXECUTABLE})
  endforeach()
endif()
