//! Formats that are not read: their names, and a way from each to one that is.

use std::path::Path;

use crate::Result;
use crate::error::error;

/// So many of a file's first bytes tell its format.
pub(super) const HEAD: u64 = 256;

const GRIB: [&str; 2] = ["a GRIB file", "convert it with `cdo -f nc4 copy in.grib out.nc`"];
const PP: [&str; 2] = [
    "a Met Office PP file or fieldsfile",
    "convert it in Python with `iris.save(iris.load('in.pp'), 'out.nc')`",
];
const ZARR: [&str; 2] =
    ["a Zarr store", "read it in Python with `sphquad.integrate(xarray.open_zarr('in.zarr'))`"];
const PARQUET: [&str; 2] = [
    "a Parquet file",
    "convert it in Python with `pandas.read_parquet('in.parquet').to_csv('out.csv', index=False)`",
];
const MATLAB: [&str; 2] = [
    "a MATLAB file",
    "convert an array of it in Python with `numpy.save('out.npy', scipy.io.loadmat('in.mat')['name'])`",
];
const SHAPEFILE: [&str; 2] =
    ["a shapefile", "convert it with `ogr2ogr -t_srs EPSG:4326 out.geojson in.shp`"];
const FITS: [&str; 2] = [
    "a FITS file",
    "convert its table in Python with `astropy.table.Table.read('in.fits').write('out.csv')`",
];
const HDF4: [&str; 2] = ["an HDF4 file", "convert it with `h4tonccf_nc4 in.hdf out.nc`"];

const PLY: [&str; 2] = ["a PLY mesh", "convert it with `meshio convert in.ply out.obj`"];
const STL: [&str; 2] = ["an STL mesh", "convert it with `meshio convert in.stl out.obj`"];
const OFF: [&str; 2] = ["an OFF mesh", "convert it with `meshio convert in.off out.obj`"];
const VTK: [&str; 2] =
    ["a VTK mesh", "convert it with `meshio convert in.vtk out.obj`, or the same from `in.vtu`"];
/// Gmsh also lists points and lines as cells, which `meshio convert` cannot put in an OBJ file.
const GMSH: [&str; 2] = [
    "a Gmsh mesh",
    "convert it in Python with `m = meshio.read('in.msh'); meshio.write_points_cells('out.obj', m.points, [c for c in m.cells if c.dim == 2])`",
];

/// Refuses a folder that is a Zarr store.
pub(super) fn check_folder(path: &Path) -> Result<()> {
    let marks = [".zgroup", ".zarray", ".zmetadata", "zarr.json"];
    let is_zarr = path.is_dir()
        && (path.extension().is_some_and(|ending| ending == "zarr")
            || marks.iter().any(|mark| path.join(mark).exists()));
    refuse(is_zarr.then_some(ZARR))
}

/// Refuses a file of some `size` that starts as one of these formats does.
pub(super) fn check_head(head: &[u8], size: u64) -> Result<()> {
    let has = |mark: &[u8]| head.windows(mark.len()).any(|at| at == mark);
    let first_line = head.split(|&byte| byte == b'\n').next().unwrap_or_default().trim_ascii();

    // A binary STL file has no mark, but a count of triangles that gives its size.
    let triangles =
        head.get(80..).and_then(<[u8]>::first_chunk).map(|&count| u32::from_le_bytes(count));
    let is_stl = triangles.is_some_and(|count| count > 0 && size == 84 + 50 * u64::from(count))
        || (first_line.starts_with(b"solid") && has(b"facet"));

    // A bulletin's heading may stand before the message, whose eighth byte is its edition.
    let is_grib = head.windows(8).any(|at| at.starts_with(b"GRIB") && (1..=2).contains(&at[7]));
    refuse(match head {
        _ if is_grib || (head.starts_with(b"GRIB") && head.contains(&0)) => Some(GRIB),
        [b'P', b'A', b'R', b'1', ..] => Some(PARQUET),
        _ if head.starts_with(b"MATLAB ") && has(b"MAT-file") => Some(MATLAB),
        _ if head.starts_with(b"SIMPLE  =") => Some(FITS),
        _ if first_line == b"ply" => Some(PLY),
        _ if first_line == b"OFF" => Some(OFF),
        _ if first_line == b"$MeshFormat" => Some(GMSH),
        _ if first_line.starts_with(b"# vtk DataFile") || has(b"<VTKFile") => Some(VTK),
        _ if is_stl => Some(STL),
        [0, 0, 0x27, 0x0a, ..] => Some(SHAPEFILE),
        [0x0e, 0x03, 0x13, 0x01, ..] => Some(HDF4),
        // The length of a first record of 64 words, either way round; or a fieldsfile's version.
        [0, 0, 1 | 2, 0, ..] | [0, 1 | 2, 0, 0, ..] | [0, 0, 0, 0, 0, 0, 0, 15 | 20, ..] => {
            Some(PP)
        }
        _ => None,
    })
}

fn refuse(format: Option<[&str; 2]>) -> Result<()> {
    match format {
        Some([name, way]) => Err(error!(Input, "it is {name}, which sphquad does not read; {way}")),
        None => Ok(()),
    }
}
