configure_file(config.h.in stencil_config.h @ONLY)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)

add_library(stencil_driver STATIC
            account.c archive.c command.c compile.c diff.c digest.c files.c fold_queries.c graph.c
            handover.c includes.c inputs.c installation.c link.c options.c precompiled.c probe.c
            process.c recipe.c response.c scan.c side_files.c stand_in.c)
target_include_directories(stencil_driver PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_include_directories(stencil_driver SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
target_link_libraries(stencil_driver PUBLIC stencil_support)

file(GLOB sources CONFIGURE_DEPENDS rewriter/*.c)
add_executable(stencil-rewrite ${sources})
target_link_libraries(stencil-rewrite PRIVATE stencil_driver stencil_transform)
set_target_properties(stencil-rewrite PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/stencil
                      INSTALL_RPATH_USE_LINK_PATH ON)

add_executable(stencilcc main.c disguise.c)
target_link_libraries(stencilcc PRIVATE stencil_driver)
set_target_properties(stencilcc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_dependencies(stencilcc stencil-rewrite stencil)

# See disguise.c.
set(disguises ${PROJECT_BINARY_DIR}/libexec/stencil/compilers)
file(MAKE_DIRECTORY ${disguises})
foreach(name cc gcc clang c++ g++ clang++ gfortran)
  file(CREATE_LINK ../../../bin/stencilcc ${disguises}/${name} SYMBOLIC)
endforeach()
