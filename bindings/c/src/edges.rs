//! What a finite-volume solver wants at edges.

use std::ffi::c_int;

use numerics::{Assembler, AtEdges, EdgeQuadrature, Result};

use crate::boundary::{array, array_mut, bad, hand_over, handle, remember, status};
use crate::mesh::sphquad_mesh;
use crate::operator::sphquad_operator;
use crate::options::sphquad_options;
use crate::weights::{SPHQUAD_AT_CELLS, with_samples};

/// Rows are values at the edges' quadrature points, from the cell that the normal leaves.
pub const SPHQUAD_LEFT: c_int = 5;
/// The same from the cell that the normal enters; on a coast, the left values.
pub const SPHQUAD_RIGHT: c_int = 6;
/// Rows are the fluxes through the edges, with values from upwind at each quadrature point.
pub const SPHQUAD_UPWIND: c_int = 7;
/// Rows are the left value and then the right, at each quadrature point.
pub const SPHQUAD_BOTH: c_int = 8;
/// Rows are the integrals of the normal gradient along the edges, with a penalty on the jump: for diffusion.
pub const SPHQUAD_NORMAL_GRADIENT: c_int = 9;

fn checked(degree: i32) -> Result<usize> {
    usize::try_from(degree).map_err(|_| bad("`degree` is negative"))
}

/// The rule's degree, and what some arguments want at its points.
pub(crate) unsafe fn wanted<'a>(
    rows: c_int,
    degree: i32,
    points: i64,
    wind: *const f64,
) -> Result<(usize, AtEdges<'a>)> {
    let wanted = match rows {
        SPHQUAD_LEFT => AtEdges::Left,
        SPHQUAD_RIGHT => AtEdges::Right,
        SPHQUAD_BOTH => AtEdges::Both,
        SPHQUAD_NORMAL_GRADIENT => AtEdges::NormalGradient,
        // SAFETY: the caller vouches for the length.
        SPHQUAD_UPWIND => AtEdges::UpwindFlux(unsafe { array(wind, &[points], "wind") }?),
        _ => {
            return Err(bad(format!(
                "`rows` is {rows}, not SPHQUAD_LEFT, SPHQUAD_RIGHT, SPHQUAD_BOTH, SPHQUAD_UPWIND or SPHQUAD_NORMAL_GRADIENT"
            )));
        }
    };
    Ok((checked(degree)?, wanted))
}

/// Gives Gauss points of a `degree` along each edge, with their weights and unit normals. Call it
/// once with those three NULL to fill the edges + 1 `offsets`, which count from 0, and again with
/// room for as many points as the last offset says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mesh_edge_quadrature(
    mesh: *const sphquad_mesh,
    degree: i32,
    offsets: *mut i64,
    xyz: *mut f64,
    weights: *mut f64,
    normals: *mut f64,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let along = EdgeQuadrature::new(&handle(mesh, "mesh")?.mesh.edges()?, checked(degree)?)?;
        let rule = along.quadrature();
        let outputs = [
            (xyz, rule.points().as_flattened()),
            (weights, rule.weights()),
            (normals, along.normals().as_flattened()),
        ];
        for (place, values) in outputs.into_iter().filter(|output| !output.0.is_null()) {
            array_mut(place, &[values.len() as i64], "an output")?.copy_from_slice(values);
        }
        let offsets = array_mut(offsets, &[rule.offsets().len() as i64], "offsets")?;
        offsets.iter_mut().zip(rule.offsets()).for_each(|(slot, &offset)| *slot = offset as i64);
        Ok(())
    })
}

/// Builds an operator from the cells' averages to SPHQUAD_LEFT, SPHQUAD_RIGHT, SPHQUAD_BOTH,
/// SPHQUAD_UPWIND or SPHQUAD_NORMAL_GRADIENT, on the points of sphquad_mesh_edge_quadrature for `degree`.
/// Only SPHQUAD_UPWIND reads `wind`: the velocity along the normal at each of those `points`. The fits
/// are stable in time, and their degree is an option.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_operator_at_edges(
    mesh: *const sphquad_mesh,
    rows: c_int,
    degree: i32,
    points: i64,
    wind: *const f64,
    options: *const sphquad_options,
    op: *mut *mut sphquad_operator,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        hand_over(op, || {
            let cells = handle(mesh, "mesh")?.mesh.len() as i64;
            let (degree, wanted) = wanted(rows, degree, points, wind)?;
            let operator = with_samples(
                mesh,
                SPHQUAD_AT_CELLS,
                cells,
                std::ptr::null(),
                options,
                |mesh, samples, options| {
                    Assembler::new(mesh, samples, options)?
                        .at_edges(&EdgeQuadrature::new(&mesh.edges()?, degree)?, wanted)
                },
            )?;
            remember(operator.report());
            Ok(sphquad_operator(operator))
        })
    }
}
