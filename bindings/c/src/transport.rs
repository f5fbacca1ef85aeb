//! Transport of tracers, on one process or over ranks.

use std::ffi::c_int;
use std::ptr::null;

#[cfg(feature = "mpi")]
use numerics::distributed::DistributedTransport;
use numerics::{Bounds, Result, Transport};

use crate::boundary::{array, array_mut, bad, free, hand_over, handle, put, remember, status};
use crate::mesh::sphquad_mesh;
use crate::model_grid::GridArguments;
use crate::operator::SPHQUAD_PARALLEL;
use crate::options::{sphquad_options, with_options};

/// Mixing ratios have no bounds.
pub const SPHQUAD_UNBOUNDED: c_int = 0;
/// They stay within the range of the cells that share a corner with each.
pub const SPHQUAD_NEIGHBOURS: c_int = 1;
/// They stay between `low` and `high`, which hold one number for each tracer.
pub const SPHQUAD_TRACER_BOUNDS: c_int = 2;
/// The same with one number for each of the mixing ratios.
pub const SPHQUAD_CELL_BOUNDS: c_int = 3;

/// Flag: a wind has one number for each edge, and not one for each point.
pub const SPHQUAD_WIND_BY_EDGE: c_int = 8;

/// Conservative transport of cell averages. The state is each cell's density, and its mixing ratio
/// of each tracer; the tracers of one cell or edge lie side by side. Coasts are walls. Its calls
/// allocate nothing, and only one thread may use it at a time. Their flags are
/// SPHQUAD_WIND_BY_EDGE and SPHQUAD_PARALLEL.
///
/// With levels, each number of the state, of a wind and of a flux becomes one for each level, and
/// those are innermost: ratios[cell][tracer][level], or ratios(level, tracer, cell) in Fortran.
pub struct sphquad_transport(pub(crate) Either);

#[allow(clippy::large_enum_variant, reason = "a handle is in a box already")]
pub(crate) enum Either {
    Serial(Transport),
    #[cfg(feature = "mpi")]
    Distributed(DistributedTransport),
}

/// Evaluates an expression for whichever kind a transport is. The two have the same methods.
macro_rules! either {
    ($transport:expr, $name:ident => $body:expr) => {
        match $transport {
            Either::Serial($name) => $body,
            #[cfg(feature = "mpi")]
            Either::Distributed($name) => $body,
        }
    };
}

/// The lengths of one call's arrays.
#[derive(Clone, Copy)]
struct Sizes {
    levels: i64,
    cells: i64,
    edges: i64,
    winds: i64,
}

impl Either {
    fn sizes(&self, flags: c_int) -> Result<Sizes> {
        if flags & !(SPHQUAD_WIND_BY_EDGE | SPHQUAD_PARALLEL) != 0 {
            return Err(bad(format!(
                "`flags` is {flags}, which holds a flag that transport does not take"
            )));
        }
        let rule = either!(self, transport => transport.rule());
        let edges = rule.quadrature().offsets().len() as i64 - 1;
        let winds =
            if flags & SPHQUAD_WIND_BY_EDGE == 0 { rule.normals().len() as i64 } else { edges };
        let levels = either!(self, transport => transport.levels()) as i64;
        Ok(Sizes {
            levels,
            cells: either!(self, transport => transport.cells()) as i64,
            edges,
            winds,
        })
    }
}

/// Makes a `call` with the arguments that are `read`. If those are bad, it is made all the same with
/// some `spoilt` ones that it refuses, so that neighbouring ranks hear of it and do not wait.
unsafe fn moving<A>(
    transport: *mut sphquad_transport,
    flags: c_int,
    read: impl FnOnce(Sizes) -> Result<A>,
    spoilt: A,
    call: impl FnOnce(&mut Either, A) -> Result<()>,
) -> c_int {
    status(|| {
        // SAFETY: the header's contract.
        let transport = &mut unsafe { array_mut(transport, &[], "transport") }?[0].0;
        either!(transport, transport => transport.set_parallel(flags & SPHQUAD_PARALLEL != 0));
        match transport.sizes(flags).and_then(read) {
            Ok(arguments) => call(transport, arguments),
            Err(error) => {
                _ = call(transport, spoilt);
                Err(error)
            }
        }
    })
}

/// The density, the ratios and their bounds.
struct State<'a> {
    density: &'a mut [f64],
    ratios: &'a mut [f64],
    bounds: Bounds<'a>,
}

