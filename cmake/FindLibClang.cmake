# Finds libclang 17 or later, the first to report the operators inside macros, and defines
# LibClang::LibClang. The newest LLVM on the PATH wins; -DLibClang_ROOT=prefix chooses another.
include(FindPackageHandleStandardArgs)

set(libclang_prefixes)
if(NOT LibClang_INCLUDE_DIR OR NOT LibClang_LIBRARY)
  string(REPLACE ":" ";" libclang_path "$ENV{PATH}")
  foreach(folder IN LISTS libclang_path)
    file(GLOB tools "${folder}/llvm-config*" "${folder}/clang" "${folder}/clang-[0-9]*")
    foreach(tool IN LISTS tools)
      file(REAL_PATH "${tool}" tool)
      cmake_path(GET tool PARENT_PATH tool_folder)
      cmake_path(GET tool_folder PARENT_PATH prefix)
      list(APPEND libclang_prefixes "${prefix}")
    endforeach()
  endforeach()
  # Distributions keep each version in a prefix of its own, with or without its tools.
  foreach(prefix IN LISTS CMAKE_PREFIX_PATH CMAKE_SYSTEM_PREFIX_PATH)
    file(GLOB versions "${prefix}/lib*/llvm*" "${prefix}/lib*/llvm/*" "${prefix}/opt/llvm*")
    list(APPEND libclang_prefixes ${versions})
  endforeach()
  list(SORT libclang_prefixes COMPARE NATURAL ORDER DESCENDING)
  list(PREPEND libclang_prefixes ${LibClang_ROOT} $ENV{LibClang_ROOT})
endif()

foreach(prefix IN LISTS libclang_prefixes CMAKE_PREFIX_PATH CMAKE_SYSTEM_PREFIX_PATH)
  set(header "${prefix}/include/clang-c/Index.h")
  if(NOT LibClang_LIBRARY AND EXISTS "${header}")
    file(STRINGS "${header}" recent REGEX "clang_getCursorBinaryOperatorKind")
    if(recent)
      find_library(LibClang_LIBRARY clang HINTS "${prefix}/lib" "${prefix}/lib64")
      set(LibClang_INCLUDE_DIR "${prefix}/include" CACHE PATH "The folder that holds clang-c/")
    endif()
  endif()
endforeach()

find_package_handle_standard_args(LibClang
  REQUIRED_VARS LibClang_LIBRARY LibClang_INCLUDE_DIR
  REASON_FAILURE_MESSAGE "Install libclang 17 or later (Debian: libclang-19-dev), or set LibClang_ROOT.")
mark_as_advanced(LibClang_LIBRARY LibClang_INCLUDE_DIR)

if(LibClang_FOUND AND NOT TARGET LibClang::LibClang)
  add_library(LibClang::LibClang UNKNOWN IMPORTED GLOBAL)
  set_target_properties(LibClang::LibClang PROPERTIES
    IMPORTED_LOCATION "${LibClang_LIBRARY}"
    INTERFACE_INCLUDE_DIRECTORIES "${LibClang_INCLUDE_DIR}")
endif()
