! An integral over MPI ranks from Fortran. Rank 0 owns the one cell, and the samples are dealt out.
program ranks
  use mpi
  use sphquad
  implicit none
  integer, parameter :: total_samples = 3000
  real(c_double), parameter :: octant(3, 3) = reshape([1, 0, 0, 0, 1, 0, 0, 0, 1], [3, 3])
  real(c_double), parameter :: small(3, 3) = (octant + 10)/sqrt(321d0)
  real(c_double), allocatable :: xyz(:, :), z(:)
  integer(c_int64_t), allocatable :: ids(:)
  real(c_double) :: integral, fluxes(3)
  integer(c_int64_t) :: own
  real(c_float) :: coefficients(10)
  type(c_ptr) :: op, basis
  integer :: rank, count, granted, error, i

  call MPI_Init_thread(MPI_THREAD_FUNNELED, granted, error)
  if (granted < MPI_THREAD_FUNNELED) error stop "sphquad works on threads of its own"
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call MPI_Comm_size(MPI_COMM_WORLD, count, error)
  ids = [(i, i=rank + 1, total_samples, count)]
  z = 1 - (2*ids - 1d0)/total_samples
  allocate (xyz(3, size(ids)))
  xyz(1, :) = sqrt(1 - z*z)*cos(2.399963229728653d0*ids)
  xyz(2, :) = sqrt(1 - z*z)*sin(2.399963229728653d0*ids)
  xyz(3, :) = z

  if (sphquad_mpi_new(MPI_COMM_WORLD, 3_c_int64_t, octant, merge(1_c_int64_t, 0_c_int64_t, rank == 0), 3, &
                      [1, 2, 3], 1, samples=size(ids, kind=c_int64_t), sample_xyz=xyz, sample_ids=ids, &
                      options=c_null_ptr, op=op) /= SPHQUAD_OK) error stop sphquad_last_error()
  if (sphquad_mpi_integral(op, z, integral) /= SPHQUAD_OK) error stop sphquad_last_error()
  if (.not. abs(integral - atan(1d0)) < 1d-10) error stop "the integral is wrong"
  print '(a, i0, a, f14.12)', "rank ", rank, ": the integral is ", integral

  call sphquad_mpi_free(op)

  ! The same cell's average, carried out through each of its edges by a unit wind at three points.
  own = merge(1, 0, rank == 0)
  if (sphquad_mpi_from_averages(MPI_COMM_WORLD, 3_c_int64_t, octant, own, 3, [1, 2, 3], 1, [1_c_int64_t], &
                                SPHQUAD_UPWIND, 1, 9*own, [(1d0, i=1, 9)], c_null_ptr, op) /= SPHQUAD_OK) &
    error stop sphquad_last_error()
  if (sphquad_mpi_apply(op, 1_c_int64_t, [2d0], fluxes, 0) /= SPHQUAD_OK) error stop sphquad_last_error()
  if (rank == 0 .and. .not. all(abs(fluxes - 4*atan(1d0)) < 1d-13)) error stop "the fluxes are wrong"
  call sphquad_mpi_free(op)

  ! A small cell's polynomial from the samples, and its fluxes in transport, where its edges are walls.
  if (sphquad_mpi_reconstruction(MPI_COMM_WORLD, 3_c_int64_t, small, own, 3, [1, 2, 3], 1, at=SPHQUAD_AT_POINTS, &
                                 samples=size(ids, kind=c_int64_t), sample_xyz=xyz, sample_ids=ids, &
                                 options=c_null_ptr, op=op, basis=basis) /= SPHQUAD_OK) error stop sphquad_last_error()
  if (sphquad_mpi_apply_float(op, 1_c_int64_t, real(z, c_float), coefficients, 0) /= SPHQUAD_OK) &
    error stop sphquad_last_error()
  if (rank == 0 .and. .not. abs(coefficients(1) - sum(small(3, :))/norm2(sum(small, 2))) < 1d-4) &
    error stop "the polynomial is wrong"
  call sphquad_basis_free(basis)
  call sphquad_mpi_free(op)

  if (sphquad_mpi_transport(MPI_COMM_WORLD, 3_c_int64_t, small, own, 3, [1, 2, 3], 1, [1_c_int64_t], 1_c_int64_t, &
                            c_null_ptr, op) /= SPHQUAD_OK) error stop sphquad_last_error()
  if (sphquad_transport_fluxes(op, [1d0, 1d0, 1d0], 1_c_int64_t, [2d0], fluxes, SPHQUAD_WIND_BY_EDGE) /= SPHQUAD_OK) &
    error stop sphquad_last_error()
  if (rank == 0 .and. .not. all(abs(fluxes) < tiny(1d0))) error stop "a wall leaks"
  call sphquad_transport_free(op)
  call MPI_Finalize(error)
end program
