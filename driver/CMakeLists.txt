configure_file(config.h.in stencil_config.h @ONLY)

add_library(stencil_driver STATIC
            account.c command.c compile.c diff.c files.c graph.c handover.c includes.c
            installation.c link.c options.c precompiled.c probe.c process.c response.c scan.c
            side_files.c stand_in.c fold_queries.c)
target_include_directories(stencil_driver PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(stencil_driver PUBLIC stencil_support)

add_executable(stencil-rewrite rewriter.c)
target_link_libraries(stencil-rewrite PRIVATE stencil_driver stencil_transform)
set_target_properties(stencil-rewrite PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/stencil
                      INSTALL_RPATH_USE_LINK_PATH ON)

add_executable(stencilcc main.c)
target_link_libraries(stencilcc PRIVATE stencil_driver)
set_target_properties(stencilcc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_dependencies(stencilcc stencil-rewrite stencil)
