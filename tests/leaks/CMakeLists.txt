if(STENCIL_SANITIZE)
  stencil_add_test(leaks
    COMMAND ${Python3_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/leaks.py
    ENVIRONMENT STENCILCC=$<TARGET_FILE:stencilcc> PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/driver)
endif()
