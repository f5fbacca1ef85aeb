//! Where a variable's numbers lie in its file, in the layouts that nearly all files have.

use std::collections::HashMap;

use hdf5_reader::btree_v1::{BTreeV1Key, collect_btree_v1_leaves_storage};
use hdf5_reader::filters::{FILTER_DEFLATE, FILTER_SHUFFLE};
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::{ByteOrder, Datatype, Hdf5File};
use netcdf_reader::NcVariable;

use super::library::guarded;

/// A run of bytes in the file.
#[derive(Debug, Clone, Copy)]
pub(super) struct Chunk {
    pub address: u64,
    pub bytes: usize,
    /// Whether it was spared one of the filters.
    is_exempt: bool,
}

#[derive(Debug)]
pub(super) enum Places {
    /// One array from an address, whose first index may step by more than the array's own size.
    Array { address: u64, record_bytes: Option<u64> },
    /// Chunks of one shape, by their first indices. One that is absent was never written.
    Chunks { shape: Vec<usize>, index: HashMap<Vec<u64>, Chunk>, filters: Filters },
}

/// What was done to the bytes of a chunk.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Filters {
    None,
    Deflate,
    ShuffleAndDeflate,
    /// Any others, which only the library can undo.
    Other,
}

#[derive(Debug)]
pub(super) struct Storage {
    pub places: Places,
    pub is_big_endian: bool,
}

impl Storage {
    /// Of one of `all` the variables of a classic file.
    pub fn classic(variable: &NcVariable, all: &[NcVariable]) -> Option<Self> {
        let record = |variable: &NcVariable| {
            let rest = variable.dimensions.iter().skip(1).map(|dimension| dimension.size);
            rest.fold(variable.dtype.size().unwrap_or(1) as u64, u64::saturating_mul)
        };
        let records: Vec<u64> =
            all.iter().filter(|variable| variable.is_record_var).map(record).collect();

        // Each variable's part of a record is padded, unless it is the only one.
        let padding = if records.len() == 1 { 1 } else { 4 };
        let bytes = records.iter().try_fold(0u64, |sum, bytes| {
            sum.checked_add(bytes.checked_next_multiple_of(padding)?)
        })?;
        let places = Places::Array {
            address: variable.data_offset,
            record_bytes: variable.is_record_var.then_some(bytes),
        };
        Some(Self { places, is_big_endian: true })
    }

    /// `None` for any other index or trick of HDF5, which is left to the library.
    pub fn hdf5(file: &Hdf5File, variable: &NcVariable) -> Option<Self> {
        let dataset = guarded(|| Ok(file.dataset(&variable.name)?)).ok()?;
        let header = guarded(|| Ok(file.get_or_parse_header(dataset.address())?)).ok()?;
        let (Datatype::FixedPoint { byte_order, .. } | Datatype::FloatingPoint { byte_order, .. }) =
            dataset.dtype()
        else {
            return None;
        };

        let mut layout = None;
        let mut filters = Vec::new();
        for message in &header.messages {
            match message {
                HdfMessage::DataLayout(message) => layout = Some(&message.layout),
                HdfMessage::FilterPipeline(message) => {
                    filters = message.filters.iter().map(|filter| filter.id).collect()
                }
                HdfMessage::ExternalFiles(_) | HdfMessage::Shared(_) => return None,
                _ => {}
            }
        }

        let is_whole = dataset.shape() == variable.shape();
        let places = match layout? {
            DataLayout::Contiguous { address: u64::MAX, .. } if !variable.dimensions.is_empty() => {
                let shape = variable.shape().into_iter().map(|len| len.max(1) as usize).collect();
                Places::Chunks { shape, index: HashMap::new(), filters: Filters::None }
            }
            &DataLayout::Contiguous { address, size }
                if size > 0 && address < file.storage().len() && is_whole =>
            {
                Places::Array { address, record_bytes: None }
            }
            DataLayout::Chunked { address, dims, chunk_indexing: None, .. } => {
                chunks(file, *address, dims.get(..variable.dimensions.len())?, &filters)?
            }
            _ => return None,
        };
        Some(Self { places, is_big_endian: *byte_order == ByteOrder::BigEndian })
    }

    /// Whether its numbers can be read without the library.
    pub fn is_direct(&self) -> bool {
        !matches!(self.places, Places::Chunks { filters: Filters::Other, .. })
    }
}

/// The chunks of some `shape` whose B-tree is at an address, under the filters with some `numbers`.
fn chunks(file: &Hdf5File, address: u64, shape: &[u32], numbers: &[u16]) -> Option<Places> {
    if shape.contains(&0) {
        return None;
    }

    let index = index(file, address, shape)?;
    let filters = match numbers {
        _ if index.values().any(|chunk| chunk.is_exempt) => Filters::Other,
        [] => Filters::None,
        [FILTER_DEFLATE] => Filters::Deflate,
        [FILTER_SHUFFLE, FILTER_DEFLATE] => Filters::ShuffleAndDeflate,
        _ => Filters::Other,
    };
    Some(Places::Chunks { shape: shape.iter().map(|&len| len as usize).collect(), index, filters })
}

/// The chunks of the B-tree at an address.
fn index(file: &Hdf5File, address: u64, shape: &[u32]) -> Option<HashMap<Vec<u64>, Chunk>> {
    if address == u64::MAX {
        return Some(HashMap::new());
    }
    let sizes = file.superblock();
    let rank = Some(shape.len() as u32);
    let leaves = guarded(|| {
        Ok(collect_btree_v1_leaves_storage(
            file.storage(),
            address,
            sizes.offset_size,
            sizes.length_size,
            rank,
            shape,
            None,
        )?)
    });

    let entry = |(key, address)| match key {
        BTreeV1Key::RawData { chunk_size, filter_mask, mut offsets }
            if u64::from(chunk_size) <= file.storage().len() =>
        {
            offsets.truncate(shape.len());
            Some((
                offsets,
                Chunk { address, bytes: chunk_size as usize, is_exempt: filter_mask != 0 },
            ))
        }
        _ => None,
    };
    leaves.ok()?.into_iter().map(entry).collect()
}
