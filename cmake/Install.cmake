# Installation and the Debian package. The folders are fixed below the prefix, because stencilcc
# finds its parts by relative paths.
include(CMakePackageConfigHelpers)

install(TARGETS stencilcc RUNTIME DESTINATION bin)
install(TARGETS stencil-rewrite RUNTIME DESTINATION libexec/stencil)
install(DIRECTORY ${PROJECT_BINARY_DIR}/libexec/stencil/compilers DESTINATION libexec/stencil)
install(TARGETS stencil ARCHIVE DESTINATION lib)
install(DIRECTORY runtime/include/ DESTINATION include)
install(FILES docs/stencilcc.1 DESTINATION share/man/man1)
install(DIRECTORY docs samples DESTINATION share/doc/stencil FILES_MATCHING
        REGEX "(\\.(md|svg|png|c|h|mk|msh|geo)|/Makefile)$")

set(package ${PROJECT_BINARY_DIR}/package)
list(JOIN STENCIL_LINK_FLAGS " " STENCIL_LINK_LINE)
configure_file(cmake/stencil.pc.in ${package}/stencil.pc @ONLY)
configure_file(cmake/StencilConfig.cmake.in ${package}/StencilConfig.cmake @ONLY)
write_basic_package_version_file(${package}/StencilConfigVersion.cmake
                                 COMPATIBILITY SameMinorVersion)
install(FILES ${package}/stencil.pc DESTINATION lib/pkgconfig)
install(FILES ${package}/StencilConfig.cmake ${package}/StencilConfigVersion.cmake
              cmake/StencilEnable.cmake DESTINATION lib/cmake/Stencil)

# What find_package(Stencil) gives, for a project that adds this one as a subdirectory.
add_library(Stencil::stencil ALIAS stencil)
add_executable(Stencil::stencilcc ALIAS stencilcc)
set_property(GLOBAL PROPERTY STENCILCC_PATH ${PROJECT_BINARY_DIR}/bin/stencilcc)
include(StencilEnable)

if(top_level)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME stencil)
  set(CPACK_PACKAGE_CONTACT "The Stencil developers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION devel)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "graphviz, make")
  # Users' links need the packages that own the runtime's libraries, and libclang its headers.
  set(depends gcc libc6-dev)
  find_program(DPKG_QUERY dpkg-query)
  if(DPKG_QUERY)
    set(files ${STENCIL_RUNTIME_LIBRARIES} ${MPIEXEC_EXECUTABLE})
    list(FILTER files INCLUDE REGEX "^/")
    file(REAL_PATH ${MPIEXEC_EXECUTABLE} launcher)
    file(GLOB headers ${LibClang_INCLUDE_DIR}/../lib/clang/*/include/stddef.h)
    foreach(header IN LISTS headers)
      file(REAL_PATH ${header} header)
      list(APPEND files ${header})
    endforeach()
    execute_process(COMMAND ${DPKG_QUERY} --search ${files} ${launcher}
                    OUTPUT_VARIABLE owners ERROR_QUIET)
    string(REGEX REPLACE ":[^\n]*\n" ";" owners "${owners}")
    list(APPEND depends ${owners})
  endif()
  list(REMOVE_DUPLICATES depends)
  list(JOIN depends ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
  include(CPack)
endif()
