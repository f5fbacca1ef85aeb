//! Sparse operators.

use std::ffi::c_int;

use numerics::{Apply, Assembler, Operator, Result};

use crate::boundary::{array, array_mut, bad, free, hand_over, handle, put, remember, status};
use crate::mesh::sphquad_mesh;
use crate::options::sphquad_options;
use crate::weights::with_samples;

/// Rows are integrals over cells.
pub const SPHQUAD_CELLS: c_int = 0;
/// Rows are integrals along edges.
pub const SPHQUAD_EDGES: c_int = 1;
/// Rows are integrals along edges of a field times the normal's x. Applied to a vector's x, y and
/// z, this operator and the next two give terms that sum to the flux.
pub const SPHQUAD_FLUX_X: c_int = 2;
/// The same with the normal's y.
pub const SPHQUAD_FLUX_Y: c_int = 3;
/// The same with the normal's z.
pub const SPHQUAD_FLUX_Z: c_int = 4;

/// Flag: divide each row by its area or length.
pub const SPHQUAD_AVERAGES: c_int = 1;
/// Flag: the fields of one sample lie side by side, as values(level, sample) does in Fortran.
pub const SPHQUAD_INTERLEAVED: c_int = 2;
/// Flag: use all cores, and not only the calling thread.
pub const SPHQUAD_PARALLEL: c_int = 4;

/// A sparse map from samples to cells or edges.
pub struct sphquad_operator(pub(crate) Operator);

pub(crate) fn how(flags: c_int) -> Result<Apply> {
    if flags & !(SPHQUAD_AVERAGES | SPHQUAD_INTERLEAVED | SPHQUAD_PARALLEL) != 0 {
        return Err(bad(format!("`flags` is {flags}, which holds an unknown flag")));
    }
    let how = if flags & SPHQUAD_AVERAGES == 0 { Apply::integrals() } else { Apply::averages() };
    Ok(how.interleaved(flags & SPHQUAD_INTERLEAVED != 0).parallel(flags & SPHQUAD_PARALLEL != 0))
}

/// Builds an operator. `rows` is SPHQUAD_CELLS, SPHQUAD_EDGES or SPHQUAD_FLUX_*, and the samples
/// are as for sphquad_mesh_weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_operator_new(
    mesh: *const sphquad_mesh,
    rows: c_int,
    at: c_int,
    samples: i64,
    xyz: *const f64,
    options: *const sphquad_options,
    op: *mut *mut sphquad_operator,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        hand_over(op, || {
            let operator =
                with_samples(mesh, at, samples, xyz, options, |mesh, samples, options| {
                    let assembler = Assembler::new(mesh, samples, options)?;
                    match rows {
                        SPHQUAD_CELLS => assembler.cell_integrals(),
                        SPHQUAD_EDGES => assembler.edge_integrals(),
                        SPHQUAD_FLUX_X => assembler.edge_fluxes(|_| [1.0, 0.0, 0.0]),
                        SPHQUAD_FLUX_Y => assembler.edge_fluxes(|_| [0.0, 1.0, 0.0]),
                        SPHQUAD_FLUX_Z => assembler.edge_fluxes(|_| [0.0, 0.0, 1.0]),
                        _ => Err(bad(format!("`rows` is {rows}, which names no kind of operator"))),
                    }
                })?;
            remember(operator.report());
            Ok(sphquad_operator(operator))
        })
    }
}

/// Applies an operator to `fields` fields, which lie one after the other unless `flags` says
/// otherwise. It allocates nothing. `results` must not overlap `values`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_operator_apply(
    op: *const sphquad_operator,
    fields: i64,
    values: *const f64,
    results: *mut f64,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let operator = &handle(op, "op")?.0;
        let values = array(values, &[fields, operator.columns() as i64], "values")?;
        operator.apply(
            values,
            array_mut(results, &[fields, operator.rows() as i64], "results")?,
            how(flags)?,
        )
    })
}

/// The same in single precision, with sums in double.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_operator_apply_float(
    op: *const sphquad_operator,
    fields: i64,
    values: *const f32,
    results: *mut f32,
    flags: c_int,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let operator = &handle(op, "op")?.0;
        let values = array(values, &[fields, operator.columns() as i64], "values")?;
        let results = array_mut(results, &[fields, operator.rows() as i64], "results")?;
        operator.apply_f32(values, results, how(flags)?)
    })
}

/// Spends a sixth more memory to make sphquad_operator_apply up to twice as fast on fields that
/// lie one after the other. Operators with 32 entries a row or more need no tuning. No other thread may be using the operator.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_operator_tune(op: *mut sphquad_operator) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe { array_mut(op, &[], "op") }.map(|op| op[0].0.tune()))
}

/// Lends the compressed sparse rows, until the operator is freed: row i has the entries from
/// starts[i] up to starts[i + 1], and all indices count from 0. Any pointer may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_operator_csr(
    op: *const sphquad_operator,
    rows: *mut i64,
    samples: *mut i64,
    starts: *mut *const usize,
    columns: *mut *const u32,
    values: *mut *const f64,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let matrix = handle(op, "op")?.0.matrix();
        put(rows, matrix.rows() as i64);
        put(samples, matrix.cols() as i64);
        put(starts, matrix.indptr().raw_storage().as_ptr());
        put(columns, matrix.indices().as_ptr());
        put(values, matrix.data().as_ptr());
        Ok(())
    })
}

/// Frees an operator. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_operator_free(op: *mut sphquad_operator) {
    // SAFETY: the header's contract.
    unsafe { free(op) }
}
