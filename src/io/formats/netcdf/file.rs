//! The one place that calls the NetCDF reading library.

use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use netcdf_reader::{
    NcAttrValue, NcFile, NcFormat, NcSliceInfo, NcSliceInfoElem, NcType, NcVariable,
};

use crate::Result;
use crate::error::{ensure, error};
use crate::io::terms::Axis;
use crate::io::text::{io_error, quoted};
use crate::limits::check_memory;

/// Deflate cannot shrink data by more than 1032 times.
const BEST_COMPRESSION: f64 = 1100.0;

/// Whether a path is a regular file that starts as any of the four formats does.
pub(in crate::io) fn is_netcdf(path: &Path) -> bool {
    let mut magic = [0; 4];
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && matches!(&magic, b"CDF\x01" | b"CDF\x02" | b"CDF\x05" | b"\x89HDF")
}

/// The length that an HDF5 superblock with 8-byte addresses gives its file.
fn stated_length(path: &Path) -> Option<f64> {
    let mut head = [0; 52];
    std::fs::File::open(path).ok()?.read_exact(&mut head).ok()?;
    let (width, end) = match head[8] {
        0 => (head[13], 40),
        1 => (head[13], 44),
        _ => (head[9], 28),
    };
    let length = u64::from_le_bytes(*head[end..].first_chunk()?);
    (head.starts_with(b"\x89HDF") && width == 8).then_some(length as f64)
}

/// An open file. The variable named `""` stands for its global attributes.
pub(in crate::io) struct File {
    inner: NcFile,
    variables: Vec<NcVariable>,
    bytes: f64,
}

/// Runs a call into the library, whose every failure means a damaged file.
fn guarded<T>(call: impl FnOnce() -> netcdf_reader::Result<T>) -> Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(cause)) => cause.to_string(),
        Err(_) => "its structure is inconsistent".into(),
    };
    Err(error!(Input, "the NetCDF file is truncated or corrupt: {cause}"))
}

impl File {
    pub fn open(path: &Path) -> Result<Self> {
        let bytes = path.metadata().map_err(io_error)?.len() as f64;
        if let Some(stated) = stated_length(path) {
            ensure!(
                stated <= bytes,
                Input,
                "the NetCDF file is truncated or corrupt: it should have {stated} bytes, and has {bytes}"
            );
        }
        let inner = guarded(|| NcFile::open(path))?;
        let variables = guarded(|| inner.variables().map(<[_]>::to_vec))?;
        let file = Self { inner, variables, bytes };
        if !file.is_compressible() {
            file.names().try_for_each(|name| file.check_size(name))?;
        }
        Ok(file)
    }

    fn is_compressible(&self) -> bool {
        matches!(self.inner.format(), NcFormat::Nc4 | NcFormat::Nc4Classic)
    }

    /// Refuses a variable that is larger than the file can hold.
    pub fn check_size(&self, name: &str) -> Result<()> {
        let variable = self.variable(name)?;
        let size = |dimensions: &[netcdf_reader::NcDimension]| {
            dimensions.iter().map(|dimension| dimension.size as f64).product::<f64>()
                * variable.dtype.size().unwrap_or(1) as f64
        };
        let (needed, room) = match &variable.dimensions[..] {
            all if self.is_compressible() => (size(all), BEST_COMPRESSION * self.bytes),
            [records, rest @ ..] if variable.is_record_var && records.size > 0 => (
                (variable.data_offset as f64 + size(rest)).max(size(rest) * records.size as f64),
                self.bytes,
            ),
            _ if variable.is_record_var => (0.0, self.bytes),
            all => (variable.data_offset as f64 + size(all), self.bytes),
        };
        ensure!(
            needed <= room,
            Input,
            "the NetCDF file is truncated or corrupt: {} needs {needed} bytes, and the file has {}",
            quoted(name),
            self.bytes
        );
        Ok(())
    }

