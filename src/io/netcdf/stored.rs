//! The numbers and the texts that a file on disk holds.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use hdf5_reader::Hdf5File;
use netcdf_reader::{NcFile, NcGroup, NcSliceInfo, NcSliceInfoElem, NcVariable};

use super::chunks::places_in_order;
use super::direct::Direct;
use super::layout::{Filters, Places, Storage};
use super::library::{self, corrupt, guarded};
use super::packing::Packing;
use crate::Result;
use crate::error::ensure;
use crate::io::text::{io_error, quoted};

pub(super) struct Stored {
    pub inner: NcFile,
    /// What lies beneath a NetCDF-4 file, which knows its chunks and what was written.
    hdf5: Option<Hdf5File>,
    file: std::fs::File,
    /// Those of the variables so far, where they are known.
    layouts: Mutex<HashMap<String, Option<Arc<Storage>>>>,
}

impl Stored {
    pub fn open(path: &Path) -> Result<Self> {
        let file = std::fs::File::open(path).map_err(io_error)?;
        let bytes = file.metadata().map_err(io_error)?.len();
        let (inner, hdf5) = library::open(path, bytes)?;
        if hdf5.is_none() {
            for variable in guarded(|| inner.variables())?.iter() {
                check_size(variable, bytes as f64)?;
            }
        }
        Ok(Self { inner, hdf5, file, layouts: Mutex::default() })
    }

    /// The root group, with the groups in it unless those cannot be read.
    pub fn root(&self) -> Result<NcGroup> {
        let alone = || {
            Ok(NcGroup {
                name: String::new(),
                dimensions: self.inner.dimensions()?.to_vec(),
                variables: self.inner.variables()?.to_vec(),
                attributes: self.inner.global_attributes()?.to_vec(),
                groups: Vec::new(),
            })
        };
        let has_groups = |hdf5: &Hdf5File| {
            guarded(|| Ok(hdf5.root_group()?.groups()?)).is_ok_and(|groups| !groups.is_empty())
        };

        if self.hdf5.as_ref().is_some_and(has_groups)
            && let Ok(root) = guarded(|| self.inner.root_group().cloned())
        {
            return Ok(root);
        }
        guarded(alone)
    }

    /// The variables' attributes that are text in some code page, such as `°C`, read as Windows-1252.
    pub fn other_texts(&self, variable: &str) -> Vec<(String, String)> {
        let attributes =
            self.dataset(variable).and_then(|dataset| guarded(|| Ok(dataset.attributes())).ok());
        let is_other = |attribute: &hdf5_reader::Attribute| {
            matches!(attribute.datatype, hdf5_reader::Datatype::String { .. })
                && std::str::from_utf8(&attribute.raw_data).is_err()
        };
        let decoded = |attribute: hdf5_reader::Attribute| {
            (attribute.name, encoding_rs::WINDOWS_1252.decode(&attribute.raw_data).0.into_owned())
        };
        attributes.into_iter().flatten().filter(is_other).map(decoded).collect()
    }

    fn dataset(&self, name: &str) -> Option<hdf5_reader::Dataset> {
        let hdf5 = self.hdf5.as_ref()?;
        guarded(|| Ok(hdf5.dataset(name)?)).ok()
    }

    fn layout(&self, variable: &NcVariable) -> Option<Arc<Storage>> {
        let find = || match &self.hdf5 {
            Some(hdf5) => Storage::hdf5(hdf5, variable),
            None => Storage::classic(variable, self.inner.variables().ok()?),
        };
        let mut layouts = self.layouts.lock().unwrap_or_else(PoisonError::into_inner);
        layouts.entry(variable.name.clone()).or_insert_with(|| find().map(Arc::new)).clone()
    }

    /// The lengths of a variable's chunks, if it has any, and whether a part of one can be read alone.
    pub fn chunks(&self, variable: &NcVariable) -> Option<(Vec<usize>, bool)> {
        let chunks = self.dataset(&variable.name)?.chunks()?;
        let lengths =
            chunks.get(..variable.dimensions.len())?.iter().map(|&len| (len as usize).max(1));
        let is_plain = |layout: Arc<Storage>| {
            matches!(layout.places, Places::Chunks { filters: Filters::None, .. })
        };
        Some((lengths.collect(), self.layout(variable).is_some_and(is_plain)))
    }

