! sphquad for Fortran 2018. sphquad.h documents each procedure.
!
! Points are xyz(3, n) and connectivity is corners(width, cells). Handles are type(c_ptr), and
! c_null_ptr stands for the default options. What C may pass as NULL is optional here.
module sphquad
  use, intrinsic :: iso_c_binding
  implicit none
  private :: fortran_text

  integer(c_int), parameter :: SPHQUAD_OK = 0, SPHQUAD_BAD_INPUT = 1, SPHQUAD_INFEASIBLE = 2, &
                               SPHQUAD_TOO_LARGE = 3, SPHQUAD_INTERNAL = 4
  integer(c_int), parameter :: SPHQUAD_AT_NODES = 0, SPHQUAD_AT_CENTERS = 1, SPHQUAD_AT_POINTS = 2, &
                               SPHQUAD_AT_CELLS = 3
  integer(c_int), parameter :: SPHQUAD_CELLS = 0, SPHQUAD_EDGES = 1, &
                               SPHQUAD_FLUX_X = 2, SPHQUAD_FLUX_Y = 3, SPHQUAD_FLUX_Z = 4, &
                               SPHQUAD_LEFT = 5, SPHQUAD_RIGHT = 6, SPHQUAD_UPWIND = 7, SPHQUAD_BOTH = 8, &
                               SPHQUAD_NORMAL_GRADIENT = 9
  integer(c_int), parameter :: SPHQUAD_AVERAGES = 1, SPHQUAD_INTERLEAVED = 2, SPHQUAD_PARALLEL = 4, &
                               SPHQUAD_WIND_BY_EDGE = 8
  integer(c_int), parameter :: SPHQUAD_VALUE = 0, SPHQUAD_GRADIENT = 1, SPHQUAD_LAPLACIAN = 2
  integer(c_int), parameter :: SPHQUAD_RANGE = 0, SPHQUAD_SMOOTH = 1
  integer(c_int), parameter :: SPHQUAD_UNBOUNDED = 0, SPHQUAD_NEIGHBOURS = 1, &
                               SPHQUAD_TRACER_BOUNDS = 2, SPHQUAD_CELL_BOUNDS = 3

  interface
    integer(c_int) function sphquad_weights(nodes, xyz, options, weights) bind(c)
      import
      integer(c_int64_t), value :: nodes
      real(c_double), intent(in) :: xyz(*)
      type(c_ptr), value :: options
      real(c_double), intent(out) :: weights(*)
    end function

    integer(c_int) function sphquad_options_new(options) bind(c)
      import
      type(c_ptr), intent(out) :: options
    end function

    integer(c_int) function sphquad_options_degree_caps(options, cells, caps) bind(c)
      import
      type(c_ptr), value :: options
      integer(c_int64_t), value :: cells
      integer(c_int32_t), intent(in), optional :: caps(*)
    end function

    subroutine sphquad_options_free(options) bind(c)
      import
      type(c_ptr), value :: options
    end subroutine

    integer(c_int) function sphquad_mesh_new(nodes, xyz, cells, width, corners, base, mesh) &
        bind(c)
      import
      integer(c_int64_t), value :: nodes
      real(c_double), intent(in) :: xyz(*)
      integer(c_int64_t), value :: cells
      integer(c_int32_t), value :: width
      integer(c_int32_t), intent(in) :: corners(*)
      integer(c_int32_t), value :: base
      type(c_ptr), intent(out) :: mesh
    end function

    integer(c_int) function sphquad_mesh_delaunay(nodes, xyz, base, mesh) bind(c)
      import
      integer(c_int64_t), value :: nodes
      real(c_double), intent(in) :: xyz(*)
      integer(c_int32_t), value :: base
      type(c_ptr), intent(out) :: mesh
    end function

    integer(c_int) function sphquad_mesh_size(mesh, cells, edges) bind(c)
      import
      type(c_ptr), value :: mesh
      integer(c_int64_t), intent(out), optional :: cells, edges
    end function

    integer(c_int) function sphquad_mesh_corners(mesh, width, corners) bind(c)
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: width
      integer(c_int32_t), intent(out) :: corners(*)
    end function

    integer(c_int) function sphquad_mesh_areas(mesh, areas) bind(c)
      import
      type(c_ptr), value :: mesh
      real(c_double), intent(out) :: areas(*)
    end function

    integer(c_int) function sphquad_mesh_edges(mesh, edges) bind(c)
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), intent(out) :: edges(*)
    end function

    integer(c_int) function sphquad_mesh_quadrature(mesh, degree, offsets, xyz, weights) bind(c)
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: degree
      integer(c_int64_t), intent(out) :: offsets(*)
      real(c_double), intent(out), optional :: xyz(*), weights(*)
    end function

    integer(c_int) function sphquad_mesh_weights(mesh, at, samples, xyz, options, weights) &
        bind(c)
      import
      type(c_ptr), value :: mesh
      integer(c_int), value :: at
      integer(c_int64_t), value :: samples
      real(c_double), intent(in), optional :: xyz(*)
      type(c_ptr), value :: options
      real(c_double), intent(out) :: weights(*)
    end function

    subroutine sphquad_mesh_free(mesh) bind(c)
      import
      type(c_ptr), value :: mesh
    end subroutine

    integer(c_int) function sphquad_operator_new(mesh, rows, at, samples, xyz, options, op) &
        bind(c)
      import
      type(c_ptr), value :: mesh
      integer(c_int), value :: rows
      integer(c_int), value :: at
      integer(c_int64_t), value :: samples
      real(c_double), intent(in), optional :: xyz(*)
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: op
    end function

    integer(c_int) function sphquad_mesh_edge_quadrature(mesh, degree, offsets, xyz, weights, &
        normals) bind(c)
      import
      type(c_ptr), value :: mesh
      integer(c_int32_t), value :: degree
      integer(c_int64_t), intent(out) :: offsets(*)
      real(c_double), intent(out), optional :: xyz(*), weights(*), normals(*)
    end function

    integer(c_int) function sphquad_operator_at_edges(mesh, rows, degree, points, wind, options, &
        op) bind(c)
      import
      type(c_ptr), value :: mesh
      integer(c_int), value :: rows
      integer(c_int32_t), value :: degree
      integer(c_int64_t), value :: points
      real(c_double), intent(in), optional :: wind(*)
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: op
    end function

    integer(c_int) function sphquad_operator_tune(op) bind(c)
      import
      type(c_ptr), value :: op
    end function

    integer(c_int) function sphquad_operator_apply(op, fields, values, results, flags) bind(c)
      import
      type(c_ptr), value :: op
      integer(c_int64_t), value :: fields
      real(c_double), intent(in) :: values(*)
      real(c_double), intent(out) :: results(*)
      integer(c_int), value :: flags
    end function

    subroutine sphquad_operator_free(op) bind(c)
      import
      type(c_ptr), value :: op
    end subroutine

    integer(c_int) function sphquad_operator_apply_float(op, fields, values, results, flags) &
        bind(c)
      import
      type(c_ptr), value :: op
      integer(c_int64_t), value :: fields
      real(c_float), intent(in) :: values(*)
      real(c_float), intent(out) :: results(*)
      integer(c_int), value :: flags
    end function

    integer(c_int) function sphquad_reconstruction_new(mesh, at, samples, xyz, options, op, &
        basis) bind(c)
      import
      type(c_ptr), value :: mesh, options
      integer(c_int), value :: at
      integer(c_int64_t), value :: samples
      real(c_double), intent(in), optional :: xyz(*)
      type(c_ptr), intent(out) :: op, basis
    end function

    integer(c_int) function sphquad_bounded_new(mesh, bounding, at, samples, xyz, options, &
        bounded) bind(c)
      import
      type(c_ptr), value :: mesh, options
      integer(c_int), value :: bounding, at
      integer(c_int64_t), value :: samples
      real(c_double), intent(in), optional :: xyz(*)
      type(c_ptr), intent(out) :: bounded
    end function

    integer(c_int) function sphquad_bounded_apply(bounded, fields, values, results, flags) &
        bind(c)
      import
      type(c_ptr), value :: bounded
      integer(c_int64_t), value :: fields
      real(c_double), intent(in) :: values(*)
      real(c_double), intent(out) :: results(*)
      integer(c_int), value :: flags
    end function

    subroutine sphquad_bounded_free(bounded) bind(c)
      import
      type(c_ptr), value :: bounded
    end subroutine

    integer(c_int) function sphquad_slope_limiter_new(mesh, bounding, at, samples, xyz, options, &
        limiter) bind(c)
      import
      type(c_ptr), value :: mesh, options
      integer(c_int), value :: bounding, at
      integer(c_int64_t), value :: samples
      real(c_double), intent(in), optional :: xyz(*)
      type(c_ptr), intent(out) :: limiter
    end function

    integer(c_int) function sphquad_slope_limiter_apply(limiter, fields, values, coefficients, flags) &
        bind(c)
      import
      type(c_ptr), value :: limiter
      integer(c_int64_t), value :: fields
      real(c_double), intent(in) :: values(*)
      real(c_double), intent(inout) :: coefficients(*)
      integer(c_int), value :: flags
    end function

    subroutine sphquad_slope_limiter_free(limiter) bind(c)
      import
      type(c_ptr), value :: limiter
    end subroutine

    integer(c_int) function sphquad_basis_terms(basis, terms) bind(c)
      import
      type(c_ptr), value :: basis
      integer(c_int64_t), intent(out) :: terms
    end function

    integer(c_int) function sphquad_basis_at_points(basis, quantity, count, xyz, cells, op) &
        bind(c)
      import
      type(c_ptr), value :: basis
      integer(c_int), value :: quantity
      integer(c_int64_t), value :: count
      real(c_double), intent(in) :: xyz(*)
      integer(c_int32_t), intent(in), optional :: cells(*)
      type(c_ptr), intent(out) :: op
    end function

    integer(c_int) function sphquad_basis_cell_averages(basis, quantity, op) bind(c)
      import
      type(c_ptr), value :: basis
      integer(c_int), value :: quantity
      type(c_ptr), intent(out) :: op
    end function

    subroutine sphquad_basis_free(basis) bind(c)
      import
      type(c_ptr), value :: basis
    end subroutine

    integer(c_int) function sphquad_transport_new(mesh, tracers, options, transport) bind(c)
      import
      type(c_ptr), value :: mesh, options
      integer(c_int64_t), value :: tracers
      type(c_ptr), intent(out) :: transport
    end function

    integer(c_int) function sphquad_transport_for_model(mesh, levels, wet_levels, areas, edges, &
        edge_nodes, tracers, options, transport) bind(c)
      import
      type(c_ptr), value :: mesh, options
      integer(c_int64_t), value :: levels, edges, tracers
      integer(c_int32_t), intent(in), optional :: wet_levels(*), edge_nodes(*)
      real(c_double), intent(in), optional :: areas(*)
      type(c_ptr), intent(out) :: transport
    end function

    integer(c_int) function sphquad_transport_points(transport, edges, points, xyz, normals) &
        bind(c)
      import
      type(c_ptr), value :: transport
      integer(c_int64_t), intent(out), optional :: edges, points
      real(c_double), intent(out), optional :: xyz(*), normals(*)
    end function

    integer(c_int) function sphquad_transport_longest_step(transport, wind, dt, flags) bind(c)
      import
      type(c_ptr), value :: transport
      real(c_double), intent(in) :: wind(*)
      real(c_double), intent(out) :: dt
      integer(c_int), value :: flags
    end function

    integer(c_int) function sphquad_transport_step(transport, dt, start, middle, end, tracers, &
        density, ratios, bounds, low, high, flags) bind(c)
      import
      type(c_ptr), value :: transport
      real(c_double), value :: dt
      real(c_double), intent(in) :: start(*), middle(*), end(*)
      integer(c_int64_t), value :: tracers
      real(c_double), intent(inout) :: density(*), ratios(*)
      integer(c_int), value :: bounds, flags
      real(c_double), intent(in), optional :: low(*), high(*)
    end function

    integer(c_int) function sphquad_transport_step_by_fluxes(transport, dt, mass_fluxes, tracers, &
        thickness, ratios, bounds, low, high, flags) bind(c)
      import
      type(c_ptr), value :: transport
      real(c_double), value :: dt
      real(c_double), intent(in) :: mass_fluxes(*)
      integer(c_int64_t), value :: tracers
      real(c_double), intent(inout) :: thickness(*), ratios(*)
      integer(c_int), value :: bounds, flags
      real(c_double), intent(in), optional :: low(*), high(*)
    end function

    integer(c_int) function sphquad_transport_normal_gradients(transport, fields, averages, &
        gradients, flags) bind(c)
      import
      type(c_ptr), value :: transport
      integer(c_int64_t), value :: fields
      real(c_double), intent(in) :: averages(*)
      real(c_double), intent(out) :: gradients(*)
      integer(c_int), value :: flags
    end function

    integer(c_int) function sphquad_transport_fluxes(transport, wind, fields, averages, fluxes, &
        flags) bind(c)
      import
      type(c_ptr), value :: transport
      real(c_double), intent(in) :: wind(*), averages(*)
      integer(c_int64_t), value :: fields
      real(c_double), intent(out) :: fluxes(*)
      integer(c_int), value :: flags
    end function

    integer(c_int) function sphquad_transport_update(transport, dt, mass_fluxes, tracer_fluxes, &
        tracers, density, ratios, bounds, low, high, flags) bind(c)
      import
      type(c_ptr), value :: transport
      real(c_double), value :: dt
      real(c_double), intent(in) :: mass_fluxes(*), tracer_fluxes(*)
      integer(c_int64_t), value :: tracers
      real(c_double), intent(inout) :: density(*), ratios(*)
      integer(c_int), value :: bounds, flags
      real(c_double), intent(in), optional :: low(*), high(*)
    end function

    subroutine sphquad_transport_free(transport) bind(c)
      import
      type(c_ptr), value :: transport
    end subroutine

    ! These need a library that was built with the feature mpi.

    integer(c_int) function sphquad_mpi_new(comm, nodes, xyz, cells, width, corners, base, &
        cell_ids, samples, sample_xyz, sample_ids, options, op) bind(c)
      import
      integer(c_int), value :: comm
      integer(c_int64_t), value :: nodes
      real(c_double), intent(in) :: xyz(*)
      integer(c_int64_t), value :: cells
      integer(c_int32_t), value :: width
      integer(c_int32_t), intent(in) :: corners(*)
      integer(c_int32_t), value :: base
      integer(c_int64_t), intent(in), optional :: cell_ids(*)
      integer(c_int64_t), value :: samples
      real(c_double), intent(in) :: sample_xyz(*)
      integer(c_int64_t), intent(in) :: sample_ids(*)
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: op
    end function

    integer(c_int) function sphquad_mpi_from_averages(comm, nodes, xyz, cells, width, corners, &
        base, cell_ids, rows, degree, points, wind, options, op) bind(c)
      import
      integer(c_int), value :: comm, rows
      integer(c_int64_t), value :: nodes, cells, points
      real(c_double), intent(in) :: xyz(*)
      integer(c_int32_t), value :: width, base, degree
      integer(c_int32_t), intent(in) :: corners(*)
      integer(c_int64_t), intent(in) :: cell_ids(*)
      real(c_double), intent(in), optional :: wind(*)
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: op
    end function

    integer(c_int) function sphquad_mpi_apply(op, fields, values, results, flags) bind(c)
      import
      type(c_ptr), value :: op
      integer(c_int64_t), value :: fields
      real(c_double), intent(in) :: values(*)
      real(c_double), intent(out) :: results(*)
      integer(c_int), value :: flags
    end function

    integer(c_int) function sphquad_mpi_apply_float(op, fields, values, results, flags) bind(c)
      import
      type(c_ptr), value :: op
      integer(c_int64_t), value :: fields
      real(c_float), intent(in) :: values(*)
      real(c_float), intent(out) :: results(*)
      integer(c_int), value :: flags
    end function

    integer(c_int) function sphquad_mpi_reconstruction(comm, nodes, xyz, cells, width, corners, &
        base, cell_ids, at, samples, sample_xyz, sample_ids, options, op, basis) bind(c)
      import
      integer(c_int), value :: comm, at
      integer(c_int64_t), value :: nodes, cells, samples
      real(c_double), intent(in) :: xyz(*)
      integer(c_int32_t), value :: width, base
      integer(c_int32_t), intent(in) :: corners(*)
      integer(c_int64_t), intent(in), optional :: cell_ids(*), sample_ids(*)
      real(c_double), intent(in), optional :: sample_xyz(*)
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: op, basis
    end function

    integer(c_int) function sphquad_mpi_transport(comm, nodes, xyz, cells, width, corners, base, &
        cell_ids, tracers, options, transport) bind(c)
      import
      integer(c_int), value :: comm
      integer(c_int64_t), value :: nodes, cells, tracers
      real(c_double), intent(in) :: xyz(*)
      integer(c_int32_t), value :: width, base
      integer(c_int32_t), intent(in) :: corners(*)
      integer(c_int64_t), intent(in) :: cell_ids(*)
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: transport
    end function

    integer(c_int) function sphquad_mpi_transport_for_model(comm, nodes, xyz, cells, width, &
        corners, base, cell_ids, levels, wet_levels, areas, edges, edge_nodes, tracers, options, &
        transport) bind(c)
      import
      integer(c_int), value :: comm
      integer(c_int64_t), value :: nodes, cells, levels, edges, tracers
      real(c_double), intent(in) :: xyz(*)
      integer(c_int32_t), value :: width, base
      integer(c_int32_t), intent(in) :: corners(*)
      integer(c_int64_t), intent(in) :: cell_ids(*)
      integer(c_int32_t), intent(in), optional :: wet_levels(*), edge_nodes(*)
      real(c_double), intent(in), optional :: areas(*)
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: transport
    end function

    integer(c_int) function sphquad_mpi_integral(op, values, integral) bind(c)
      import
      type(c_ptr), value :: op
      real(c_double), intent(in) :: values(*)
      real(c_double), intent(out) :: integral
    end function

    integer(c_int) function sphquad_mpi_weights(op, weights, halo) bind(c)
      import
      type(c_ptr), value :: op
      real(c_double), intent(out) :: weights(*)
      integer(c_int64_t), intent(out), optional :: halo
    end function

    subroutine sphquad_mpi_free(op) bind(c)
      import
      type(c_ptr), value :: op
    end subroutine
  end interface

