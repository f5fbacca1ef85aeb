//! An open NetCDF file: its variables, their attributes and their values.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use hdf5_reader::Hdf5File;
use netcdf_reader::{NcAttrValue, NcFile, NcSliceInfo, NcSliceInfoElem, NcType, NcVariable};

use super::library::{self, guarded};
use super::packing::{Attributes, Packing};
use crate::Result;
use crate::error::{ensure, error};
use crate::io::terms::Axis;
use crate::io::text::{io_error, quoted};
use crate::limits::check_memory;

/// The stored numbers, a copy in another order, and the values.
const BYTES_PER_VALUE: f64 = 24.0;

/// An open file. The variable named `""` stands for its global attributes.
pub(in crate::io) struct File {
    inner: NcFile,
    /// What lies beneath a NetCDF-4 file, which knows its chunks and what was written.
    hdf5: Option<Hdf5File>,
    variables: Vec<NcVariable>,
    positions: HashMap<String, usize>,
    /// The texts that are not UTF-8, by variable and attribute.
    other_texts: HashMap<(String, String), String>,
}

impl File {
    pub fn open(path: &Path) -> Result<Self> {
        let bytes = path.metadata().map_err(io_error)?.len();
        let (inner, hdf5) = library::open(path, bytes)?;
        let variables = guarded(|| inner.variables().map(<[_]>::to_vec))?;
        if hdf5.is_none() {
            variables.iter().try_for_each(|variable| check_size(variable, bytes as f64))?;
        }
        let names = variables.iter().map(|variable| variable.name.clone());
        let other_texts = hdf5.iter().flat_map(|hdf5| other_texts(hdf5, &variables)).collect();
        Ok(Self { inner, hdf5, positions: names.zip(0..).collect(), variables, other_texts })
    }

