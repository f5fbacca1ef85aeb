//! Meshes, their areas, edges and quadrature points.

use std::ffi::{c_char, c_int};

use numerics::{Mesh, Nodes, Quadrature, Region, Result, Rule};

use crate::boundary::{array, array_mut, bad, free, hand_over, handle, points, put, status, text};

/// Cells on a sphere.
pub struct sphquad_mesh {
    pub(crate) mesh: Mesh,
    /// What the caller counts from.
    pub(crate) base: i32,
}

fn check_base(base: i32) -> Result<i32> {
    if base == 0 || base == 1 {
        Ok(base)
    } else {
        Err(bad(format!("`base` must be 0 or 1, not {base}")))
    }
}

/// Connectivity counted from 0, with each cell's padding turned into repeats of its last corner.
pub(crate) unsafe fn connectivity(
    corners: *const i32,
    cells: i64,
    width: i32,
    base: i32,
) -> Result<Vec<usize>> {
    check_base(base)?;
    if width < 3 {
        return Err(bad(format!("`width` must be at least 3, not {width}")));
    }

    // SAFETY: the caller vouches for the table's size.
    let table = unsafe { array(corners, &[cells, width.into()], "corners") }?;
    let mut all = Vec::with_capacity(table.len());
    for (cell, row) in table.chunks(width as usize).enumerate() {
        let count = row.iter().rposition(|&index| index >= base).map_or(0, |last| last + 1).max(3);
        if let Some(index) = row[..count].iter().find(|&&index| index < base) {
            return Err(bad(format!(
                "cell {cell}: corner index {index} is out of range for nodes counted from {base}"
            )));
        }
        all.extend((0..row.len()).map(|corner| (row[corner.min(count - 1)] - base) as usize));
    }
    Ok(all)
}

/// Makes a mesh from `cells` rows of `width` node indices, counted from `base` (0 or 1).
/// A cell with fewer corners ends in indices below `base`, or repeats its last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mesh_new(
    nodes: i64,
    xyz: *const f64,
    cells: i64,
    width: i32,
    corners: *const i32,
    base: i32,
    mesh: *mut *mut sphquad_mesh,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        hand_over(mesh, || {
            let mut builder = Mesh::builder(&Nodes::new(points(xyz, nodes)?)?);
            connectivity(corners, cells, width, base)?
                .chunks(width as usize)
                .try_for_each(|corners| builder.cell(corners).map(drop))?;
            Ok(sphquad_mesh { mesh: builder.build(), base })
        })
    }
}

/// Triangulates the whole sphere. Indices that the mesh hands out count from `base`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mesh_delaunay(
    nodes: i64,
    xyz: *const f64,
    base: i32,
    mesh: *mut *mut sphquad_mesh,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        hand_over(mesh, || {
            Ok(sphquad_mesh {
                base: check_base(base)?,
                mesh: Mesh::delaunay(&Nodes::new(points(xyz, nodes)?)?)?,
            })
        })
    }
}

/// Makes a mesh of one cell: "cap:LON,LAT,ANGLE", "band:SOUTH,NORTH" or "box:WEST,EAST,SOUTH,NORTH".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mesh_region(
    region: *const c_char,
    radius: f64,
    mesh: *mut *mut sphquad_mesh,
) -> c_int {
    // SAFETY: the header's contract.
    unsafe {
        hand_over(mesh, || {
            Ok(sphquad_mesh {
                mesh: Mesh::from_regions([&text(region, "region")?.parse::<Region>()?])
                    .with_radius(radius)?,
                base: 0,
            })
        })
    }
}

/// Gives the numbers of cells and of edges. Either pointer may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mesh_size(
    mesh: *const sphquad_mesh,
    cells: *mut i64,
    edges: *mut i64,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let mesh = &handle(mesh, "mesh")?.mesh;
        if !edges.is_null() {
            put(edges, mesh.edges()?.len() as i64);
        }
        put(cells, mesh.len() as i64);
        Ok(())
    })
}

/// Writes `width` corners for each cell, counter-clockwise, padded with `base` - 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mesh_corners(
    mesh: *const sphquad_mesh,
    width: i32,
    corners: *mut i32,
) -> c_int {
    status(|| {
        // SAFETY: the header's contract.
        let sphquad_mesh { mesh, base } = unsafe { handle(mesh, "mesh") }?;
        let needed = (0..mesh.len()).map(|cell| mesh.corners(cell).len()).max().unwrap_or(0).max(1);
        if i64::from(width) < needed as i64 {
            return Err(bad(format!("`width` is {width}, and a cell has {needed} corners")));
        }
        // SAFETY: the header's contract.
        let table = unsafe { array_mut(corners, &[mesh.len() as i64, width.into()], "corners") }?;
        table.fill(base - 1);
        for (cell, row) in table.chunks_mut(width as usize).enumerate() {
            row.iter_mut()
                .zip(mesh.corners(cell))
                .for_each(|(slot, node)| *slot = node as i32 + base);
        }
        Ok(())
    })
}

/// Writes one area for each cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mesh_areas(mesh: *const sphquad_mesh, areas: *mut f64) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let mesh = &handle(mesh, "mesh")?.mesh;
        array_mut(areas, &[mesh.len() as i64], "areas")?.copy_from_slice(&mesh.areas());
        Ok(())
    })
}

/// Writes four indices for each edge: its two nodes, the cell that its normal leaves, and the cell
/// that it enters, which is `base` - 1 on a coast.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mesh_edges(mesh: *const sphquad_mesh, edges: *mut i32) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let sphquad_mesh { mesh, base } = handle(mesh, "mesh")?;
        let all = mesh.edges()?;
        for (edge, row) in array_mut(edges, &[all.len() as i64, 4], "edges")?
            .as_chunks_mut()
            .0
            .iter_mut()
            .enumerate()
        {
            let [from, to] = all.nodes(edge);
            let (left, right) = all.cells(edge);
            *row = [Some(from), Some(to), Some(left), right]
                .map(|index| index.map_or(-1, |index| index as i32) + base);
        }
        Ok(())
    })
}

/// Gives ARPIST points of a `degree`, or of the adaptive rule if that is 0. Call it once with `xyz`
/// and `weights` NULL to fill the cells + 1 `offsets`, which count from 0, and again with room for
/// as many points as the last offset says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mesh_quadrature(
    mesh: *const sphquad_mesh,
    degree: i32,
    offsets: *mut i64,
    xyz: *mut f64,
    weights: *mut f64,
) -> c_int {
    // SAFETY: the header's contract.
    status(|| unsafe {
        let degree = usize::try_from(degree).map_err(|_| bad("`degree` is negative"))?;
        let rule = Quadrature::new(
            &handle(mesh, "mesh")?.mesh,
            if degree == 0 { Rule::Adaptive } else { Rule::Degree(degree) },
        )?;
        let offsets = array_mut(offsets, &[rule.offsets().len() as i64], "offsets")?;
        if !xyz.is_null() || !weights.is_null() {
            let count = rule.weights().len() as i64;
            let xyz = array_mut(xyz, &[count, 3], "xyz")?;
            let weights = array_mut(weights, &[count], "weights")?;
            xyz.copy_from_slice(rule.points().as_flattened());
            weights.copy_from_slice(rule.weights());
        }
        offsets.iter_mut().zip(rule.offsets()).for_each(|(slot, &offset)| *slot = offset as i64);
        Ok(())
    })
}

/// Frees a mesh. Operators that were built on it stay valid. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sphquad_mesh_free(mesh: *mut sphquad_mesh) {
    // SAFETY: the header's contract.
    unsafe { free(mesh) }
}
