//! Opening a file with the NetCDF library, and putting the library's failures into words.

use std::io::{Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use hdf5_reader::{FileStorage, Hdf5File};
use netcdf_reader::{NcFile, NcFormat, NcMetadataMode, NcOpenOptions};

use crate::error::{ensure, error};
use crate::io::text::io_error;
use crate::{Error, Result};

/// The filters that cannot be read, by their numbers in the HDF Group's register.
const LACKING: [(u16, &str); 8] = [
    (307, "bzip2"),
    (32000, "LZF"),
    (32001, "Blosc"),
    (32008, "bitshuffle"),
    (32013, "ZFP"),
    (32017, "SZ"),
    (32024, "SZ3"),
    (32026, "Blosc2"),
];

const HDF5: &[u8; 8] = b"\x89HDF\r\n\x1a\n";

/// Whether a path is a regular file in any of the four formats. MATLAB's files are HDF5 too, and are not.
pub(in crate::io) fn is_netcdf(path: &Path) -> bool {
    let Some(mut file) = path.is_file().then(|| std::fs::File::open(path).ok()).flatten() else {
        return false;
    };
    match bytes_at(&mut file, 0).as_ref() {
        Some(b"CDF\x01" | b"CDF\x02" | b"CDF\x05" | b"\x89HDF") => true,
        Some(b"MATL") | None => false,
        Some(_) => superblock(&mut file).is_some(),
    }
}

fn bytes_at<const N: usize>(file: &mut std::fs::File, address: u64) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    file.seek(SeekFrom::Start(address)).ok()?;
    file.read_exact(&mut bytes).ok()?;
    Some(bytes)
}

/// The start of an HDF5 superblock. A user block of 512 bytes, or any doubling of that, may stand before it.
fn superblock(file: &mut std::fs::File) -> Option<[u8; 52]> {
    let addresses = [0].into_iter().chain((9..63).map(|power| 1 << power));
    addresses.map_while(|address| bytes_at(file, address)).find(|head| head.starts_with(HDF5))
}

/// The length that an HDF5 superblock with 8-byte addresses gives its file.
fn stated_length(path: &Path) -> Option<u64> {
    let mut file = std::fs::File::open(path).ok()?;
    if bytes_at(&mut file, 0) == Some(*b"CDF") {
        return None;
    }

    let head = superblock(&mut file)?;
    let (width, end) = match head[8] {
        0 => (head[13], 40),
        1 => (head[13], 44),
        _ => (head[9], 28),
    };
    let length = u64::from_le_bytes(*head[end..].first_chunk()?);
    (width == 8).then_some(length)
}

/// Opens a file of `bytes` bytes, and its HDF5 layer if it has one.
pub(super) fn open(path: &Path, bytes: u64) -> Result<(NcFile, Option<Hdf5File>)> {
    let stated = stated_length(path).unwrap_or(0);
    ensure!(
        stated <= bytes,
        Input,
        "the NetCDF file is truncated or corrupt: it should have {stated} bytes, and has {bytes}"
    );
    // Read and not mapped, so that a long run passes through the process without staying in it.
    let storage = Arc::new(FileStorage::open(path).map_err(io_error)?);
    let with = |mode: NcMetadataMode| -> netcdf_reader::Result<NcFile> {
        let file = NcFile::from_storage_with_options(storage.clone(), options(mode))?;
        file.variables()?;
        Ok(file)
    };

    // The library tells these two failures from others only by its words.
    let file = guarded(|| match with(NcMetadataMode::Strict) {
        // Text in another encoding than UTF-8 is then passed over, and read from the HDF5 layer.
        Err(cause) if cause.to_string().contains("attribute '") => with(NcMetadataMode::Lossy),
        // The library cannot read a long classic header piece by piece.
        Err(cause) if cause.to_string().contains("classic") => NcFile::open(path),
        file => file,
    })?;

    let is_hdf5 = matches!(file.format(), NcFormat::Nc4 | NcFormat::Nc4Classic);
    let layer = is_hdf5.then(|| guarded(|| Ok(Hdf5File::from_storage(storage)?))).transpose()?;
    Ok((file, layer))
}

fn options(metadata_mode: NcMetadataMode) -> NcOpenOptions {
    NcOpenOptions {
        metadata_mode,
        filter_registry: Some(super::filters::registry()),
        max_chunk_bytes: hdf5_reader::HDF5_MAX_CHUNK_BYTES,
        // Blocks are read along the chunks, so that none is wanted twice.
        chunk_cache_bytes: 0,
        ..NcOpenOptions::default()
    }
}

/// Runs a call into the library, which panics on some damaged files.
pub(super) fn guarded<T>(call: impl FnOnce() -> netcdf_reader::Result<T>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(cause)) => Err(explained(&cause.to_string())),
        Err(_) => Err(explained("its structure is inconsistent")),
    }
}

pub(super) fn corrupt(cause: impl std::fmt::Display) -> Error {
    error!(Input, "the NetCDF file is truncated or corrupt: {cause}")
}

fn explained(cause: &str) -> Error {
    let digits = cause.split_once("filter id ").and_then(|(_, rest)| {
        rest.split(|letter: char| !letter.is_ascii_digit()).next()?.parse::<u16>().ok()
    });
    let Some(id) = digits else {
        return corrupt(cause);
    };
    let name = LACKING.iter().find(|known| known.0 == id).map_or("a plug-in", |known| known.1);
    error!(
        Input,
        "it is compressed with {name} (HDF5 filter {id}), which sphquad cannot read; remove that with `nccopy -F none in.nc out.nc`"
    )
}