    fn variable(&self, name: &str) -> Result<&NcVariable> {
        self.variables
            .iter()
            .find(|variable| variable.name == name)
            .ok_or_else(|| error!(Input, "the variable {} is missing", quoted(name)))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(|variable| &*variable.name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.variable(name).is_ok()
    }

    pub fn is_single_precision(&self, name: &str) -> bool {
        self.variable(name).is_ok_and(|variable| variable.dtype == NcType::Float)
    }

    pub fn axes(&self, name: &str) -> Result<Vec<Axis>> {
        Ok(self
            .variable(name)?
            .dimensions
            .iter()
            .map(|dimension| Axis::new(&dimension.name, dimension.size as usize))
            .collect())
    }

    /// The axes of a variable that must have `N` of them.
    pub fn shape<const N: usize>(&self, name: &str) -> Result<[Axis; N]> {
        self.axes(name)?.try_into().map_err(|axes: Vec<_>| {
            error!(Input, "{} has {} dimensions, not {N}", quoted(name), axes.len())
        })
    }

    fn attribute(&self, name: &str, key: &str) -> Option<&NcAttrValue> {
        let attribute = if name.is_empty() {
            self.inner.global_attribute(key).ok()
        } else {
            self.variable(name).ok()?.attribute(key)
        };
        attribute.map(|attribute| &attribute.value)
    }

    pub fn text(&self, name: &str, key: &str) -> Option<String> {
        Some(self.attribute(name, key)?.as_string()?.trim_matches(['\0', ' ']).into())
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
        self.check_size(name)
            .and_then(|()| guarded(|| self.inner.read_variable_as_strings(name)))
            .ok()
    }

    /// A whole variable, unpacked, with NaN for missing values.
    pub fn read(&self, name: &str) -> Result<Vec<f64>> {
        self.check_size(name)?;
        let count: f64 = self.axes(name)?.iter().map(|axis| axis.len as f64).product();
        check_memory(24.0 * count, format_args!("reading {}", quoted(name)))?;
        let array = guarded(|| self.inner.read_variable_as_f64(name))?;
        ensure!(
            array.len() as f64 == count,
            Input,
            "the NetCDF file is corrupt: {} has {} values, not {count}",
            quoted(name),
            array.len()
        );
        self.unpacked(name, array.into_iter().collect(), false)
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

    /// All of the `spatial` dimensions, in that order, at the given indices of the others.
    pub fn read_slice(&self, name: &str, spatial: &[usize], indices: &[usize]) -> Result<Vec<f64>> {
        let mut slice = NcSliceInfo::all(spatial.len() + indices.len());
        let others = slice
            .selections
            .iter_mut()
            .enumerate()
            .filter(|(position, _)| !spatial.contains(position));
        others
            .zip(indices)
            .for_each(|((_, selection), &index)| *selection = NcSliceInfoElem::Index(index as u64));
        let array = guarded(|| self.inner.read_variable_slice_as_f64(name, &slice))?;
        let values = if spatial.is_sorted() {
            array.into_iter().collect()
        } else {
            array.t().iter().copied().collect()
        };
        self.unpacked(name, values, true)
    }

    /// Applies the CF conventions on missing and packed data. Limits of validity are often wrong
    /// on coordinates, so they are honoured only for data.
    fn unpacked(&self, name: &str, mut values: Vec<f64>, is_data: bool) -> Result<Vec<f64>> {
        let dtype = &self.variable(name)?.dtype;
        let (default_fill, turn) = match dtype {
            NcType::Float | NcType::Double => (Some(9.969_209_968_386_869e36), 0.0),
            NcType::Byte => (None, 256.0),
            NcType::Short => (Some(-32_767.0), 65_536.0),
            NcType::Int => (Some(-2_147_483_647.0), 4_294_967_296.0),
            NcType::UShort => (Some(65_535.0), 0.0),
            NcType::UInt => (Some(4_294_967_295.0), 0.0),
            NcType::Int64 => (Some(-9.223_372_036_854_776e18), 0.0),
            _ => (None, 0.0),
        };
        let turn =
            if self.text(name, "_Unsigned").is_some_and(|flag| flag.eq_ignore_ascii_case("true")) {
                turn
            } else {
                0.0
            };
        let unsigned = |value: f64| if value < 0.0 { value + turn } else { value };
        let as_stored = |value: f64| {
            if *dtype == NcType::Float { f64::from(value as f32) } else { unsigned(value) }
        };
        let fills = self
            .number(name, "_FillValue")
            .or(default_fill)
            .into_iter()
            .chain(self.numbers(name, "missing_value"));
        // A fill value often passed through single precision on its way into the attribute or the data.
        let fills: Vec<f64> = fills
            .flat_map(|fill| {
                [as_stored(fill), if fill.abs() > 1e15 { f64::from(fill as f32) } else { f64::NAN }]
            })
            .collect();
        let is_fill = |value: f64| {
            fills.contains(&value)
                || (value.abs() > 1e15 && fills.contains(&f64::from(value as f32)))
        };
        let (scale, offset) = (
            self.number(name, "scale_factor").unwrap_or(1.0),
            self.number(name, "add_offset").unwrap_or(0.0),
        );
        let range = self.numbers(name, "valid_range");
        let limit = |key: &str, end: usize| {
            self.number(name, key).or(range.get(end).copied()).filter(|_| is_data).map(as_stored)
        };
        let (least, most) = (
            limit("valid_min", 0).unwrap_or(f64::NEG_INFINITY),
            limit("valid_max", 1).unwrap_or(f64::INFINITY),
        );
        // Limits are in packed units, unless they are real numbers on packed integers.
        let is_real = |key: &&str| {
            matches!(
                self.attribute(name, key),
                Some(NcAttrValue::Floats(_) | NcAttrValue::Doubles(_))
            )
        };
        let limits_unpacked = !matches!(dtype, NcType::Float | NcType::Double)
            && ["valid_range", "valid_min", "valid_max"].iter().any(is_real);
        for value in &mut values {
            let (stored, real) = (unsigned(*value), unsigned(*value) * scale + offset);
            let is_valid = !is_fill(stored)
                && (least..=most).contains(if limits_unpacked { &real } else { &stored });
            *value = if is_valid { real } else { f64::NAN };
        }
        Ok(values)
    }
}
