! Cell averages of two levels from Fortran, on a mesh whose indices count from 1.
program cells
  use sphquad
  implicit none
  integer(c_int64_t), parameter :: n = 2000, m = 2*n - 4
  real(c_double) :: xyz(3, n), levels(2, n), averages(2, m), areas(m), weights(n), z, lon
  integer(c_int32_t) :: corners(3, m)
  integer(c_size_t), pointer :: starts(:)
  integer(c_int32_t), pointer :: columns(:)
  real(c_double), pointer :: values(:)
  integer(c_int64_t), parameter :: edges = 3*n - 6
  integer(c_int64_t) :: offsets(edges + 1)
  real(c_double), allocatable :: points(:, :), left(:, :)
  type(c_ptr) :: options, delaunay, mesh, cap, op, traces
  integer :: i

  do i = 1, n
    z = 1 - (2*i - 1d0)/n
    lon = 2.399963229728653d0*i
    xyz(:, i) = [sqrt(1 - z*z)*cos(lon), sqrt(1 - z*z)*sin(lon), z]
    levels(:, i) = [1d0, z*z]
  end do

  ! A solver has its own connectivity; this one borrows a triangulation.
  call try(sphquad_mesh_delaunay(n, xyz, 1, delaunay))
  call try(sphquad_mesh_corners(delaunay, 3, corners))

  call try(sphquad_options_new(options))
  call try(sphquad_options_set(options, "degree", "6"))
  call try(sphquad_mesh_new(n, xyz, m, 3, corners, 1, mesh))
  call try(sphquad_mesh_areas(mesh, areas))
  call try(sphquad_operator_new(mesh, SPHQUAD_CELLS, SPHQUAD_AT_NODES, n, options=options, op=op))
  call try(sphquad_operator_apply(op, 2_c_int64_t, levels, averages, SPHQUAD_AVERAGES + SPHQUAD_INTERLEAVED))
  print '(a)', "sphquad "//sphquad_version(), sphquad_last_report()
  if (.not. all(abs(matmul(averages, areas)/sum(areas) - [1d0, 1/3d0]) < 1d-10)) error stop "the means are wrong"

  call try(sphquad_operator_csr(op, starts, columns, values))
  if (.not. abs(sum(values(starts(0):starts(1) - 1))/areas(1) - 1) < 1d-13) error stop "the first row is wrong"

  ! From those averages back to values at two Gauss points on each edge.
  allocate (points(3, 2*edges), left(2, 2*edges))
  call try(sphquad_mesh_edge_quadrature(mesh, 3, offsets, points))
  call try(sphquad_operator_at_edges(mesh, SPHQUAD_LEFT, 3, 0_c_int64_t, options=options, op=traces))
  call try(sphquad_operator_apply(traces, 2_c_int64_t, averages, left, SPHQUAD_INTERLEAVED))
  if (.not. all(abs(left(2, :) - points(3, :)**2) < 1d-6)) error stop "the edge values are wrong"
  call sphquad_operator_free(traces)

  call try(sphquad_mesh_region("cap:0,90,60", 1d0, cap))
  call try(sphquad_mesh_weights(cap, SPHQUAD_AT_POINTS, n, xyz, c_null_ptr, weights))
  if (.not. abs(dot_product(weights, xyz(3, :))/sum(weights) - 0.75d0) < 1d-9) error stop "the cap is wrong"

  if (sphquad_options_set(options, "degre", "6") /= SPHQUAD_BAD_INPUT) error stop "a typo passed"
  if (index(sphquad_last_error(), "degre") == 0) error stop "the message is wrong"

  call sphquad_operator_free(op)
  call sphquad_mesh_free(cap)
  call sphquad_mesh_free(mesh)
  call sphquad_mesh_free(delaunay)
  call sphquad_options_free(options)

contains

  subroutine try(status)
    integer(c_int), intent(in) :: status
    if (status /= SPHQUAD_OK) error stop sphquad_last_error()
  end subroutine

end program
