//! Reading a block of a variable straight from its file.
//!
//! The library copies each number three times into fresh memory, and parses the index of chunks
//! for every block. That takes four times as long as this, which is all that a long run is made of.

use std::cell::RefCell;
use std::ops::Range;

use flate2::{Decompress, FlushDecompress, Status};
use netcdf_reader::NcType;

use super::chunks::{Transfer, corners, key, runs};
use super::layout::{Chunk, Filters, Places, Storage};
use super::library::corrupt;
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
    /// Fills `values` with a range of each dimension, but for the chunks that were never written.
    pub fn read(&self, ranges: &[Range<usize>], values: &mut [f64]) -> Result<()> {
        BUFFERS.with_borrow_mut(|buffers| {
            let read = match &self.layout.places {
                &Places::Array { address, record_bytes } => {
                    self.read_array(address, record_bytes, ranges, values, &mut buffers[0])
                }
                Places::Chunks { shape, index, filters } => {
                    corners(ranges, shape).try_for_each(|corner| {
                        let Some(&chunk) = index.get(&key(&corner)) else { return Ok(()) };
                        let runs = runs(ranges, &corner, shape, 0);
                        self.read_chunk(chunk, *filters, shape, &runs, values, buffers)
                    })
                }
            };
            buffers
                .iter_mut()
                .filter(|buffer| buffer.len() > KEPT_BYTES)
                .for_each(|buffer| *buffer = Vec::new());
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
        Chunk { address, bytes, .. }: Chunk,
        filters: Filters,
        shape: &[usize],
        runs: &[Transfer],
        values: &mut [f64],
        [stored, inflated]: &mut [Vec<u8>; 2],
    ) -> Result<()> {
        let size = self.size();
        let count = shape.iter().try_fold(1u32, |count, &len| count.checked_mul(len as u32));
        let count = count.ok_or_else(|| corrupt("a chunk is too large"))? as usize;
        if filters == Filters::None {
            if bytes != count * size {
                return Err(corrupt("a chunk has the wrong size"));
            }
            let first = runs[0].from;
            let last = runs[runs.len() - 1];
            let bytes = self.fetch(
                address.saturating_add((first * size) as u64),
                (last.from + last.len - first) * size,
                stored,
            )?;
            runs.iter().for_each(|run| {
                self.decode(
                    &bytes[(run.from - first) * size..],
                    None,
                    &mut values[run.to..][..run.len],
                )
            });
            return Ok(());
        }

        let is_shuffled = filters == Filters::ShuffleAndDeflate;
        let bytes = inflate(self.fetch(address, bytes, stored)?, count * size, inflated)?;
        let (step, planes) = if is_shuffled { (1, Some(count)) } else { (size, None) };
        runs.iter().for_each(|run| {
            self.decode(&bytes[run.from * step..], planes, &mut values[run.to..][..run.len])
        });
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
