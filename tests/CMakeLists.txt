# Every folder here that has a CMakeLists.txt is a group of tests.
find_path(CUNIT_INCLUDE_DIR CUnit/Basic.h REQUIRED)
find_library(CUNIT_LIBRARY cunit REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)
find_package(Python3 REQUIRED COMPONENTS Interpreter)

# Lets Open MPI run as root and with more ranks than cores. Other MPIs ignore these.
set(STENCIL_TEST_ENVIRONMENT
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
    OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
    OMP_WAIT_POLICY=passive STENCIL_CACHE=)

# stencil_add_test(NAME COMMAND word... [RANKS n...] [ENVIRONMENT name=value...])
# One test, or with RANKS one called NAME_n under mpirun for each n. 0 ranks means no mpirun.
function(stencil_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "COMMAND;RANKS;ENVIRONMENT")
  if(NOT DEFINED arg_RANKS)
    set(arg_RANKS 0)
  endif()
  set(environment ${STENCIL_TEST_ENVIRONMENT} ${arg_ENVIRONMENT})
  foreach(ranks IN LISTS arg_RANKS)
    if(ranks EQUAL 0)
      set(test ${name})
      add_test(NAME ${test} COMMAND ${arg_COMMAND})
    else()
      set(test ${name}_${ranks})
      add_test(NAME ${test}
               COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${arg_COMMAND})
    endif()
    # Launchers that start together race to make and remove a shared session folder.
    string(MD5 key "${PROJECT_BINARY_DIR}/${test}")
    set(session OMPI_MCA_orte_top_session_dir=/tmp/ompi.${key})
    set_tests_properties(${test} PROPERTIES TIMEOUT 300 ENVIRONMENT "${environment};${session}")
  endforeach()
endfunction()

# stencil_add_unit_test(NAME SOURCES file... [LIBRARIES target...] [ARGUMENTS word...]
#                       [RANKS n...] [ENVIRONMENT name=value...])
# Builds the CUnit program test_NAME, which may include "tests/unit.h", and adds it as above.
function(stencil_add_unit_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;ARGUMENTS;RANKS;ENVIRONMENT")
  add_executable(test_${name} ${arg_SOURCES})
  target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_include_directories(test_${name} SYSTEM PRIVATE ${CUNIT_INCLUDE_DIR})
  target_link_libraries(test_${name} PRIVATE ${arg_LIBRARIES} ${CUNIT_LIBRARY} m)
  stencil_add_test(${name} COMMAND $<TARGET_FILE:test_${name}> ${arg_ARGUMENTS}
                   RANKS ${arg_RANKS} ENVIRONMENT ${arg_ENVIRONMENT})
endfunction()

file(GLOB groups CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(group IN LISTS groups)
  cmake_path(GET group PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
