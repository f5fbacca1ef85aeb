//! One polynomial on each cell, and its values and derivatives.

use std::ffi::c_int;

use numerics::{Basis, Quantity, Reconstruction, Result};

use crate::boundary::{
    array, array_mut, bad, free, hand_over, handle, points, put, remember, status,
};
use crate::mesh::sphquad_mesh;
use crate::operator::sphquad_operator;
use crate::options::sphquad_options;
use crate::weights::with_samples;

/// One row for each place: the value.
pub const SPHQUAD_VALUE: c_int = 0;
/// Three rows for each place: the x, y and z of the gradient along the sphere.
pub const SPHQUAD_GRADIENT: c_int = 1;
/// One row for each place: the Laplacian along the sphere.
pub const SPHQUAD_LAPLACIAN: c_int = 2;

/// The monomials that a reconstruction's coefficients belong to.
pub struct sphquad_basis {
    pub(crate) basis: Basis,
    /// What the caller counts cells from.
    pub(crate) base: i32,
}

fn quantity_of(quantity: c_int) -> Result<Quantity> {
    match quantity {
        SPHQUAD_VALUE => Ok(Quantity::Value),
        SPHQUAD_GRADIENT => Ok(Quantity::Gradient),
        SPHQUAD_LAPLACIAN => Ok(Quantity::Laplacian),
        _ => Err(bad(format!(
            "`quantity` is {quantity}, not SPHQUAD_VALUE, SPHQUAD_GRADIENT or SPHQUAD_LAPLACIAN"
        ))),
    }
}

/// Builds the operator from samples to the coefficients of each cell's polynomial, and the basis
/// that those are in. The samples are as for sphquad_mesh_weights, and the default degree is 3.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_reconstruction_new(
    mesh: *const sphquad_mesh,
    at: c_int,
    samples: i64,
    xyz: *const f64,
    options: *const sphquad_options,
    op: *mut *mut sphquad_operator,
    basis: *mut *mut sphquad_basis,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        put(basis, std::ptr::null_mut());
        hand_over(op, || {
            let place = &mut array_mut(basis, &[], "basis")?[0];
            let base = handle(mesh, "mesh")?.base;
            let (operator, basis) =
                with_samples(mesh, at, samples, xyz, options, Reconstruction::new)?.into_parts();

            remember(operator.report());
            *place = Box::into_raw(Box::new(sphquad_basis { basis, base }));
            Ok(sphquad_operator(operator))
        })
    }
}

/// Gives the number of coefficients that each cell has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_basis_terms(
    basis: *const sphquad_basis,
    terms: *mut i64,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        put(terms, handle(basis, "basis")?.basis.terms() as i64);
        Ok(())
    })
}

/// Builds the operator from coefficients to a `quantity` at `count` points. `cells` names the cell
/// whose polynomial each point takes; if it is NULL, that is the cell that the point lies in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_basis_at_points(
    basis: *const sphquad_basis,
    quantity: c_int,
    count: i64,
    xyz: *const f64,
    cells: *const i32,
    op: *mut *mut sphquad_operator,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        hand_over(op, || {
            let sphquad_basis { basis, base } = handle(basis, "basis")?;
            let quantity = quantity_of(quantity)?;
            let points = points(xyz, count)?;
            if cells.is_null() {
                return basis.at_points(quantity, points).map(sphquad_operator);
            }

            let from_zero = |&cell: &i32| {
                usize::try_from(i64::from(cell) - i64::from(*base)).map_err(|_| {
                    bad(format!("cell {cell} is out of range for cells counted from {base}"))
                })
            };
            let cells: Vec<usize> =
                array(cells, &[count], "cells")?.iter().map(from_zero).collect::<Result<_>>()?;
            basis.in_cells(quantity, points, &cells).map(sphquad_operator)
        })
    }
}

/// Builds the operator from coefficients to the average of a `quantity` over each cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_basis_cell_averages(
    basis: *const sphquad_basis,
    quantity: c_int,
    op: *mut *mut sphquad_operator,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        hand_over(op, || {
            handle(basis, "basis")?
                .basis
                .cell_averages(quantity_of(quantity)?)
                .map(sphquad_operator)
        })
    }
}

/// Frees a basis. Operators that were built from it stay valid. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_basis_free(basis: *mut sphquad_basis) {
    // SAFETY: the header's contract.
    unsafe { free(basis) }
}
