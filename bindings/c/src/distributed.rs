//! Operators over MPI ranks.

use std::ffi::c_int;
use std::ptr::null;

use numerics::distributed::mpi::topology::SimpleCommunicator;
use numerics::distributed::mpi::traits::{Communicator, CommunicatorCollectives, FromRaw};
use numerics::distributed::mpi::{environment, ffi};
use numerics::distributed::{DistributedOperator, DistributedTransport, Partition};
use numerics::{Apply, Options, Result};

use crate::boundary::{
    array, array_mut, bad, free, hand_over, handle, points, put, remember, status,
};
use crate::edges::wanted;
use crate::mesh::connectivity;
use crate::model_grid::GridArguments;
use crate::operator::{SPHQUAD_CELLS, how};
use crate::options::{pool_of, sphquad_options};
use crate::reconstruction::sphquad_basis;
use crate::transport::{Either, count_of, sphquad_transport};
use crate::weights::{SPHQUAD_AT_CELLS, SPHQUAD_AT_POINTS};

/// One rank's rows of an operator. All ranks make every call on it but sphquad_mpi_weights together.
/// MPI must grant MPI_THREAD_FUNNELED, and the report has a warning if it did not.
pub struct sphquad_mpi_operator {
    operator: DistributedOperator,
}

impl sphquad_mpi_operator {
    fn new(operator: DistributedOperator) -> Self {
        remember(operator.local().report());
        Self { operator }
    }
}

/// Fails on all ranks if reading the arguments failed on one.
fn agree<T>(communicator: &SimpleCommunicator, arguments: Result<T>) -> Result<T> {
    let mut failed = vec![0u8; communicator.size() as usize];
    communicator.all_gather_into(&u8::from(arguments.is_err()), &mut failed[..]);
    match failed.iter().position(|&failed| failed == 1) {
        Some(rank) => arguments.and(Err(bad(format!("rank {rank} passed a bad argument")))),
        None => arguments,
    }
}

/// A copy of the communicator with this Fortran handle.
fn duplicate(handle: c_int) -> Result<SimpleCommunicator> {
    if !environment::is_initialized() || environment::is_finalized() {
        return Err(bad("MPI is not running"));
    }

    // SAFETY: MPI is running, the caller vouches for the handle, and the copy is ours to free.
    unsafe {
        let theirs = ffi::RSMPI_Comm_f2c(handle);
        let mut ours = ffi::RSMPI_COMM_NULL;
        let mut is_inter = 0;
        if theirs == ours
            || ffi::MPI_Comm_test_inter(theirs, &raw mut is_inter) != 0
            || is_inter != 0
            || ffi::MPI_Comm_dup(theirs, &raw mut ours) != 0
        {
            return Err(bad("`comm` is not an intra-communicator"));
        }
        // rsmpi drops the codes that another handler would return.
        ffi::MPI_Comm_set_errhandler(ours, ffi::RSMPI_ERRORS_ARE_FATAL);
        Ok(SimpleCommunicator::from_raw(ours))
    }
}

/// One rank's cells.
struct Cells<'a> {
    vertices: &'a [[f64; 3]],
    corners: Vec<usize>,
    width: usize,
    ids: Option<&'a [u64]>,
}

impl<'a> Cells<'a> {
    unsafe fn new(
        vertices: &'a [[f64; 3]],
        corners: *const i32,
        cells: i64,
        width: i32,
        base: i32,
        ids: *const i64,
    ) -> Result<Self> {
        // SAFETY: the caller vouches for the sizes.
        unsafe {
            let ids = (!ids.is_null())
                .then(|| array(ids.cast::<u64>(), &[cells], "cell_ids"))
                .transpose()?;
            Ok(Self {
                vertices,
                corners: connectivity(corners, cells, width, base)?,
                width: width as usize,
                ids,
            })
        }
    }

    unsafe fn partition(&self, options: *const sphquad_options) -> Partition<'_> {
        let mut partition = Partition::new(self.vertices, &self.corners, self.width);
        if let Some(ids) = self.ids {
            partition = partition.cell_ids(ids);
        }
        // SAFETY: the caller vouches for the handle.
        if let Some(pool) = unsafe { pool_of(options) } {
            partition = partition.pool(pool);
        }
        partition
    }
}

/// Reads each rank's arguments, and builds a handle if all ranks' are sound.
unsafe fn collectively<T, H>(
    comm: c_int,
    options: *const sphquad_options,
    op: *mut *mut H,
    read: impl FnOnce() -> Result<T>,
    build: impl FnOnce(&SimpleCommunicator, &T, &Options) -> Result<H>,
) -> c_int {
    // Even without a place for the handle, this rank must take part.
    let mut unused = std::ptr::null_mut();
    // SAFETY: the caller vouches for the handles.
    unsafe {
        hand_over(if op.is_null() { &raw mut unused } else { op }, || {
            let communicator = duplicate(comm)?;
            let arguments =
                if op.is_null() { Err(bad("the place for the handle is NULL")) } else { read() };
            let settings = options.as_ref().map_or_else(Options::new, |own| own.options.clone());
            build(&communicator, &agree(&communicator, arguments)?, &settings)
        })
    }
}

