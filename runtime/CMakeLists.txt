# libstencil, the runtime that users' programs link. It also builds alone: cmake -S runtime.
cmake_minimum_required(VERSION 3.20)
if(NOT DEFINED Stencil_SOURCE_DIR)
  project(StencilRuntime LANGUAGES C)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE RelWithDebInfo)
  endif()
  add_compile_options(-Wall -Wextra)
endif()

find_package(MPI REQUIRED COMPONENTS C)
find_package(OpenMP REQUIRED COMPONENTS C)
option(STENCIL_USE_METIS "Partition meshes with METIS, if it is installed" ON)
if(STENCIL_USE_METIS)
  find_path(METIS_INCLUDE_DIR metis.h)
  find_library(METIS_LIBRARY metis)
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "/CMakeFiles/")

add_library(stencil STATIC ${sources})
file(GLOB headers CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/include include/*.h)
foreach(header IN LISTS headers)
  configure_file(include/${header} ${PROJECT_BINARY_DIR}/include/${header} COPYONLY)
endforeach()
set_target_properties(stencil PROPERTIES
  C_STANDARD 11
  C_VISIBILITY_PRESET hidden
  POSITION_INDEPENDENT_CODE ON
  ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
target_compile_options(stencil PRIVATE -O3 -ffp-contract=off ${OpenMP_C_FLAGS})
target_compile_definitions(stencil PRIVATE STENCIL_BUILDING_RUNTIME _GNU_SOURCE)
target_include_directories(stencil
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(stencil SYSTEM PRIVATE ${MPI_C_INCLUDE_DIRS})

# What follows libstencil.a on a link line. Plain files and names suit gcc and clang alike.
set(libraries ${MPI_C_LIBRARIES} ${OpenMP_C_LIBRARIES})
list(FILTER libraries EXCLUDE REGEX "libpthread")
if(STENCIL_USE_METIS AND METIS_INCLUDE_DIR AND METIS_LIBRARY)
  target_compile_definitions(stencil PRIVATE STENCIL_HAVE_METIS)
  target_include_directories(stencil SYSTEM PRIVATE ${METIS_INCLUDE_DIR})
  # Only programs that link the mesh engine need it when they run.
  list(APPEND libraries -Wl,--push-state,--as-needed ${METIS_LIBRARY} -Wl,--pop-state)
endif()
# Opened at run time, and only where the C library does not know the caches.
find_path(HWLOC_INCLUDE_DIR hwloc.h)
if(HWLOC_INCLUDE_DIR)
  target_include_directories(stencil SYSTEM PRIVATE ${HWLOC_INCLUDE_DIR})
  set_property(SOURCE base/machine.c PROPERTY COMPILE_DEFINITIONS STENCIL_HAVE_HWLOC)
endif()
list(APPEND libraries -lpthread -ldl -lm)
target_link_libraries(stencil PUBLIC ${libraries})
# A module whose names other modules see may have to run their meshes too.
set(STENCIL_LINK_OPTIONS
    "$<$<OR:$<NOT:$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>>,$<BOOL:$<TARGET_PROPERTY:ENABLE_EXPORTS>>>:SHELL:-u stencil_record>"
    CACHE INTERNAL "What a link of libstencil.a needs")
target_link_options(stencil INTERFACE "${STENCIL_LINK_OPTIONS}")
set(STENCIL_RUNTIME_LIBRARIES "${libraries}" CACHE INTERNAL "What libstencil.a needs")

# For tests and benchmarks that reach inside the runtime.
add_library(stencil_internals INTERFACE)
target_include_directories(stencil_internals INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_options(stencil_internals INTERFACE -ffp-contract=off ${OpenMP_C_FLAGS})
target_link_libraries(stencil_internals INTERFACE stencil)
target_link_options(stencil_internals INTERFACE LINKER:-u,stencil_start)

if(NOT DEFINED Stencil_SOURCE_DIR)
  install(TARGETS stencil ARCHIVE DESTINATION lib)
  install(DIRECTORY include/ DESTINATION include)
endif()
