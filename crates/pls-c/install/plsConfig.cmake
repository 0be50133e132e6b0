# The targets pls::pls, which is shared, and pls::static.
get_filename_component(_pls_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
if(NOT TARGET pls::pls)
  add_library(pls::pls SHARED IMPORTED)
  set_target_properties(pls::pls PROPERTIES
    IMPORTED_LOCATION "${_pls_prefix}/lib/libpls${CMAKE_SHARED_LIBRARY_SUFFIX}"
    INTERFACE_INCLUDE_DIRECTORIES "${_pls_prefix}/include")
  add_library(pls::static STATIC IMPORTED)
  set_target_properties(pls::static PROPERTIES
    IMPORTED_LOCATION "${_pls_prefix}/lib/libpls.a"
    INTERFACE_INCLUDE_DIRECTORIES "${_pls_prefix}/include"
    INTERFACE_LINK_LIBRARIES "pthread;${CMAKE_DL_LIBS};m")
endif()
