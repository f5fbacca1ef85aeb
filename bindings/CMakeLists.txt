# The C and Fortran examples, built as a model would be: against the installed library.
#
#   cmake -S bindings -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build

cmake_minimum_required(VERSION 3.18)
project(sphquad_examples C Fortran)
find_package(sphquad 0.1 REQUIRED)

foreach(name cells solver)
  add_executable(${name}-c c/examples/${name}.c)
  target_link_libraries(${name}-c sphquad::sphquad m)

  add_executable(${name}-fortran fortran/${name}.f90)
  target_link_libraries(${name}-fortran sphquad::fortran)
endforeach()

add_executable(ocean fortran/ocean.F90)
target_link_libraries(ocean sphquad::fortran)

if(sphquad_mpi_FOUND)
  # For C, the target brings MPI and defines SPHQUAD_MPI, so solver-c runs on any number of ranks too.
  add_executable(ranks-c c/examples/ranks.c)
  target_link_libraries(ranks-c sphquad::sphquad m)

  find_package(MPI REQUIRED COMPONENTS Fortran)

  add_executable(ranks-fortran fortran/ranks.f90)
  target_link_libraries(ranks-fortran sphquad::fortran MPI::MPI_Fortran)

  add_executable(ocean-mpi fortran/ocean.F90)
  target_compile_definitions(ocean-mpi PRIVATE SPHQUAD_MPI)
  target_link_libraries(ocean-mpi sphquad::fortran MPI::MPI_Fortran)
endif()