/// Builds this rank's rows from its own cells, given as to sphquad_mesh_new, and its own samples
/// with their global ids. Either may be empty, and `cell_ids`, which errors use, may be NULL.
/// `comm` is a Fortran handle: in C, MPI_Comm_c2f(communicator).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_new(
    comm: c_int,
    nodes: i64,
    xyz: *const f64,
    cells: i64,
    width: i32,
    corners: *const i32,
    base: i32,
    cell_ids: *const i64,
    samples: i64,
    sample_xyz: *const f64,
    sample_ids: *const i64,
    options: *const sphquad_options,
    op: *mut *mut sphquad_mpi_operator,
) -> c_int {
    // SAFETY: the header's contract. Ids are only compared, so their sign is of no account.
    unsafe {
        let read = || {
            let cells = Cells::new(points(xyz, nodes)?, corners, cells, width, base, cell_ids)?;
            Ok((
                cells,
                points(sample_xyz, samples)?,
                array(sample_ids.cast::<u64>(), &[samples], "sample_ids")?,
            ))
        };
        collectively(comm, options, op, read, |communicator, (cells, points, ids), settings| {
            DistributedOperator::new(
                communicator,
                &cells.partition(options).samples(points, ids),
                settings,
            )
            .map(sphquad_mpi_operator::new)
        })
    }
}

/// Builds this rank's rows from the averages over its own cells, which have the global `cell_ids`.
/// `rows` is SPHQUAD_CELLS, or else it, `degree`, `points` and `wind` are as for
/// sphquad_operator_at_edges on the mesh that sphquad_mesh_new makes of this rank's cells. An edge
/// between two ranks is in both, and has the other rank's cell on its right.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_from_averages(
    comm: c_int,
    nodes: i64,
    xyz: *const f64,
    cells: i64,
    width: i32,
    corners: *const i32,
    base: i32,
    cell_ids: *const i64,
    rows: c_int,
    degree: i32,
    points: i64,
    wind: *const f64,
    options: *const sphquad_options,
    op: *mut *mut sphquad_mpi_operator,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        let read = || {
            let ids = array(cell_ids.cast::<u64>(), &[cells], "cell_ids")?;
            let cells = Cells::new(
                crate::boundary::points(xyz, nodes)?,
                corners,
                cells,
                width,
                base,
                cell_ids,
            )?;
            Ok((
                cells,
                ids,
                (rows != SPHQUAD_CELLS).then(|| wanted(rows, degree, points, wind)).transpose()?,
            ))
        };
        collectively(comm, options, op, read, |communicator, (cells, ids, at_edges), settings| {
            let partition = cells.partition(options).cell_averages(ids);
            match *at_edges {
                Some((degree, wanted)) => DistributedOperator::at_edges(
                    communicator,
                    &partition,
                    degree,
                    wanted,
                    settings,
                ),
                None => DistributedOperator::new(communicator, &partition, settings),
            }
            .map(sphquad_mpi_operator::new)
        })
    }
}

/// As sphquad_reconstruction_new, on this rank's cells. The arguments are those of sphquad_mpi_new,
/// with `at` as SPHQUAD_AT_POINTS. For SPHQUAD_AT_CELLS, the samples are the averages over the cells,
/// and `cell_ids` is read in place of the three arguments after `at`. The basis needs no MPI.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_reconstruction(
    comm: c_int,
    nodes: i64,
    xyz: *const f64,
    cells: i64,
    width: i32,
    corners: *const i32,
    base: i32,
    cell_ids: *const i64,
    at: c_int,
    samples: i64,
    sample_xyz: *const f64,
    sample_ids: *const i64,
    options: *const sphquad_options,
    op: *mut *mut sphquad_mpi_operator,
    basis: *mut *mut sphquad_basis,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        put(basis, std::ptr::null_mut());
        let read = || {
            array_mut(basis, &[], "basis")?;
            let (places, ids) = match at {
                SPHQUAD_AT_CELLS => (None, array(cell_ids.cast::<u64>(), &[cells], "cell_ids")?),
                SPHQUAD_AT_POINTS => (
                    Some(points(sample_xyz, samples)?),
                    array(sample_ids.cast(), &[samples], "sample_ids")?,
                ),
                _ => {
                    return Err(bad(format!(
                        "`at` is {at}, not SPHQUAD_AT_CELLS or SPHQUAD_AT_POINTS"
                    )));
                }
            };
            Ok((
                Cells::new(points(xyz, nodes)?, corners, cells, width, base, cell_ids)?,
                places,
                ids,
            ))
        };
        collectively(comm, options, op, read, |communicator, (cells, places, ids), settings| {
            let partition = match places {
                Some(places) => cells.partition(options).samples(places, ids),
                None => cells.partition(options).cell_averages(ids),
            };
            let (operator, made) =
                DistributedOperator::reconstruction(communicator, &partition, settings)?;
            put(basis, Box::into_raw(Box::new(sphquad_basis { basis: made, base })));
            Ok(sphquad_mpi_operator::new(operator))
        })
    }
}

