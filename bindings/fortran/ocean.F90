! A small ocean model that has its own grid and its own mass fluxes, and leaves the tracers to sphquad.
!
! A gyre and a tide carry temperature and salinity round an island and over a ridge. With SPHQUAD_MPI,
! each rank takes a strip of the cells, and the line that is printed is the same on any number of ranks.
program ocean
#ifdef SPHQUAD_MPI
  use mpi
#endif
  use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
  use sphquad
  implicit none
  integer, parameter :: nx = 30, ny = 20, steps = 2000, TEMPERATURE = 1, SALINITY = 2, CONSTANT = 3
  integer(c_int64_t), parameter :: nodes = (nx + 1)*(ny + 1), levels = 8, tracers = 3
  real(c_double), parameter :: radius = 6371d3, degree = atan(1d0)/45, dt = 1d4, diffusivity = 50

  ! The whole grid. Land has no wet levels, and lies all round the basin.
  real(c_double) :: xyz(3, nodes), stream(levels, nodes)
  integer :: depth(0:nx + 1, 0:ny + 1)

  ! This rank's cells and edges. Dry values are never read.
  integer(c_int64_t) :: cells, edges
  integer(c_int64_t), allocatable :: ids(:)
  integer(c_int32_t), allocatable :: corners(:, :), wet_levels(:), edge_nodes(:, :), edge_levels(:)
  real(c_double), allocatable :: areas(:), thickness(:, :), ratios(:, :, :)
  real(c_double), allocatable :: mass_fluxes(:, :), no_flow(:, :), diffusive_fluxes(:, :, :)

  type(c_ptr) :: transport
  real(c_double) :: before(tracers), after(tracers), variance(tracers)
  integer :: rank = 0, ranks = 1, step
#ifdef SPHQUAD_MPI
  integer :: granted, error

  call start_mpi
#endif
  call make_grid
  call take_strip(rank*nx/ranks + 1, (rank + 1)*nx/ranks)
  call make_transport
  call fill_basin
  before = totals(1)

  do step = 1, steps
    call find_mass_fluxes(step)
    call try(sphquad_transport_step_by_fluxes(transport, dt, mass_fluxes, tracers, thickness, ratios, &
                                              SPHQUAD_NEIGHBOURS, flags=0))
    if (mod(step, 20) == 0) call diffuse(20*dt)
  end do

  after = totals(1)
  variance = totals(2)
  if (.not. all(abs(after/before - 1) < 1d-12)) error stop "heat, salt or water was lost"
  call check_bounds
  if (rank == 0) print '(a, 2f13.8)', "root mean square temperature and salinity:", &
    sqrt(variance(TEMPERATURE:SALINITY)/after(CONSTANT))

#ifdef SPHQUAD_MPI
  call MPI_Finalize(error)
#endif
  call sphquad_transport_free(transport)

contains

#ifdef SPHQUAD_MPI
  ! Some MPI libraries raise floating-point exceptions while they look at the machine.
  subroutine start_mpi
    use, intrinsic :: ieee_exceptions
    type(ieee_status_type) :: traps

    call ieee_get_status(traps)
    call ieee_set_halting_mode(ieee_usual, .false.)
    call MPI_Init_thread(MPI_THREAD_FUNNELED, granted, error)
    call ieee_set_status(traps)
    call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
    call MPI_Comm_size(MPI_COMM_WORLD, ranks, error)
  end subroutine
#endif

  ! The node at the north-east corner of cell (i, j).
  integer function node(i, j)
    integer, intent(in) :: i, j
    node = 1 + i + j*(nx + 1)
  end function

  ! Crooked cells of about a degree, a sea floor, and a stream function that is 0 on each level's coast.
  subroutine make_grid
    real(c_double) :: lon, lat
    integer :: i, j, wet

    depth = 0
    do j = 1, ny
      do i = 1, nx
        depth(i, j) = nint(levels - 5*exp(-(i - 20 + j/4d0)**2/8) - 4*exp(-j/2d0))
        if ((i - 9)**2 + (j - 11)**2 < 7 .or. i + j > nx + ny - 6) depth(i, j) = 0
      end do
    end do
    depth = max(depth, 0)

    stream = 0
    do j = 0, ny
      do i = 0, nx
        lon = (i + 0.25d0*sin(1.7d0*i*j))*degree
        lat = (20 + j + 0.25d0*cos(2.3d0*i + j*j))*degree
        xyz(:, node(i, j)) = radius*[cos(lat)*cos(lon), cos(lat)*sin(lon), sin(lat)]

        wet = minval(depth(i:i + 1, j:j + 1))
        stream(:wet, node(i, j)) = 1d7*sin(180*degree*i/nx)*sin(180*degree*j/ny)
      end do
    end do
  end subroutine

  ! Takes the wet cells of some columns, and all of those columns' edges.
  subroutine take_strip(first, last)
    integer, intent(in) :: first, last
    integer :: i, j, cell, edge

    cells = count(depth(first:last, :) > 0)
    edges = (last - first + 2)*ny + (last - first + 1)*(ny + 1)
    allocate (ids(cells), corners(4, cells), wet_levels(cells), areas(cells))
    allocate (edge_nodes(2, edges), edge_levels(edges))

    cell = 0
    do j = 1, ny
      do i = first, last
        if (depth(i, j) == 0) cycle
        cell = cell + 1
        ids(cell) = i + nx*j
        corners(:, cell) = [node(i - 1, j - 1), node(i, j - 1), node(i, j), node(i - 1, j)]
        wet_levels(cell) = depth(i, j)
        areas(cell) = flat_area(xyz(:, corners(:, cell)))
      end do
    end do

    ! The normals point east, and then north.
    edge = 0
    do j = 1, ny
      do i = first - 1, last
        edge = edge + 1
        edge_nodes(:, edge) = [node(i, j - 1), node(i, j)]
        edge_levels(edge) = minval(depth(i:i + 1, j))
      end do
    end do
    do j = 0, ny
      do i = first, last
        edge = edge + 1
        edge_nodes(:, edge) = [node(i, j), node(i - 1, j)]
        edge_levels(edge) = minval(depth(i, j:j + 1))
      end do
    end do
  end subroutine

  ! The model's own idea of a cell's area: half the cross product of its diagonals.
  real(c_double) function flat_area(corner)
    real(c_double), intent(in) :: corner(3, 4)
    real(c_double) :: a(3), b(3)

    a = corner(:, 3) - corner(:, 1)
    b = corner(:, 4) - corner(:, 2)
    flat_area = norm2(cshift(a, 1)*cshift(b, 2) - cshift(a, 2)*cshift(b, 1))/2
  end function

  subroutine make_transport
