//! Operators over MPI ranks.

use std::ffi::c_int;

use numerics::distributed::mpi::topology::SimpleCommunicator;
use numerics::distributed::mpi::traits::{Communicator, CommunicatorCollectives, FromRaw};
use numerics::distributed::mpi::{environment, ffi};
use numerics::distributed::{DistributedOperator, Partition};
use numerics::{Options, Result};

use crate::boundary::{
    array, array_mut, bad, free, hand_over, handle, points, put, remember, status,
};
use crate::edges::wanted;
use crate::mesh::connectivity;
use crate::operator::{SPHQUAD_CELLS, how};
use crate::options::{pool_of, sphquad_options};

/// One rank's rows of an operator. Every call on it but sphquad_mpi_weights is collective,
/// and fails on all ranks if it fails on one. MPI must grant MPI_THREAD_FUNNELED.
pub struct sphquad_mpi_operator {
    operator: DistributedOperator,
    communicator: SimpleCommunicator,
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
        let partition = self
            .ids
            .into_iter()
            .fold(Partition::new(self.vertices, &self.corners, self.width), Partition::cell_ids);
        // SAFETY: the caller vouches for the handle.
        unsafe { pool_of(options) }.into_iter().fold(partition, Partition::pool)
    }
}

/// Reads each rank's arguments, and builds an operator if all ranks' are sound.
unsafe fn collectively<T>(
    comm: c_int,
    options: *const sphquad_options,
    op: *mut *mut sphquad_mpi_operator,
    read: impl FnOnce() -> Result<T>,
    build: impl FnOnce(&SimpleCommunicator, &T, &Options) -> Result<DistributedOperator>,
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
            let operator = build(&communicator, &agree(&communicator, arguments)?, &settings)?;
            remember(operator.local().report());
            Ok(sphquad_mpi_operator { operator, communicator })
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
        })
    }
}

/// As sphquad_operator_apply, from this rank's samples to its cells, with a halo exchange.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_apply(
    op: *const sphquad_mpi_operator,
    fields: i64,
    values: *const f64,
    results: *mut f64,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let sphquad_mpi_operator { operator, communicator } = handle(op, "op")?;
        let samples = operator.weights().len() as i64;
        let rows = operator.local().rows() as i64;
        let read = || {
            Ok((
                array(values, &[fields, samples], "values")?,
                array_mut(results, &[fields, rows], "results")?,
                how(flags)?,
            ))
        };
        let (values, results, how) = agree(communicator, read())?;
        operator.apply(values, results, how)
    })
}

/// Gives every rank the integral of one field over all ranks' cells.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_integral(
    op: *const sphquad_mpi_operator,
    values: *const f64,
    integral: *mut f64,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let sphquad_mpi_operator { operator, communicator } = handle(op, "op")?;
        put(
            integral,
            operator.integral(agree(
                communicator,
                array(values, &[operator.weights().len() as i64], "values"),
            )?)?,
        );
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

/// Frees the operator, on all ranks and before MPI_Finalize. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mpi_free(op: *mut sphquad_mpi_operator) {
    // SAFETY: the header's contract.
    unsafe { free(op) }
}
