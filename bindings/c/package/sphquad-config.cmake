# The targets are sphquad::sphquad for C and C++, and sphquad::fortran where Fortran is enabled.
# The component "mpi" is found if the library was installed with it. The targets then bring the
# MPI library that it was built on, and sphquad::sphquad defines SPHQUAD_MPI for C and C++.

get_filename_component(_sphquad_prefix "${CMAKE_CURRENT_LIST_DIR}/../../@UP@" ABSOLUTE)

set(sphquad_mpi_FOUND @MPI@)
foreach(_sphquad_part IN LISTS sphquad_FIND_COMPONENTS)
  if(sphquad_FIND_REQUIRED_${_sphquad_part} AND NOT sphquad_${_sphquad_part}_FOUND)
    set(sphquad_FOUND FALSE)
    set(sphquad_NOT_FOUND_MESSAGE "sphquad was installed without `${_sphquad_part}`")
    return()
  endif()
endforeach()

if(NOT TARGET sphquad::sphquad)
  add_library(sphquad::sphquad SHARED IMPORTED)
  set_target_properties(sphquad::sphquad PROPERTIES
    IMPORTED_LOCATION "${_sphquad_prefix}/@LIBDIR@/@SHARED@"
    INTERFACE_INCLUDE_DIRECTORIES "${_sphquad_prefix}/include")

  if(sphquad_mpi_FOUND)
    separate_arguments(_sphquad_mpi_libs UNIX_COMMAND "@MPI_LIBS@")
    set_target_properties(sphquad::sphquad PROPERTIES
      INTERFACE_COMPILE_OPTIONS "$<$<COMPILE_LANGUAGE:C,CXX>:SHELL:@MPI_CFLAGS@>"
      INTERFACE_LINK_LIBRARIES "${_sphquad_mpi_libs}")
  endif()
endif()

# A compiled module suits one compiler only, so the project that finds us compiles it.
if(CMAKE_Fortran_COMPILER_LOADED AND NOT TARGET sphquad::fortran)
  add_library(sphquad_fortran STATIC EXCLUDE_FROM_ALL "${_sphquad_prefix}/include/sphquad.f90")
  set_target_properties(sphquad_fortran PROPERTIES
    Fortran_MODULE_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}/sphquad_modules"
    POSITION_INDEPENDENT_CODE ON)
  target_include_directories(sphquad_fortran PUBLIC "${CMAKE_CURRENT_BINARY_DIR}/sphquad_modules")
  target_link_libraries(sphquad_fortran PUBLIC sphquad::sphquad)
  add_library(sphquad::fortran ALIAS sphquad_fortran)
endif()
