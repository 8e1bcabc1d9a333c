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

include(CheckLinkerFlag)
include(CheckSymbolExists)
set(CMAKE_REQUIRED_DEFINITIONS -D_GNU_SOURCE)
check_symbol_exists(MADV_POPULATE_WRITE sys/mman.h HAVE_POPULATE_WRITE)
check_symbol_exists(LAV_CURRENT link.h HAVE_AUDIT)
check_linker_flag(C LINKER:--audit=none HAVE_AUDIT_FLAG)
if(HAVE_POPULATE_WRITE AND HAVE_AUDIT AND HAVE_AUDIT_FLAG AND NOT STENCIL_SANITIZE)
  add_library(quick_load MODULE quick_load.c)
  set_target_properties(quick_load PROPERTIES PREFIX ""
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec/stencil)
  # In a file, since generators differ in how they escape a dollar sign.
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/audit.options "--audit=$ORIGIN/quick_load.so\n")
  target_link_options(stencil-rewrite PRIVATE "LINKER:@${CMAKE_CURRENT_BINARY_DIR}/audit.options")
  add_dependencies(stencil-rewrite quick_load)
  install(TARGETS quick_load LIBRARY DESTINATION libexec/stencil)
endif()

add_executable(stencilcc main.c)
target_link_libraries(stencilcc PRIVATE stencil_driver)
set_target_properties(stencilcc PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_dependencies(stencilcc stencil-rewrite stencil)
