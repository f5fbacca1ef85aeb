//! The chunks that a variable has in an HDF5 file, under each of the format's six kinds of index.

use std::collections::HashMap;

use hdf5_reader::btree_v1::{BTreeV1Key, collect_btree_v1_leaves_storage};
use hdf5_reader::chunk_index::{
    ChunkEntry, collect_implicit_chunk_entries, collect_v2_chunk_entries_storage,
    single_chunk_entry,
};
use hdf5_reader::extensible_array::collect_extensible_array_chunk_entries_storage;
use hdf5_reader::fixed_array::collect_fixed_array_chunk_entries_storage;
use hdf5_reader::messages::layout::ChunkIndexing;
use hdf5_reader::{Dataset, Hdf5File};

use super::library::guarded;

/// A run of bytes in the file.
#[derive(Debug, Clone, Copy)]
pub(super) struct Chunk {
    pub address: u64,
    pub bytes: usize,
    /// A bit for each filter that it was spared.
    pub skipped_filters: u32,
}

/// A dataset that is stored in chunks of some `shape`.
pub(super) struct Chunked<'a> {
    pub file: &'a Hdf5File,
    pub dataset: &'a Dataset,
    pub shape: &'a [u32],
    pub number_bytes: usize,
}

impl Chunked<'_> {
    /// The chunks that were written, by their first indices, from the index at an `address`.
    /// Its `kind` is `None` for the B-trees of the oldest files.
    pub fn index(
        &self,
        address: u64,
        kind: Option<&ChunkIndexing>,
    ) -> Option<HashMap<Vec<u64>, Chunk>> {
        if self.shape.contains(&0) {
            return None;
        }
        if address == u64::MAX {
            return Some(HashMap::new());
        }

        let entries = guarded(|| Ok(self.entries(address, kind)?)).ok()?;
        entries.into_iter().map(|entry| self.chunk(entry)).collect()
    }

    fn chunk(
        &self,
        ChunkEntry { address, size, filter_mask, mut offsets }: ChunkEntry,
    ) -> Option<(Vec<u64>, Chunk)> {
        // The newer indexes leave out the size of a chunk that has no filters.
        let whole = || {
            self.shape
                .iter()
                .try_fold(self.number_bytes as u64, |bytes, &len| bytes.checked_mul(len.into()))
        };
        let bytes = if size == 0 { whole()? } else { size };
        if bytes > self.file.storage().len() {
            return None;
        }

        offsets.truncate(self.shape.len());
        let address = address.checked_add(self.file.superblock().base_address)?;
        Some((offsets, Chunk { address, bytes: bytes as usize, skipped_filters: filter_mask }))
    }

    fn entries(
        &self,
        address: u64,
        kind: Option<&ChunkIndexing>,
    ) -> hdf5_reader::error::Result<Vec<ChunkEntry>> {
        let Self { file, dataset, shape, number_bytes } = *self;
        let storage = file.storage();
        let offset_size = file.superblock().offset_size;
        let length_size = file.superblock().length_size;
        let rank = shape.len() as u32;

        // An array numbers the chunks of the largest shape that the dataset may grow to, whatever it has now.
        let largest = dataset.max_dims().unwrap_or(dataset.shape());
        match kind {
            None => {
                let leaves = collect_btree_v1_leaves_storage(
                    storage,
                    address,
                    offset_size,
                    length_size,
                    Some(rank),
                    shape,
                    None,
                )?;
                Ok(leaves.into_iter().filter_map(entry_of_leaf).collect())
            }
            Some(ChunkIndexing::BTreeV2) => collect_v2_chunk_entries_storage(
                storage,
                address,
                offset_size,
                length_size,
                rank,
                shape,
                None,
            ),
            Some(&ChunkIndexing::SingleChunk { filtered_size, filters }) => {
                Ok(vec![single_chunk_entry(address, filtered_size, filters, shape.len())])
            }
            Some(ChunkIndexing::Implicit) => collect_implicit_chunk_entries(
                address,
                largest,
                shape,
                number_bytes,
                None,
                storage.len(),
            ),
            Some(ChunkIndexing::FixedArray { .. }) => collect_fixed_array_chunk_entries_storage(
                storage,
                address,
                offset_size,
                length_size,
                largest,
                shape,
                None,
            ),
            Some(ChunkIndexing::ExtensibleArray { .. }) => {
                collect_extensible_array_chunk_entries_storage(
                    storage,
                    address,
                    offset_size,
                    length_size,
                    dataset.shape(),
                    Some(largest),
                    shape,
                    None,
                )
            }
        }
    }
}

fn entry_of_leaf((key, address): (BTreeV1Key, u64)) -> Option<ChunkEntry> {
    let BTreeV1Key::RawData { chunk_size, filter_mask, offsets } = key else { return None };
    Some(ChunkEntry { address, size: chunk_size.into(), filter_mask, offsets })
}
