# stencil_enable(TARGET) compiles and links the target through stencilcc, with the runtime.
function(stencil_enable target)
  if(NOT CMAKE_GENERATOR MATCHES "Make|Ninja")
    message(FATAL_ERROR "stencil_enable needs a Makefile or Ninja generator")
  endif()
  get_property(stencilcc GLOBAL PROPERTY STENCILCC_PATH)
  get_property(launchers TARGET ${target} PROPERTY C_COMPILER_LAUNCHER)
  set_property(TARGET ${target} PROPERTY C_COMPILER_LAUNCHER "${stencilcc}" ${launchers})
  foreach(language C CXX) # These need CMake 3.21.
    get_property(launchers TARGET ${target} PROPERTY ${language}_LINKER_LAUNCHER)
    set_property(TARGET ${target} PROPERTY ${language}_LINKER_LAUNCHER "${stencilcc}" ${launchers})
  endforeach()
  # The properties suit either form of target_link_libraries.
  set_property(TARGET ${target} APPEND PROPERTY LINK_LIBRARIES Stencil::stencil)
  set_property(TARGET ${target} APPEND PROPERTY INTERFACE_LINK_LIBRARIES
               $<LINK_ONLY:Stencil::stencil>)
  if(TARGET stencilcc)
    add_dependencies(${target} stencilcc)
  endif()
endfunction()
