stencil_add_unit_test(machine SOURCES machine.c LIBRARIES stencil_internals)
target_link_options(test_machine PRIVATE LINKER:--wrap=sysconf)

if(TARGET stencilcc)
  set(python ${Python3_EXECUTABLE} -B)
  set(environment STENCILCC=$<TARGET_FILE:stencilcc> PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/driver)
  foreach(name launchers signals limits)
    stencil_add_test(cluster/${name} COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/${name}.py
                     ENVIRONMENT ${environment})
  endforeach()

  # These need root, and install packages; `ctest -C Slow -L slow` runs them.
  foreach(name slurm mpich hosts)
    add_test(NAME cluster/${name} COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/${name}.py
             CONFIGURATIONS Slow)
    set_tests_properties(cluster/${name} PROPERTIES LABELS slow RUN_SERIAL ON
                         ENVIRONMENT "${STENCIL_TEST_ENVIRONMENT};${environment}")
  endforeach()
endif()
