//! Reading a block of a variable straight from its file.
//!
//! The library copies each number three times into fresh memory, and parses the index of chunks
//! for every block. That takes four times as long as this, which is all that a long run is made of.

use std::cell::RefCell;
use std::ops::Range;

use flate2::{Decompress, FlushDecompress, Status};
use netcdf_reader::NcType;

use super::chunks::{Transfer, corners, key, runs};
use super::filters;
use super::index::Chunk;
use super::layout::{Filters, Places, Storage};
use super::library::{corrupt, guarded};
use super::packing::{PIECE, Packing};
use crate::Result;
use crate::limits::check_memory;
use crate::support::simd::vectorized;

/// A thread keeps buffers up to this size from block to block.
const KEPT_BYTES: usize = 1 << 26;

thread_local! {
    /// Bytes as the file has them, and inflated.
    static BUFFERS: RefCell<[Vec<u8>; 2]> = RefCell::default();
}

/// A variable, and the file that it lies in.
pub(super) struct Direct<'a> {
    pub file: &'a std::fs::File,
    pub layout: &'a Storage,
    pub lengths: &'a [usize],
    pub dtype: &'a NcType,
    pub packing: &'a Packing,
}

impl Direct<'_> {
    /// Fills `values` with a range of each dimension. A chunk that was never written gives NaN,
    /// whether or not the variable has a fill value.
    pub fn read(&self, ranges: &[Range<usize>], values: &mut [f64]) -> Result<()> {
        BUFFERS.with_borrow_mut(|buffers| {
            let read = match &self.layout.places {
                &Places::Array { address, record_bytes } => {
                    self.read_array(address, record_bytes, ranges, values, &mut buffers[0])
                }
                Places::Chunks { shape, index, filters } => {
                    corners(ranges, shape).try_for_each(|corner| {
                        let runs = runs(ranges, &corner, shape, 0);
                        let Some(&chunk) = index.get(&key(&corner)) else {
                            for run in runs {
                                values[run.to..][..run.len].fill(f64::NAN);
                            }
                            return Ok(());
                        };
                        self.read_chunk(chunk, filters, shape, &runs, values, buffers)
                    })
                }
            };
            for buffer in buffers {
                if buffer.len() > KEPT_BYTES {
                    *buffer = Vec::new();
                }
            }
            read
        })
    }

    fn size(&self) -> usize {
        self.dtype.size().unwrap_or(1)
    }

    fn read_array(
        &self,
        address: u64,
        record_bytes: Option<u64>,
        ranges: &[Range<usize>],
        values: &mut [f64],
        buffer: &mut Vec<u8>,
    ) -> Result<()> {
        let records = usize::from(record_bytes.is_some());
        let record = self.lengths[records..].iter().product::<usize>();
        let size = self.size();
        for Transfer { from, to, len } in
            runs(ranges, &vec![0; ranges.len()], self.lengths, records)
        {
            let skipped = ((from / record) as u64).saturating_mul(record_bytes.unwrap_or(0));
            let bytes = self.fetch(
                address.saturating_add(skipped).saturating_add((from % record * size) as u64),
                len * size,
                buffer,
            )?;
            self.decode(bytes, None, &mut values[to..][..len]);
        }
        Ok(())
    }

    fn read_chunk(
        &self,
        chunk: Chunk,
        filters: &Filters,
        shape: &[usize],
        runs: &[Transfer],
        values: &mut [f64],
        [stored, unpacked]: &mut [Vec<u8>; 2],
    ) -> Result<()> {
        let size = self.size();
        let count = shape.iter().try_fold(1u32, |count, &len| count.checked_mul(len as u32));
        let count = count.ok_or_else(|| corrupt("a chunk is too large"))? as usize;
        let whole = count * size;

        // Without filters, only the numbers from the first that is wanted to the last are fetched.
        let mut first = 0;
        let bytes = match filters {
            Filters::None if chunk.bytes != whole => {
                return Err(corrupt("a chunk has the wrong size"));
            }
            Filters::None => {
                first = runs[0].from;
                let last = runs[runs.len() - 1];
                let address = chunk.address.saturating_add((first * size) as u64);
                self.fetch(address, (last.from + last.len - first) * size, stored)?
            }
            Filters::Deflate | Filters::ShuffleAndDeflate => {
                inflate(self.fetch(chunk.address, chunk.bytes, stored)?, whole, unpacked)?
            }
            Filters::Other(pipeline) => {
                check_memory(2.0 * whole as f64, "unpacking a chunk")?;
                let packed = self.fetch(chunk.address, chunk.bytes, stored)?;
                *unpacked = guarded(|| {
                    Ok(filters::undo(packed, pipeline, chunk.skipped_filters, size, whole)?)
                })?;
                if unpacked.len() != whole {
                    return Err(corrupt("a chunk has the wrong size"));
                }
                unpacked
            }
        };

        let is_shuffled = matches!(filters, Filters::ShuffleAndDeflate);
        let (step, planes) = if is_shuffled { (1, Some(count)) } else { (size, None) };
        for run in runs {
            self.decode(
                &bytes[(run.from - first) * step..],
                planes,
                &mut values[run.to..][..run.len],
            );
        }
        Ok(())
    }

    fn fetch<'b>(&self, address: u64, len: usize, buffer: &'b mut Vec<u8>) -> Result<&'b [u8]> {
        buffer.resize(buffer.len().max(len), 0);
        read_exact_at(self.file, &mut buffer[..len], address).map_err(corrupt)?;
        Ok(&buffer[..len])
    }

    /// Fills `values` from the start of some bytes. If they are shuffled, a number's bytes are `planes` apart.
    fn decode(&self, bytes: &[u8], planes: Option<usize>, values: &mut [f64]) {
        macro_rules! by_type {
            ($($kind:ident $type:ty),+) => {
                match (self.dtype, self.layout.is_big_endian) {
                    $((NcType::$kind, false) => self.decode_as(bytes, planes, values, |number| <$type>::from_le_bytes(number) as f64),
                    (NcType::$kind, true) => self.decode_as(bytes, planes, values, |number| <$type>::from_be_bytes(number) as f64),)+
                    _ => values.fill(f64::NAN),
                }
            };
        }
        by_type!(Float f32, Double f64, Byte i8, Short i16, Int i32, Int64 i64, UByte u8, UShort u16, UInt u32, UInt64 u64);
    }

    fn decode_as<const N: usize>(
        &self,
        bytes: &[u8],
        planes: Option<usize>,
        values: &mut [f64],
        widen: impl Fn([u8; N]) -> f64,
    ) {
        vectorized(
            #[inline(always)]
            || {
                for (first, values) in (0..).step_by(PIECE).zip(values.chunks_mut(PIECE)) {
                    if let Some(apart) = planes {
                        let planes: [&[u8]; N] =
                            std::array::from_fn(|k| &bytes[k * apart + first..][..values.len()]);
                        for (at, value) in values.iter_mut().enumerate() {
                            *value = widen(std::array::from_fn(|k| planes[k][at]));
                        }
                    } else {
                        for (value, &number) in
                            values.iter_mut().zip(bytes[N * first..].as_chunks().0)
                        {
                            *value = widen(number);
                        }
                    }
                    self.packing.unpack_widened(values);
                }
            },
        );
    }
}

fn inflate<'b>(stored: &[u8], len: usize, buffer: &'b mut Vec<u8>) -> Result<&'b [u8]> {
    if buffer.len() <= len {
        check_memory(len as f64, "inflating a chunk")?;
        // One byte more, so that a stream that is too long shows.
        *buffer = vec![0; len + 1];
    }
    let mut inflater = Decompress::new(true);
    let status = inflater
        .decompress(stored, &mut buffer[..=len], FlushDecompress::Finish)
        .map_err(corrupt)?;
    let is_whole = status == Status::StreamEnd && inflater.total_out() == len as u64;
    if is_whole { Ok(&buffer[..len]) } else { Err(corrupt("a chunk has the wrong size")) }
}

#[cfg(unix)]
fn read_exact_at(file: &std::fs::File, bytes: &mut [u8], address: u64) -> std::io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, address)
}

#[cfg(not(unix))]
fn read_exact_at(mut file: &std::fs::File, bytes: &mut [u8], address: u64) -> std::io::Result<()> {
    use std::io::{Read, Seek, SeekFrom};
    static ONE_AT_A_TIME: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    file.seek(SeekFrom::Start(address)).and_then(|_| file.read_exact(bytes))
}