contains

  integer(c_int) function sphquad_options_set(options, name, value) result(status)
    type(c_ptr), intent(in) :: options
    character(*), intent(in) :: name, value
    interface
      integer(c_int) function set(options, name, value) bind(c, name="sphquad_options_set")
        import
        type(c_ptr), value :: options
        character(kind=c_char), intent(in) :: name(*), value(*)
      end function
    end interface
    status = set(options, trim(name)//c_null_char, trim(value)//c_null_char)
  end function

  integer(c_int) function sphquad_mesh_region(region, radius, mesh) result(status)
    character(*), intent(in) :: region
    real(c_double), intent(in) :: radius
    type(c_ptr), intent(out) :: mesh
    interface
      integer(c_int) function make(region, radius, mesh) bind(c, name="sphquad_mesh_region")
        import
        character(kind=c_char), intent(in) :: region(*)
        real(c_double), value :: radius
        type(c_ptr), intent(out) :: mesh
      end function
    end interface
    status = make(trim(region)//c_null_char, radius, mesh)
  end function

  ! Points at the operator's own arrays. Their bounds start at 0, as their contents do.
  integer(c_int) function sphquad_operator_csr(op, starts, columns, values) result(status)
    type(c_ptr), intent(in) :: op
    integer(c_size_t), pointer, intent(out) :: starts(:)
    integer(c_int32_t), pointer, intent(out) :: columns(:)
    real(c_double), pointer, intent(out) :: values(:)
    interface
      integer(c_int) function lend(op, rows, samples, starts, columns, values) &
          bind(c, name="sphquad_operator_csr")
        import
        type(c_ptr), value :: op
        integer(c_int64_t), intent(out) :: rows, samples
        type(c_ptr), intent(out) :: starts, columns, values
      end function
    end interface
    integer(c_int64_t) :: rows, samples
    type(c_ptr) :: arrays(3)
    status = lend(op, rows, samples, arrays(1), arrays(2), arrays(3))
    if (status /= SPHQUAD_OK) return
    call c_f_pointer(arrays(1), starts, [rows + 1])
    starts(0:) => starts
    call c_f_pointer(arrays(2), columns, [starts(rows)])
    columns(0:) => columns
    call c_f_pointer(arrays(3), values, [starts(rows)])
    values(0:) => values
  end function

  function sphquad_last_error() result(text)
    character(:), allocatable :: text
    interface
      type(c_ptr) function c_last_error() bind(c, name="sphquad_last_error")
        import
      end function
    end interface
    text = fortran_text(c_last_error())
  end function

  function sphquad_last_report() result(text)
    character(:), allocatable :: text
    interface
      type(c_ptr) function c_last_report() bind(c, name="sphquad_last_report")
        import
      end function
    end interface
    text = fortran_text(c_last_report())
  end function

  function sphquad_version() result(text)
    character(:), allocatable :: text
    interface
      type(c_ptr) function c_version() bind(c, name="sphquad_version")
        import
      end function
    end interface
    text = fortran_text(c_version())
  end function

  function fortran_text(address) result(text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(address, letters, [huge(0)])
    text = ""
    do while (letters(len(text) + 1) /= c_null_char)
      text = text//letters(len(text) + 1)
    end do
  end function

end module