impl State<'_> {
    unsafe fn read(
        Sizes { cells, levels, .. }: Sizes,
        tracers: i64,
        [density, ratios]: [*mut f64; 2],
        bounds: c_int,
        [low, high]: [*const f64; 2],
    ) -> Result<Self> {
        // SAFETY: the caller vouches for the lengths.
        unsafe {
            let of_ratios = [cells, tracers, levels];
            let given = |extents: &[i64]| {
                Ok(Bounds::Given {
                    low: array(low, extents, "low")?,
                    high: array(high, extents, "high")?,
                })
            };
            let bounds = match bounds {
                SPHQUAD_UNBOUNDED => Ok(Bounds::None),
                SPHQUAD_NEIGHBOURS => Ok(Bounds::Neighbours),
                SPHQUAD_TRACER_BOUNDS => given(&[tracers]),
                SPHQUAD_CELL_BOUNDS => given(&of_ratios),
                _ => Err(bad(format!("`bounds` is {bounds}, which names no kind of bounds"))),
            }?;
            let density = array_mut(density, &[cells, levels], "density")?;
            Ok(Self { density, ratios: array_mut(ratios, &of_ratios, "ratios")?, bounds })
        }
    }

    fn empty() -> Self {
        Self { density: &mut [], ratios: &mut [], bounds: Bounds::None }
    }
}

/// Builds the transport on a mesh's cells, with room for some `tracers`. The default degree is 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_transport_new(
    mesh: *const sphquad_mesh,
    tracers: i64,
    options: *const sphquad_options,
    transport: *mut *mut sphquad_transport,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        sphquad_transport_for_model(mesh, 1, null(), null(), 0, null(), tracers, options, transport)
    }
}

/// The same on a model's grid of some `levels`. Each of three arrays may be NULL, for the mesh's own.
///
/// `wet_levels` has the number of wet levels of each cell; values below those are neither read nor
/// written. `areas` has the cells' areas. `edge_nodes` has the two nodes of each of the model's `edges`,
/// whose normal points to the right of the way from the first to the second, seen from outside the
/// sphere. Each edge between two cells must be listed once, and any other pair is a wall.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_transport_for_model(
    mesh: *const sphquad_mesh,
    levels: i64,
    wet_levels: *const i32,
    areas: *const f64,
    edges: i64,
    edge_nodes: *const i32,
    tracers: i64,
    options: *const sphquad_options,
    transport: *mut *mut sphquad_transport,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        hand_over(transport, || {
            let sphquad_mesh { mesh, base, .. } = handle(mesh, "mesh")?;
            let grid = GridArguments { levels, wet_levels, areas, edges, edge_nodes }
                .read(mesh.len() as i64, *base)?;
            let tracers = count_of(tracers)?;
            let transport = with_options(options, |options| {
                Transport::for_model(mesh, &grid.borrowed(), tracers, options)
            })?;
            remember(transport.report());
            Ok(sphquad_transport(Either::Serial(transport)))
        })
    }
}

pub(crate) fn count_of(tracers: i64) -> Result<usize> {
    usize::try_from(tracers).map_err(|_| bad("`tracers` is negative"))
}

/// Gives the numbers of edges, and of the points on them at which winds are wanted, and those
/// points with their unit normals. A wind is the velocity along those. Any pointer may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_transport_points(
    transport: *const sphquad_transport,
    edges: *mut i64,
    points: *mut i64,
    xyz: *mut f64,
    normals: *mut f64,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let transport = &handle(transport, "transport")?.0;
        let sizes = transport.sizes(0)?;
        let rule = either!(transport, transport => transport.rule());
        for (place, vectors) in [(xyz, rule.quadrature().points()), (normals, rule.normals())] {
            if !place.is_null() {
                array_mut(place, &[sizes.winds, 3], "an output")?
                    .copy_from_slice(vectors.as_flattened());
            }
        }
        put(edges, sizes.edges);
        put(points, sizes.winds);
        Ok(())
    })
}

/// Gives the step in which a wind would just empty one of this process's cells. Take a little less.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_transport_longest_step(
    transport: *const sphquad_transport,
    wind: *const f64,
    dt: *mut f64,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let transport = &handle(transport, "transport")?.0;
        let sizes = transport.sizes(flags)?;
        let wind = array(wind, &[sizes.winds, sizes.levels], "wind")?;
        put(dt, either!(transport, transport => transport.longest_step(wind))?);
        Ok(())
    })
}

/// Advances the state by `dt` at fourth order, in the winds of the step's start, middle and end.
/// `bounds` is SPHQUAD_UNBOUNDED, SPHQUAD_NEIGHBOURS or SPHQUAD_*_BOUNDS, and only the last read
/// `low` and `high`. A step in which a cell would give more than its mass is SPHQUAD_INFEASIBLE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_transport_step(
    transport: *mut sphquad_transport,
    dt: f64,
    start: *const f64,
    middle: *const f64,
    end: *const f64,
    tracers: i64,
    density: *mut f64,
    ratios: *mut f64,
    bounds: c_int,
    low: *const f64,
    high: *const f64,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        let read = |sizes: Sizes| {
            let wind = |wind| array(wind, &[sizes.winds, sizes.levels], "a wind");
            let state = State::read(sizes, tracers, [density, ratios], bounds, [low, high])?;
            Ok((dt, [wind(start)?, wind(middle)?, wind(end)?], state))
        };
        let spoilt = (f64::NAN, [&[][..]; 3], State::empty());
        moving(
            transport,
            flags,
            read,
            spoilt,
            |transport, (dt, winds, state)| either!(transport, it => it.step(dt, winds, state.density, state.ratios, state.bounds)),
        )
    }
}

