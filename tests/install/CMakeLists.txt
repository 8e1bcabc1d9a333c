# The slow ones build the project again; `ctest -C Slow -L slow` runs them.
set(script ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/install.py)
set(environment STENCILCC=$<TARGET_FILE:stencilcc> PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/driver)
stencil_add_test(install COMMAND ${script} Installed ENVIRONMENT ${environment})

add_test(NAME install_from_source COMMAND ${script} FromSource CONFIGURATIONS Slow)
set_tests_properties(install_from_source PROPERTIES
                     LABELS slow ENVIRONMENT "${STENCIL_TEST_ENVIRONMENT};${environment}")
