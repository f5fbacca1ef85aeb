! A Laplacian, limited polynomials and bounded transport from Fortran. ocean.F90 has a whole model.
program solver
  use sphquad
  implicit none
  integer(c_int64_t), parameter :: n = 1500, m = 2*n - 4, tracers = 2
  real(c_double) :: xyz(3, n), z(n), areas(m), heights(m), density(m), step(n), corners(n), ratios(tracers, m), dt, mass
  real(c_double), allocatable :: points(:, :), normals(:, :), wind(:), polynomials(:, :)
  real(c_float), allocatable :: coefficients(:, :)
  real(c_float) :: laplacians(m), slope(3)
  integer(c_int64_t) :: terms, winds
  type(c_ptr) :: mesh, fits, basis, op, limiter, transport
  integer :: i

  z = [(1 - (2*i - 1d0)/n, i=1, n)]
  xyz(1, :) = sqrt(1 - z*z)*cos([(2.399963229728653d0*i, i=1, n)])
  xyz(2, :) = sqrt(1 - z*z)*sin([(2.399963229728653d0*i, i=1, n)])
  xyz(3, :) = z
  call try(sphquad_mesh_delaunay(n, xyz, 1, mesh))
  call try(sphquad_mesh_areas(mesh, areas))
  call try(sphquad_operator_new(mesh, SPHQUAD_CELLS, SPHQUAD_AT_NODES, n, options=c_null_ptr, op=op))
  call try(sphquad_operator_apply(op, 1_c_int64_t, z, heights, SPHQUAD_AVERAGES))
  call sphquad_operator_free(op)

  ! The Laplacian of z is -2z, and its gradient on the equator points north.
  call try(sphquad_reconstruction_new(mesh, SPHQUAD_AT_NODES, n, options=c_null_ptr, op=fits, basis=basis))
  call try(sphquad_basis_terms(basis, terms))
  allocate (coefficients(terms, m))
  call try(sphquad_operator_apply_float(fits, 1_c_int64_t, real(z, c_float), coefficients, 0))

  call try(sphquad_basis_cell_averages(basis, SPHQUAD_LAPLACIAN, op))
  call try(sphquad_operator_apply_float(op, 1_c_int64_t, coefficients, laplacians, 0))
  if (.not. all(abs(laplacians + 2*heights) < 0.05)) error stop "the Laplacian is wrong"
  call sphquad_operator_free(op)

  call try(sphquad_basis_at_points(basis, SPHQUAD_GRADIENT, 1_c_int64_t, [1d0, 0d0, 0d0], op=op))
  call try(sphquad_operator_apply_float(op, 1_c_int64_t, coefficients, slope, 0))
  if (.not. all(abs(slope - [0, 0, 1]) < 1e-4)) error stop "the gradient is wrong"
  call sphquad_operator_free(op)

  ! The polynomials of a step ring, until they are limited.
  step = merge(1, 0, z > 0.5)
  allocate (polynomials(terms, m))
  call try(sphquad_operator_apply(fits, 1_c_int64_t, step, polynomials, 0))
  call try(sphquad_slope_limiter_new(mesh, SPHQUAD_RANGE, SPHQUAD_AT_NODES, n, options=c_null_ptr, limiter=limiter))
  call try(sphquad_slope_limiter_apply(limiter, 1_c_int64_t, step, polynomials, 0))
  call try(sphquad_basis_at_points(basis, SPHQUAD_VALUE, n, xyz, op=op))
  call try(sphquad_operator_apply(op, 1_c_int64_t, polynomials, corners, 0))
  if (.not. all(abs(corners - 0.5) < 0.5 + 1d-12)) error stop "the limited step rings"
  call sphquad_slope_limiter_free(limiter)
  call sphquad_operator_free(op)
  call sphquad_operator_free(fits)
  call sphquad_basis_free(basis)

  ! A cap of smoke and a constant, in a wind that blows towards the north pole.
  call try(sphquad_transport_new(mesh, tracers, c_null_ptr, transport))
  call try(sphquad_transport_points(transport, points=winds))
  allocate (points(3, winds), normals(3, winds))
  call try(sphquad_transport_points(transport, xyz=points, normals=normals))
  wind = normals(3, :)
  call try(sphquad_transport_longest_step(transport, wind, dt, 0))

  density = 1
  ratios(1, :) = merge(1, 0, heights > 0.5)
  ratios(2, :) = 0.3d0
  mass = sum(areas*ratios(1, :))
  do i = 1, 10
    call try(sphquad_transport_step(transport, dt/2, wind, wind, wind, tracers, density, ratios, &
                                    SPHQUAD_TRACER_BOUNDS, [0d0, 0d0], [1d0, 1d0], 0))
  end do

  if (.not. abs(sum(areas*density*ratios(1, :)) - mass) < 1d-13) error stop "mass was lost"
  if (.not. all(ratios(1, :) >= 0 .and. ratios(1, :) <= 1)) error stop "the smoke left its bounds"
  if (.not. all(abs(ratios(2, :) - 0.3d0) < 1d-14)) error stop "the constant changed"
  if (.not. sum(areas*ratios(1, :)) < 0.9*mass) error stop "the cap did not shrink"
  call sphquad_transport_free(transport)
  call sphquad_mesh_free(mesh)

contains

  subroutine try(status)
    integer(c_int), intent(in) :: status
    if (status /= SPHQUAD_OK) error stop sphquad_last_error()
  end subroutine

end program
