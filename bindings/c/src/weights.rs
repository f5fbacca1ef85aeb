//! Global weights.

use std::ffi::c_int;

use numerics::{Mesh, Nodes, Options, Result, Samples, Weights};

use crate::boundary::{array_mut, bad, handle, points, remember, status};
use crate::mesh::sphquad_mesh;
use crate::options::{sphquad_options, with_options};

/// The samples are at the mesh's nodes.
pub const SPHQUAD_AT_NODES: c_int = 0;
/// The samples are point values at the cells' centroids.
pub const SPHQUAD_AT_CENTERS: c_int = 1;
/// The samples are at points of their own.
pub const SPHQUAD_AT_POINTS: c_int = 2;
/// The samples are the cells' averages. The default degree is then 0.
pub const SPHQUAD_AT_CELLS: c_int = 3;

/// Runs `work` on the mesh, samples and options that some arguments describe.
pub(crate) unsafe fn with_samples<T: Send>(
    mesh: *const sphquad_mesh,
    at: c_int,
    count: i64,
    xyz: *const f64,
    options: *const sphquad_options,
    work: impl FnOnce(&Mesh, Samples<'_>, &Options) -> Result<T> + Send,
) -> Result<T> {
    // SAFETY: the header's contract.
    unsafe {
        let mesh = &handle(mesh, "mesh")?.mesh;
        let own = (at == SPHQUAD_AT_POINTS).then(|| Nodes::new(points(xyz, count)?)).transpose()?;
        let (samples, expected) = match (at, &own) {
            (_, Some(points)) => (Samples::points(points), points.len()),
            (SPHQUAD_AT_NODES, _) => (Samples::nodes(), mesh.nodes().len()),
            (SPHQUAD_AT_CENTERS, _) => (Samples::centers(), mesh.len()),
            (SPHQUAD_AT_CELLS, _) => (Samples::cells(), mesh.len()),
            _ => return Err(bad(format!("`at` is {at}, not one of SPHQUAD_AT_*"))),
        };
        if count != expected as i64 {
            return Err(bad(format!("`samples` is {count}, but the mesh has {expected} there")));
        }
        with_options(options, |options| work(mesh, samples, options))
    }
}

fn deliver(weights: &Weights, place: &mut [f64]) {
    remember(weights.report());
    place.copy_from_slice(weights.values());
}

/// Writes one weight for each of `nodes` bare nodes, for integrals over the whole sphere.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_weights(
    nodes: i64,
    xyz: *const f64,
    options: *const sphquad_options,
    weights: *mut f64,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let points = Nodes::new(points(xyz, nodes)?)?;
        let place = array_mut(weights, &[nodes], "weights")?;
        with_options(options, |options| numerics::weights(&points, options))
            .map(|made| deliver(&made, place))
    })
}

/// Writes one weight for each of `samples` samples, for integrals over all of a mesh's cells.
/// `at` is one of SPHQUAD_AT_*, and `xyz` is read only for SPHQUAD_AT_POINTS.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mesh_weights(
    mesh: *const sphquad_mesh,
    at: c_int,
    samples: i64,
    xyz: *const f64,
    options: *const sphquad_options,
    weights: *mut f64,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let place = array_mut(weights, &[samples], "weights")?;
        with_samples(mesh, at, samples, xyz, options, Weights::new)
            .map(|made| deliver(&made, place))
    })
}