#ifdef SPHQUAD_MPI
    call try(sphquad_mpi_transport_for_model(MPI_COMM_WORLD, nodes, xyz, cells, 4, corners, 1, ids, levels, &
                                             wet_levels, areas, edges, edge_nodes, tracers, c_null_ptr, transport))
#else
    type(c_ptr) :: mesh

    call try(sphquad_mesh_new(nodes, xyz, cells, 4, corners, 1, mesh))
    call try(sphquad_transport_for_model(mesh, levels, wet_levels, areas, edges, edge_nodes, tracers, &
                                         c_null_ptr, transport))
    call sphquad_mesh_free(mesh)
#endif
  end subroutine

  ! Warm water in the south, and a front in salinity.
  subroutine fill_basin
    real(c_double) :: centre(3)
    integer :: cell, level

    allocate (thickness(levels, cells), ratios(levels, tracers, cells), mass_fluxes(levels, edges))
    allocate (no_flow(levels, edges), diffusive_fluxes(levels, tracers, edges))
    no_flow = 0
    thickness = ieee_value(dt, ieee_quiet_nan)
    ratios = ieee_value(dt, ieee_quiet_nan)

    do cell = 1, int(cells)
      centre = sum(xyz(:, corners(:, cell)), 2)/(4*radius)
      do level = 1, wet_levels(cell)
        thickness(level, cell) = 100
        ratios(level, TEMPERATURE, cell) = 40 - 40*centre(3) - level
        ratios(level, SALINITY, cell) = merge(36, 34, centre(2) > 0.2)
        ratios(level, CONSTANT, cell) = 1
      end do
    end do
  end subroutine

  ! In cubic metres a second. The gyre has no divergence, and the tide heaps up water against the coasts.
  subroutine find_mass_fluxes(step)
    integer, intent(in) :: step
    real(c_double) :: tide
    integer :: edge, from, to

    tide = 2*cos(18*degree*(step - 0.5d0))
    mass_fluxes = ieee_value(dt, ieee_quiet_nan)
    do edge = 1, int(edges)
      from = edge_nodes(1, edge)
      to = edge_nodes(2, edge)
      associate (wet => edge_levels(edge))
        mass_fluxes(:wet, edge) = stream(:wet, to) - stream(:wet, from) + tide*(xyz(3, to) - xyz(3, from))
      end associate
    end do
  end subroutine

  ! Mixes the tracers along the levels for some time, at the layers' thickness at rest.
  subroutine diffuse(time)
    real(c_double), intent(in) :: time

    call try(sphquad_transport_normal_gradients(transport, tracers, ratios, diffusive_fluxes, 0))
    diffusive_fluxes = -100*diffusivity*diffusive_fluxes
    call try(sphquad_transport_update(transport, time, no_flow, diffusive_fluxes, tracers, thickness, ratios, &
                                      SPHQUAD_NEIGHBOURS, flags=0))
  end subroutine

  ! The integral over the whole ocean of some power of each tracer.
  function totals(power)
    integer, intent(in) :: power
    real(c_double) :: totals(tracers)
    integer :: cell, level

    totals = 0
    do cell = 1, int(cells)
      do level = 1, wet_levels(cell)
        totals = totals + areas(cell)*thickness(level, cell)*ratios(level, :, cell)**power
      end do
    end do
#ifdef SPHQUAD_MPI
    call MPI_Allreduce(MPI_IN_PLACE, totals, int(tracers), MPI_DOUBLE_PRECISION, MPI_SUM, MPI_COMM_WORLD, error)
#endif
  end function

  subroutine check_bounds
    integer :: cell

    do cell = 1, int(cells)
      associate (wet => ratios(:wet_levels(cell), :, cell))
        if (.not. all(abs(wet(:, SALINITY) - 35) <= 1)) error stop "the salinity left its bounds"
        if (.not. all(abs(wet(:, CONSTANT) - 1) < 1d-13)) error stop "the constant changed"
      end associate
    end do
  end subroutine

  subroutine try(status)
    integer(c_int), intent(in) :: status
    if (status /= SPHQUAD_OK) error stop sphquad_last_error()
  end subroutine

end program