/// As sphquad_transport_new, on this rank's cells, which have the global `cell_ids`. An edge between
/// two ranks is in both, with opposite normals, and a call fails if their winds there or their steps
/// differ. All ranks take each step together, but talk to their neighbours only, so a failure reaches
/// only the ranks near its cause.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_transport(
    comm: c_int,
    nodes: i64,
    xyz: *const f64,
    cells: i64,
    width: i32,
    corners: *const i32,
    base: i32,
    cell_ids: *const i64,
    tracers: i64,
    options: *const sphquad_options,
    transport: *mut *mut sphquad_transport,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        sphquad_mpi_transport_for_model(
            comm,
            nodes,
            xyz,
            cells,
            width,
            corners,
            base,
            cell_ids,
            1,
            null(),
            null(),
            0,
            null(),
            tracers,
            options,
            transport,
        )
    }
}

/// The same on a model's grid, whose arguments are those of sphquad_transport_for_model for this
/// rank's own cells and nodes. Two ranks may give an edge between them either direction.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_transport_for_model(
    comm: c_int,
    nodes: i64,
    xyz: *const f64,
    cells: i64,
    width: i32,
    corners: *const i32,
    base: i32,
    cell_ids: *const i64,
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
        let read = || {
            let ids = array(cell_ids.cast::<u64>(), &[cells], "cell_ids")?;
            let grid =
                GridArguments { levels, wet_levels, areas, edges, edge_nodes }.read(cells, base)?;
            let cells = Cells::new(points(xyz, nodes)?, corners, cells, width, base, cell_ids)?;
            Ok((cells, ids, grid, count_of(tracers)?))
        };
        collectively(
            comm,
            options,
            transport,
            read,
            |communicator, (cells, ids, grid, tracers), settings| {
                let partition = cells.partition(options).cell_averages(ids);
                let transport = DistributedTransport::for_model(
                    communicator,
                    &partition,
                    &grid.borrowed(),
                    *tracers,
                    settings,
                )?;
                remember(transport.report());
                Ok(sphquad_transport(Either::Distributed(transport)))
            },
        )
    }
}

/// Reads the arguments of an application in either precision, and makes it.
unsafe fn apply<T>(
    op: *const sphquad_mpi_operator,
    fields: i64,
    values: *const T,
    results: *mut T,
    flags: c_int,
    apply: impl FnOnce(&DistributedOperator, &[T], &mut [T], Apply) -> Result<()>,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let operator = &handle(op, "op")?.operator;
        let read = || -> Result<_> {
            let values = array(values, &[fields, operator.weights().len() as i64], "values")?;
            let results = array_mut(results, &[fields, operator.local().rows() as i64], "results")?;
            Ok((values, results, how(flags)?))
        };
        let (values, results, how) = read().inspect_err(|_| operator.decline())?;
        apply(operator, values, results, how)
    })
}

/// As sphquad_operator_apply, from this rank's samples to its rows. It sends one message to each
/// neighbouring rank, so a failure reaches only those.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_apply(
    op: *const sphquad_mpi_operator,
    fields: i64,
    values: *const f64,
    results: *mut f64,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe { apply(op, fields, values, results, flags, DistributedOperator::apply) }
}

/// The same in single precision, with sums in double.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_apply_float(
    op: *const sphquad_mpi_operator,
    fields: i64,
    values: *const f32,
    results: *mut f32,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe { apply(op, fields, values, results, flags, DistributedOperator::apply_f32) }
}

/// Gives every rank the integral of one field over all ranks' cells. A value whose weight is zero
/// may be NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_integral(
    op: *const sphquad_mpi_operator,
    values: *const f64,
    integral: *mut f64,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let operator = &handle(op, "op")?.operator;
        let values = array(values, &[operator.weights().len() as i64], "values");

        // A rank with a bad pointer takes part with no values, which fails on all of them.
        let total = operator.integral(values.as_ref().map_or(&[], |values| values));
        put(integral, values.and(total)?);
        Ok(())
    })
}

/// Writes the global weight of each of this rank's samples, and the size of its halo unless `halo` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_weights(
    op: *const sphquad_mpi_operator,
    weights: *mut f64,
    halo: *mut i64,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let operator = &handle(op, "op")?.operator;
        array_mut(weights, &[operator.weights().len() as i64], "weights")?
            .copy_from_slice(operator.weights());
        put(halo, operator.halo_len() as i64);
        Ok(())
    })
}

/// Frees the operator, on all ranks together or after MPI_Finalize. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_free(op: *mut sphquad_mpi_operator) {
    // SAFETY: the header's contract.
    unsafe { free(op) }
}