/// The same by a model's own `mass_fluxes`: the mean flux through each edge during the step. The
/// `thickness` takes the place of the density, and changes by just those fluxes over the cells' areas.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_transport_step_by_fluxes(
    transport: *mut sphquad_transport,
    dt: f64,
    mass_fluxes: *const f64,
    tracers: i64,
    thickness: *mut f64,
    ratios: *mut f64,
    bounds: c_int,
    low: *const f64,
    high: *const f64,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        let read = |sizes: Sizes| {
            let fluxes = array(mass_fluxes, &[sizes.edges, sizes.levels], "mass_fluxes")?;
            Ok((dt, fluxes, State::read(sizes, tracers, [thickness, ratios], bounds, [low, high])?))
        };
        let spoilt = (f64::NAN, &[][..], State::empty());
        moving(
            transport,
            flags,
            read,
            spoilt,
            |transport, (dt, fluxes, state)| either!(transport, it => it.step_by_fluxes(dt, fluxes, state.density, state.ratios, state.bounds)),
        )
    }
}

/// For a model with its own scheme in time: writes the upwind flux through each edge, along its
/// normal, of each of some `fields` of cell averages.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_transport_fluxes(
    transport: *mut sphquad_transport,
    wind: *const f64,
    fields: i64,
    averages: *const f64,
    fluxes: *mut f64,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        let read = |sizes: Sizes| {
            let wind = array(wind, &[sizes.winds, sizes.levels], "wind")?;
            let averages = array(averages, &[sizes.cells, fields, sizes.levels], "averages")?;
            Ok((wind, averages, array_mut(fluxes, &[sizes.edges, fields, sizes.levels], "fluxes")?))
        };
        let spoilt = (&[f64::NAN][..], &[][..], &mut [][..]);
        moving(
            transport,
            flags,
            read,
            spoilt,
            |transport, (wind, averages, fluxes)| either!(transport, it => it.fluxes(wind, averages, fluxes)),
        )
    }
}

/// For diffusion: writes the integral along each edge of the normal gradient of each of some `fields`,
/// with a penalty on the jump. Times minus the diffusivity, it is a flux that is stable in time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_transport_normal_gradients(
    transport: *mut sphquad_transport,
    fields: i64,
    averages: *const f64,
    gradients: *mut f64,
    flags: c_int,
) -> c_int {
    let mut for_no_field = [0.0];
    // SAFETY: the header's contract.
    unsafe {
        let read = |sizes: Sizes| {
            let averages = array(averages, &[sizes.cells, fields, sizes.levels], "averages")?;
            Ok((averages, array_mut(gradients, &[sizes.edges, fields, sizes.levels], "gradients")?))
        };
        let spoilt = (&[][..], &mut for_no_field[..]);
        moving(
            transport,
            flags,
            read,
            spoilt,
            |transport, (averages, gradients)| either!(transport, it => it.normal_gradients(averages, gradients)),
        )
    }
}

/// The limiter alone: as sphquad_transport_step, from the fluxes through each edge of the mass and
/// of each tracer's mass.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_transport_update(
    transport: *mut sphquad_transport,
    dt: f64,
    mass_fluxes: *const f64,
    tracer_fluxes: *const f64,
    tracers: i64,
    density: *mut f64,
    ratios: *mut f64,
    bounds: c_int,
    low: *const f64,
    high: *const f64,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        let read = |sizes: Sizes| {
            let of_mass = array(mass_fluxes, &[sizes.edges, sizes.levels], "mass_fluxes")?;
            let of_tracers =
                array(tracer_fluxes, &[sizes.edges, tracers, sizes.levels], "tracer_fluxes")?;
            let state = State::read(sizes, tracers, [density, ratios], bounds, [low, high])?;
            Ok((dt, [of_mass, of_tracers], state))
        };
        let spoilt = (f64::NAN, [&[][..]; 2], State::empty());
        moving(
            transport,
            flags,
            read,
            spoilt,
            |transport, (dt, [mass, tracers], state)| either!(transport, it => it.update(dt, mass, tracers, state.density, state.ratios, state.bounds)),
        )
    }
}

/// Frees a transport: under MPI, on all ranks together or after MPI_Finalize. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_transport_free(transport: *mut sphquad_transport) {
    // SAFETY: the header's contract.
    unsafe { free(transport) }
}