    fn variable(&self, name: &str) -> Result<&NcVariable> {
        let position = self.positions.get(name);
        position
            .map(|&position| &self.variables[position])
            .ok_or_else(|| error!(Input, "the variable {} is missing", quoted(name)))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.variables.iter().map(|variable| &*variable.name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.positions.contains_key(name)
    }

    pub fn is_single_precision(&self, name: &str) -> bool {
        self.variable(name).is_ok_and(|variable| variable.dtype == NcType::Float)
    }

    pub fn is_text(&self, name: &str) -> bool {
        self.variable(name).is_ok_and(|found| matches!(found.dtype, NcType::Char | NcType::String))
    }

    /// Whether a variable's first dimension is one that grows as a run goes on.
    pub fn starts_with_records(&self, name: &str) -> bool {
        let first = self.variable(name).ok().and_then(|variable| variable.dimensions.first());
        first.is_some_and(|first| first.is_unlimited)
    }

    pub fn axes(&self, name: &str) -> Result<Vec<Axis>> {
        let dimensions = self.variable(name)?.dimensions.iter();
        Ok(dimensions
            .map(|dimension| Axis::new(&dimension.name, dimension.size as usize))
            .collect())
    }

    pub fn dimension(&self, name: &str) -> Option<Axis> {
        let found = self.inner.dimensions().ok()?.iter().find(|dimension| dimension.name == name);
        found.map(|dimension| Axis::new(name, dimension.size as usize))
    }

    /// The lengths of a variable's dimensions; none if there is no such variable.
    pub fn lengths(&self, name: &str) -> Vec<usize> {
        self.axes(name).unwrap_or_default().iter().map(|axis| axis.len).collect()
    }

    /// The axes of a variable that must have `N` of them.
    pub fn shape<const N: usize>(&self, name: &str) -> Result<[Axis; N]> {
        self.axes(name)?.try_into().map_err(|axes: Vec<_>| {
            error!(Input, "{} has {} dimensions, not {N}", quoted(name), axes.len())
        })
    }

    fn attribute(&self, name: &str, key: &str) -> Option<&NcAttrValue> {
        let attribute = if name.is_empty() {
            self.inner.global_attributes().ok()?.iter().find(|attribute| attribute.name == key)
        } else {
            self.variable(name).ok()?.attribute(key)
        };
        attribute.map(|attribute| &attribute.value)
    }

    pub fn text(&self, name: &str, key: &str) -> Option<String> {
        let text = match self.attribute(name, key) {
            Some(NcAttrValue::Strings(words)) => words.join(" "),
            Some(value) => value.as_string()?,
            None if self.other_texts.is_empty() => return None,
            None => self.other_texts.get(&(name.into(), key.into()))?.clone(),
        };
        Some(text.trim_matches(['\0', ' ']).into())
    }

    /// The words of an attribute that lists names.
    pub fn words(&self, name: &str, key: &str) -> Vec<String> {
        let text = self.text(name, key).unwrap_or_default();
        let words = text.split(|letter: char| letter.is_whitespace() || letter == ',');
        words.filter(|word| !word.is_empty()).map(String::from).collect()
    }

    /// An attribute's numbers, of whatever type, and even if written as text.
    pub fn numbers(&self, name: &str, key: &str) -> Vec<f64> {
        let spelt = || Some(vec![self.text(name, key)?.parse().ok()?]);
        spelt().or_else(|| self.attribute(name, key)?.as_f64_vec()).unwrap_or_default()
    }

    pub fn number(&self, name: &str, key: &str) -> Option<f64> {
        self.numbers(name, key).first().copied()
    }

    pub fn strings(&self, name: &str) -> Option<Vec<String>> {
        check_room(name, &self.lengths(name)).ok()?;
        guarded(|| self.inner.read_variable_as_strings(name)).ok()
    }

    /// A whole variable, unpacked, with NaN for missing values.
    pub fn read(&self, name: &str) -> Result<Vec<f64>> {
        self.read_at(name, &[])
    }

    /// As [`read`](Self::read), at some `indices` of the first dimensions. Limits of validity are
    /// often wrong on coordinates and meshes, so they are not applied.
    pub fn read_at(&self, name: &str, indices: &[usize]) -> Result<Vec<f64>> {
        let mut ranges: Vec<_> = self.axes(name)?.iter().map(|axis| 0..axis.len).collect();
        ranges.iter_mut().zip(indices).for_each(|(range, &index)| *range = index..index + 1);
        let (order, mut values) = ((0..ranges.len()).collect::<Vec<_>>(), Vec::new());
        self.read_block(name, &self.packing(name)?.unlimited(), &ranges, &order, &mut values)?;
        Ok(values)
    }

    /// A variable that must have `count` values.
    pub fn read_exactly(&self, name: &str, count: usize) -> Result<Vec<f64>> {
        let values = self.read(name)?;
        ensure!(
            values.len() == count,
            Input,
            "{} has {} values, not {count}",
            quoted(name),
            values.len()
        );
        Ok(values)
    }

    pub fn packing(&self, name: &str) -> Result<Packing> {
        let range = self.numbers(name, "valid_range");
        let is_real = |key: &&str| {
            matches!(
                self.attribute(name, key),
                Some(NcAttrValue::Floats(_) | NcAttrValue::Doubles(_))
            )
        };
        let stated = Attributes {
            fill: self.number(name, "_FillValue"),
            missing: self.numbers(name, "missing_value"),
            least: self.number(name, "valid_min").or(range.first().copied()),
            most: self.number(name, "valid_max").or(range.get(1).copied()),
            has_real_limits: ["valid_range", "valid_min", "valid_max"].iter().any(is_real),
            is_unsigned: self
                .text(name, "_Unsigned")
                .is_some_and(|flag| flag.eq_ignore_ascii_case("true")),
            scale: self.number(name, "scale_factor"),
            offset: self.number(name, "add_offset"),
        };
        Ok(Packing::new(&self.variable(name)?.dtype, &stated))
    }

    /// Puts in `values` a range of each dimension, with the dimensions in some `order`, slowest first.
    pub fn read_block(
        &self,
        name: &str,
        packing: &Packing,
        ranges: &[Range<usize>],
        order: &[usize],
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let lengths: Vec<usize> = ranges.iter().map(Range::len).collect();
        check_room(name, &lengths)?;
        if lengths.contains(&0) {
            values.clear();
            return Ok(());
        }
        let selection = |range: &Range<usize>| NcSliceInfoElem::Slice {
            start: range.start as u64,
            end: range.end as u64,
            step: 1,
        };
        let block = NcSliceInfo { selections: ranges.iter().map(selection).collect() };
        macro_rules! by_type {
            ($($kind:ident $type:ty),+) => {
                match self.variable(name)?.dtype {
                    $(NcType::$kind => guarded(|| {
                        let array = if ranges.is_empty() {
                            self.inner.read_variable::<$type>(name)?
                        } else {
                            self.inner.read_variable_slice::<$type>(name, &block)?
                        };
                        let array = array.permuted_axes(order);
                        let ordered = array.as_standard_layout();
                        packing.unpack(ordered.as_slice().unwrap_or(&[]), |x| x as f64, values);
                        Ok(())
                    })?,)+
                    _ => return Err(error!(Input, "{} does not hold numbers", quoted(name))),
                }
            };
        }
        by_type!(Float f32, Double f64, Byte i8, Short i16, Int i32, Int64 i64, UByte u8, UShort u16, UInt u32, UInt64 u64);
        ensure!(
            values.len() == lengths.iter().product::<usize>(),
            Input,
            "the NetCDF file is corrupt: {} has too few values",
            quoted(name)
        );
        self.blank_unwritten(name, ranges, order, values);
        Ok(())
    }

    fn dataset(&self, name: &str) -> Option<hdf5_reader::Dataset> {
        let hdf5 = self.hdf5.as_ref()?;
        guarded(|| Ok(hdf5.dataset(name)?)).ok()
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
                values
                    .chunks_mut(step)
                    .for_each(|run| run[written * step / range.len()..].fill(f64::NAN));
            }
            step /= range.len();
        }
    }
}

fn check_room(name: &str, lengths: &[usize]) -> Result<()> {
    let count: f64 = lengths.iter().map(|&len| len as f64).product();
    check_memory(BYTES_PER_VALUE * count, format_args!("reading {}", quoted(name)))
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

/// The variables' attributes that are text in some code page, such as `°C`, read as Windows-1252.
fn other_texts(hdf5: &Hdf5File, variables: &[NcVariable]) -> Vec<((String, String), String)> {
    let mut texts = Vec::new();
    for variable in variables {
        let attributes = guarded(|| Ok(hdf5.dataset(&variable.name)?.attributes()));
        for attribute in attributes.unwrap_or_default() {
            let is_text = matches!(attribute.datatype, hdf5_reader::Datatype::String { .. });
            if is_text && std::str::from_utf8(&attribute.raw_data).is_err() {
                let text = encoding_rs::WINDOWS_1252.decode(&attribute.raw_data).0.into_owned();
                texts.push(((variable.name.clone(), attribute.name), text));
            }
        }
    }
    texts
}
