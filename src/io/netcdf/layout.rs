//! Where a variable's numbers lie in its file, in the layouts that nearly all files have.

use std::collections::HashMap;

use hdf5_reader::filters::{FILTER_DEFLATE, FILTER_SHUFFLE};
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::filter_pipeline::FilterDescription;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::{ByteOrder, Datatype, Hdf5File};
use netcdf_reader::NcVariable;

use super::index::{Chunk, Chunked};
use super::library::guarded;

#[derive(Debug)]
pub(super) enum Places {
    /// One array from an address, whose first index may step by more than the array's own size.
    Array { address: u64, record_bytes: Option<u64> },
    /// Chunks of one shape, by their first indices. One that is absent was never written.
    Chunks { shape: Vec<usize>, index: HashMap<Vec<u64>, Chunk>, filters: Filters },
}

/// What was done to the bytes of a chunk.
#[derive(Debug)]
pub(super) enum Filters {
    None,
    Deflate,
    ShuffleAndDeflate,
    /// Any others, which only the library can undo.
    Other(Vec<FilterDescription>),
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

    /// `None` for any other trick of HDF5, which is left to the library.
    pub fn hdf5(file: &Hdf5File, variable: &NcVariable) -> Option<Self> {
        let dataset = guarded(|| Ok(file.dataset(&variable.name)?)).ok()?;
        let header = guarded(|| Ok(file.get_or_parse_header(dataset.address())?)).ok()?;
        let (Datatype::FixedPoint { byte_order, .. } | Datatype::FloatingPoint { byte_order, .. }) =
            dataset.dtype()
        else {
            return None;
        };

        let mut layout = None;
        let mut pipeline = Vec::new();
        for message in &header.messages {
            match message {
                HdfMessage::DataLayout(message) => layout = Some(&message.layout),
                HdfMessage::FilterPipeline(message) => pipeline.clone_from(&message.filters),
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
                // Addresses count from the superblock, which a user block moves.
                Places::Array {
                    address: address + file.superblock().base_address,
                    record_bytes: None,
                }
            }
            DataLayout::Chunked { address, dims, chunk_indexing, .. } => {
                let shape = dims.get(..variable.dimensions.len())?;
                let chunked = Chunked {
                    file,
                    dataset: &dataset,
                    shape,
                    number_bytes: variable.dtype.size().ok()?,
                };
                let index = chunked.index(*address, chunk_indexing.as_ref())?;
                let filters = Filters::of(pipeline, &index);
                Places::Chunks {
                    shape: shape.iter().map(|&len| len as usize).collect(),
                    index,
                    filters,
                }
            }
            _ => return None,
        };
        Some(Self { places, is_big_endian: *byte_order == ByteOrder::BigEndian })
    }
}

impl Filters {
    fn of(pipeline: Vec<FilterDescription>, index: &HashMap<Vec<u64>, Chunk>) -> Self {
        let numbers: Vec<u16> = pipeline.iter().map(|filter| filter.id).collect();
        match numbers[..] {
            [] => Self::None,
            _ if index.values().any(|chunk| chunk.skipped_filters != 0) => Self::Other(pipeline),
            [FILTER_DEFLATE] => Self::Deflate,
            [FILTER_SHUFFLE, FILTER_DEFLATE] => Self::ShuffleAndDeflate,
            _ => Self::Other(pipeline),
        }
    }
}
