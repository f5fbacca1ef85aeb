//! The filters that the NetCDF library lacks, or does not always undo.

use std::io::Read;

use hdf5_reader::FilterRegistry;
use hdf5_reader::error::{Error, Result};
use hdf5_reader::filters::{FILTER_SZIP, apply_pipeline_with_limit, szip};
use hdf5_reader::messages::filter_pipeline::FilterDescription;

use crate::limits::check_memory;

/// Its number in the HDF Group's register of filters.
const ZSTANDARD: u16 = 32015;

/// The place among SZIP's parameters of the bits in a number.
const BITS: usize = 2;

pub(super) fn registry() -> FilterRegistry {
    let mut filters = FilterRegistry::new();
    filters.register(ZSTANDARD, Box::new(|_, packed, _| unzstd(packed)));
    filters
        .register(FILTER_SZIP, Box::new(|filter, packed, _| unszip(packed, &filter.client_data)));
    filters
}

/// Undoes a `pipeline`, but for the filters whose bits are `skipped`, on a chunk of so many `bytes`.
pub(super) fn undo(
    packed: &[u8],
    pipeline: &[FilterDescription],
    skipped: u32,
    number_bytes: usize,
    bytes: usize,
) -> Result<Vec<u8>> {
    // A checksum or a header makes the stages in between a little longer.
    let most = 2 * bytes + 1024;
    apply_pipeline_with_limit(
        packed,
        pipeline,
        skipped,
        number_bytes,
        Some(&registry()),
        Some(most),
    )
}

fn failed(cause: impl ToString) -> Error {
    Error::DecompressionError(cause.to_string())
}

fn unzstd(packed: &[u8]) -> Result<Vec<u8>> {
    let decoder = ruzstd::decoding::StreamingDecoder::new(packed).map_err(failed)?;
    let mut chunk = Vec::new();
    decoder
        .take(hdf5_reader::HDF5_MAX_CHUNK_BYTES as u64)
        .read_to_end(&mut chunk)
        .map_err(failed)?;
    Ok(chunk)
}

/// SZIP codes 64-bit numbers as eight planes of bytes. A Fletcher32 checksum before it adds half a
/// number, which the coder drops. The numbers are whole, so the checksum is made again from them.
fn unszip(packed: &[u8], parameters: &[u32]) -> Result<Vec<u8>> {
    let len = packed.first_chunk().map_or(0, |&bytes| u32::from_le_bytes(bytes) as usize);
    check_memory(2.0 * len as f64, "unpacking a chunk").map_err(failed)?;
    if parameters.get(BITS) != Some(&64) || len % 8 != 4 {
        return szip::decompress_with_limit(packed, parameters, len);
    }

    let mut of_bytes = parameters.to_vec();
    of_bytes[BITS] = 8;
    let planes = szip::decompress_with_limit(packed, &of_bytes, len)?;

    let count = len / 8;
    let mut chunk: Vec<u8> = (0..8 * count).map(|at| planes[at % 8 * count + at / 8]).collect();
    chunk.extend(hdf5_reader::checksum::fletcher32(&chunk).to_le_bytes());
    Ok(chunk)
}