    /// As [`File::read_block`](super::File::read_block), for a block of numbers that is not empty.
    pub fn read(
        &self,
        variable: &NcVariable,
        packing: &Packing,
        ranges: &[Range<usize>],
        order: &[usize],
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let count: usize = ranges.iter().map(Range::len).product();
        match self.layout(variable) {
            Some(layout) => {
                self.read_directly(variable, &layout, packing, ranges, order, values)?
            }
            None => self.read_by_library(variable, packing, ranges, order, values)?,
        }

        if values.len() != count {
            return Err(corrupt(format_args!("{} has too few values", quoted(&variable.name))));
        }

        self.blank_unwritten(&variable.name, ranges, order, values);
        Ok(())
    }

    fn read_directly(
        &self,
        variable: &NcVariable,
        layout: &Storage,
        packing: &Packing,
        ranges: &[Range<usize>],
        order: &[usize],
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let lengths: Vec<usize> = variable.shape().into_iter().map(|len| len as usize).collect();
        let block: Vec<usize> = ranges.iter().map(Range::len).collect();
        values.resize(block.iter().product(), 0.0);
        Direct { file: &self.file, layout, lengths: &lengths, dtype: &variable.dtype, packing }
            .read(ranges, values)?;

        if !order.is_sorted() {
            let whole: Vec<Range<usize>> = block.iter().map(|&len| 0..len).collect();
            *values = places_in_order(&whole, &block, order)
                .into_iter()
                .map(|place| values[place])
                .collect();
        }
        Ok(())
    }

    /// For the layouts that only the library knows. It numbers a fixed array's chunks by the present
    /// shape, which is wrong if a later dimension has room to grow.
    fn read_by_library(
        &self,
        variable: &NcVariable,
        packing: &Packing,
        ranges: &[Range<usize>],
        order: &[usize],
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let name = &*variable.name;
        let has_room = |dataset: hdf5_reader::Dataset| {
            let largest = dataset.max_dims().unwrap_or(dataset.shape());
            !largest.contains(&u64::MAX) && largest.get(1..) != dataset.shape().get(1..)
        };
        ensure!(
            !self.dataset(name).is_some_and(has_room),
            Input,
            "{} has room to grow, in a layout that sphquad cannot read; rewrite the file with `nccopy in.nc out.nc`",
            quoted(name)
        );

        let selection = |range: &Range<usize>| NcSliceInfoElem::Slice {
            start: range.start as u64,
            end: range.end as u64,
            step: 1,
        };
        let block = NcSliceInfo { selections: ranges.iter().map(selection).collect() };
        let array = guarded(|| {
            if ranges.is_empty() {
                self.inner.read_variable_as_f64(name)
            } else {
                self.inner.read_variable_slice_as_f64(name, &block)
            }
        })?;

        let array = guarded(|| Ok(array.permuted_axes(order)))?;
        let ordered = array.as_standard_layout();
        packing.unpack(ordered.as_slice().unwrap_or(&[]), |value| value, values);
        Ok(())
    }

    /// A NetCDF-4 variable may have fewer records than the file. The rest are missing, even if it
    /// has no fill value.
    fn blank_unwritten(
        &self,
        name: &str,
        ranges: &[Range<usize>],
        order: &[usize],
        values: &mut [f64],
    ) {
        let Some(dataset) = self.dataset(name) else { return };
        let mut step = values.len();
        for &dimension in order {
            let range = &ranges[dimension];
            let extent = dataset.shape().get(dimension).map_or(range.end, |&len| len as usize);
            let written = extent.saturating_sub(range.start);
            if written < range.len() {
                for run in values.chunks_mut(step) {
                    run[written * step / range.len()..].fill(f64::NAN);
                }
            }
            step /= range.len();
        }
    }
}

/// Refuses a variable of a classic format that is larger than the file's `bytes`.
fn check_size(variable: &NcVariable, bytes: f64) -> Result<()> {
    let size = |dimensions: &[netcdf_reader::NcDimension]| {
        dimensions.iter().map(|dimension| dimension.size as f64).product::<f64>()
            * variable.dtype.size().unwrap_or(1) as f64
    };

    let needed = match &variable.dimensions[..] {
        [records, rest @ ..] if variable.is_record_var && records.size > 0 => {
            (variable.data_offset as f64 + size(rest)).max(size(rest) * records.size as f64)
        }
        _ if variable.is_record_var => 0.0,
        all => variable.data_offset as f64 + size(all),
    };

    ensure!(
        needed <= bytes,
        Input,
        "the NetCDF file is truncated or corrupt: {} needs {needed} bytes, and the file has {bytes}",
        quoted(&variable.name)
    );
    Ok(())
}
