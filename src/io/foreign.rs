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

/// Refuses a folder that is a Zarr store.
pub(super) fn check_folder(path: &Path) -> Result<()> {
    let marks = [".zgroup", ".zarray", ".zmetadata", "zarr.json"];
    let is_zarr = path.is_dir()
        && (path.extension().is_some_and(|ending| ending == "zarr")
            || marks.iter().any(|mark| path.join(mark).exists()));
    refuse(is_zarr.then_some(ZARR))
}

/// Refuses a file that starts as one of these formats does.
pub(super) fn check_head(head: &[u8]) -> Result<()> {
    // A bulletin's heading may stand before the message, whose eighth byte is its edition.
    let is_grib = head.windows(8).any(|at| at.starts_with(b"GRIB") && (1..=2).contains(&at[7]));
    refuse(match head {
        _ if is_grib || (head.starts_with(b"GRIB") && head.contains(&0)) => Some(GRIB),
        [b'P', b'A', b'R', b'1', ..] => Some(PARQUET),
        _ if head.starts_with(b"MATLAB ") && head.windows(8).any(|at| at == b"MAT-file") => {
            Some(MATLAB)
        }
        _ if head.starts_with(b"SIMPLE  =") => Some(FITS),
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
