//! Variables that a program holds, described as a NetCDF file would describe them.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use netcdf_reader::{NcAttrValue, NcAttribute, NcDimension, NcType, NcVariable};

use super::chunks::places_in_order;
use super::packing::Packing;
use crate::Result;
use crate::error::{ensure, error};
use crate::io::text::quoted;

type Loader<T> = dyn Fn() -> Result<Vec<T>> + Send + Sync;

/// Named arrays and their attributes, such as an xarray dataset or a data frame has. A grid is
/// [read](crate::io::Reader::read_variables) from them by the same rules as from a NetCDF file.
///
/// ```
/// use sphquad::io::{Reader, Variables};
/// let variables = Variables::new()
///     .variable("x", &[("x", 4)], false, || Ok(vec![0.0, 90.0, 180.0, 270.0]))
///     .text("x", "units", "degrees_east")
///     .variable("lat", &[("lat", 2)], false, || Ok(vec![-45.0, 45.0]));
/// assert_eq!(Reader::new().read_variables(&variables)?.mesh().unwrap().len(), 8);
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Variables {
    pub(in crate::io) list: Vec<NcVariable>,
    pub(in crate::io) attributes: Vec<NcAttribute>,
    loaders: HashMap<String, Arc<Loader<f64>>>,
    text_loaders: HashMap<String, Arc<Loader<String>>>,
    /// For the variables whose stored type is known, whether their values have been unpacked since.
    are_unpacked: HashMap<String, bool>,
}

impl std::fmt::Debug for Variables {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.list.iter().map(|variable| &variable.name)).finish()
    }
}

impl Variables {
    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a variable along some `dimensions`, each a name and a length, that may have been in
    /// single precision. `values` gives its numbers, with the last dimension running fastest. It is
    /// called only if they describe the grid.
    pub fn variable(
        mut self,
        name: &str,
        dimensions: &[(&str, usize)],
        is_single_precision: bool,
        values: impl Fn() -> Result<Vec<f64>> + Send + Sync + 'static,
    ) -> Self {
        self.loaders.insert(name.into(), Arc::new(values));
        self.listing(
            name,
            dimensions,
            if is_single_precision { NcType::Float } else { NcType::Double },
        )
    }

    /// Adds a variable of `texts`, such as dates or names. That is called only if they are needed.
    pub fn text_variable(
        mut self,
        name: &str,
        dimensions: &[(&str, usize)],
        texts: impl Fn() -> Result<Vec<String>> + Send + Sync + 'static,
    ) -> Self {
        self.text_loaders.insert(name.into(), Arc::new(texts));
        self.listing(name, dimensions, NcType::String)
    }

    fn listing(mut self, name: &str, dimensions: &[(&str, usize)], dtype: NcType) -> Self {
        let dimension = |&(name, len): &(&str, usize)| NcDimension {
            name: name.into(),
            size: len as u64,
            is_unlimited: false,
        };

        self.list.push(NcVariable {
            name: name.into(),
            dimensions: dimensions.iter().map(dimension).collect(),
            dtype,
            attributes: Vec::new(),
            data_offset: 0,
            _data_size: 0,
            is_record_var: false,
            record_size: 0,
        });
        self
    }

    /// Says what type a variable had in its file, as NumPy spells it: `i2`, `u1`, `f4` and so on. A
    /// [field](crate::io::Field::held) then goes by its packing, valid range and fill values, as one in
    /// a file does. If it `is_unpacked`, its `scale_factor` and `add_offset` have been applied already.
    pub fn stored_as(mut self, variable: &str, dtype: &str, is_unpacked: bool) -> Self {
        let own = self.list.iter_mut().rfind(|known| known.name == variable);
        if let (Some(own), Some(dtype)) = (own, number_type(dtype)) {
            own.dtype = dtype;
            self.are_unpacked.insert(variable.into(), is_unpacked);
        }
        self
    }

    /// Gives a variable an attribute of text. Under a name that is none of theirs, it is global.
    pub fn text(self, variable: &str, key: &str, text: &str) -> Self {
        self.attribute(variable, key, NcAttrValue::Chars(text.into()))
    }

    /// The same for numbers.
    pub fn numbers(self, variable: &str, key: &str, numbers: &[f64]) -> Self {
        self.typed_numbers(variable, key, numbers, "f8")
    }

    /// The same for numbers of some [type](Self::stored_as). That of a valid range says whether it is in packed units.
    pub fn typed_numbers(self, variable: &str, key: &str, numbers: &[f64], dtype: &str) -> Self {
        let value = match number_type(dtype) {
            None | Some(NcType::Double) => NcAttrValue::Doubles(numbers.into()),
            Some(NcType::Float) => NcAttrValue::Floats(numbers.iter().map(|&x| x as f32).collect()),
            Some(NcType::UInt64) => {
                NcAttrValue::UInt64s(numbers.iter().map(|&x| x as u64).collect())
            }
            Some(_) => NcAttrValue::Int64s(numbers.iter().map(|&x| x as i64).collect()),
        };
        self.attribute(variable, key, value)
    }

    fn attribute(mut self, variable: &str, key: &str, value: NcAttrValue) -> Self {
        let own = self.list.iter_mut().rfind(|known| known.name == variable);
        own.map_or(&mut self.attributes, |own| &mut own.attributes)
            .push(NcAttribute { name: key.into(), value });
        self
    }

    /// Whether a variable has been unpacked, if it is known how it was stored.
    pub(in crate::io) fn is_unpacked(&self, name: &str) -> Option<bool> {
        self.are_unpacked.get(name).copied()
    }

    /// A variable's numbers, as they were given.
    pub(in crate::io) fn values(&self, name: &str) -> Result<Vec<f64>> {
        self.loaders.get(name).ok_or_else(|| error!(Input, "{} has no values", quoted(name)))?()
    }

    /// A variable's texts, if it is of text.
    pub(in crate::io) fn texts(&self, name: &str) -> Option<Result<Vec<String>>> {
        self.text_loaders.get(name).map(|texts| texts())
    }

    /// The same as [`File::read_block`](super::File::read_block).
    pub(in crate::io) fn read(
        &self,
        variable: &NcVariable,
        packing: &Packing,
        ranges: &[Range<usize>],
        order: &[usize],
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let name = &variable.name;
        let all = self.values(name)?;
        let lengths: Vec<usize> = variable.shape().into_iter().map(|len| len as usize).collect();
        ensure!(
            all.len() == lengths.iter().product::<usize>(),
            Input,
            "{} has {} values for the shape {lengths:?}",
            quoted(name),
            all.len()
        );

        packing.unpack(&places_in_order(ranges, &lengths, order), |place| all[place], values);
        Ok(())
    }
}

fn number_type(dtype: &str) -> Option<NcType> {
    Some(match dtype {
        "f4" => NcType::Float,
        "f8" => NcType::Double,
        "i1" => NcType::Byte,
        "i2" => NcType::Short,
        "i4" => NcType::Int,
        "i8" => NcType::Int64,
        "u1" => NcType::UByte,
        "u2" => NcType::UShort,
        "u4" => NcType::UInt,
        "u8" => NcType::UInt64,
        _ => return None,
    })
}
