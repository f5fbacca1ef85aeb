//! The one place that calls the NetCDF writing library.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Write;
use std::path::Path;

use netcdf_writer::{
    DimensionId, NcAttrValue, NcFileBuilder, NcWriteOptions, NcWriteType, VariableId,
};

use crate::error::error;
use crate::io::atomic::write_atomically;
use crate::{Error, Result};

/// The 64-bit offset format holds variables up to 4 GiB.
const LARGEST_CLASSIC_VARIABLE: usize = (1 << 32) - 4;

pub(in crate::io) enum Attribute {
    Text(String),
    Number(f64),
    Integer(i32),
}

impl From<&str> for Attribute {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

/// A file being put together in memory. It is written in a classic format, which NCO can edit.
pub(in crate::io) struct Dataset {
    builder: NcFileBuilder,
    dimensions: HashMap<String, (DimensionId, usize)>,
    variables: HashMap<String, VariableId>,
    /// The dimension along which values are appended, if there is one.
    records: Option<String>,
    needs_cdf5: bool,
}

fn refused(cause: netcdf_writer::Error) -> Error {
    error!(Input, "the result cannot be written as NetCDF: {cause}")
}

/// A name that came from a group or from a table's header, as NetCDF allows it.
pub(in crate::io) fn legal(name: &str) -> String {
    let is_allowed = |letter: char| letter.is_alphanumeric() || "_-.+@".contains(letter);
    let name = name.replace(|letter| !is_allowed(letter), "_");
    if name.starts_with(|first: char| first.is_alphanumeric() || first == '_') {
        name
    } else {
        format!("_{name}")
    }
}

impl Dataset {
    pub fn new() -> Result<Self> {
        let mut dataset = Self {
            builder: NcFileBuilder::new(),
            dimensions: HashMap::new(),
            variables: HashMap::new(),
            records: None,
            needs_cdf5: false,
        };
        let maker = concat!("sphquad ", env!("CARGO_PKG_VERSION"));
        dataset.attributes([
            ("source", maker.into()),
            ("history", Attribute::Text(format!("written by {maker}"))),
        ])?;
        Ok(dataset)
    }

    pub fn attributes<'a>(
        &mut self,
        attributes: impl IntoIterator<Item = (&'a str, Attribute)>,
    ) -> Result<()> {
        attributes.into_iter().try_for_each(|(name, value)| {
            let value = match value {
                Attribute::Text(text) => NcAttrValue::Chars(text),
                Attribute::Number(number) => NcAttrValue::Doubles(vec![number]),
                Attribute::Integer(number) => NcAttrValue::Ints(vec![number]),
            };
            self.builder.add_attribute(name, value).map_err(refused)
        })
    }

    pub fn dimension(&mut self, name: &str, len: usize) -> Result<()> {
        if self.dimensions.get(name).is_some_and(|known| known.1 == len) {
            return Ok(());
        }
        self.dimensions.insert(
            name.into(),
            (self.builder.add_dimension(legal(name), len as u64).map_err(refused)?, len),
        );
        Ok(())
    }

    /// Adds the dimension of the `count` records that [`write_records`](Self::write_records) appends.
    /// A variable along it is added with no values.
    pub fn record_dimension(&mut self, name: &str, count: usize) -> Result<()> {
        self.dimensions.insert(
            name.into(),
            (self.builder.add_unlimited_dimension(legal(name)).map_err(refused)?, count),
        );
        self.records = Some(name.into());
        Ok(())
    }

    /// One text for each index of a dimension.
    pub fn texts(
        &mut self,
        name: &str,
        dimension: &str,
        texts: &[String],
        about: &[(&str, &str)],
    ) -> Result<()> {
        let length = format!("{name}_length");
        let longest = texts.iter().map(String::len).fold(1, usize::max);
        self.dimension(&length, longest)?;
        let variable = self
            .builder
            .add_char_variable(
                legal(name),
                &[dimension, &length].map(|name| self.dimensions[name].0),
            )
            .map_err(refused)?;
        self.describe(variable, &[about, &[("_Encoding", "utf-8")]].concat())?;
        self.builder.write_char_variable_strings(variable, texts).map_err(refused)
    }

    pub fn large_integers(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: &[i64],
        about: &[(&str, &str)],
    ) -> Result<()> {
        self.needs_cdf5 = true;
        self.variable(name, dimensions, values, about, None)
    }

    pub fn reals(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: &[f64],
        about: &[(&str, &str)],
    ) -> Result<()> {
        self.variable(name, dimensions, values, about, None)
    }

    /// As [`reals`](Self::reals), with a `fill` value in place of NaN.
    pub fn filled(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: &[f64],
        about: &[(&str, &str)],
        fill: f64,
    ) -> Result<()> {
        let mut values = Cow::from(values);
        if values.iter().any(|value| value.is_nan()) {
            values
                .to_mut()
                .iter_mut()
                .filter(|value| value.is_nan())
                .for_each(|value| *value = fill);
        }
        self.variable(name, dimensions, &values, about, Some(fill))
    }

    pub fn integers(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: impl Iterator<Item = usize>,
    ) -> Result<()> {
        self.variable(
            name,
            dimensions,
            &values.map(|value| value as i32).collect::<Vec<_>>(),
            &[],
            None,
        )
    }

    fn variable<T: NcWriteType>(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: &[T],
        about: &[(&str, &str)],
        fill: Option<f64>,
    ) -> Result<()> {
        let fixed = dimensions.iter().filter(|&&name| self.records.as_deref() != Some(name));
        self.needs_cdf5 |= fixed.map(|&name| self.dimensions[name].1).product::<usize>()
            * size_of::<T>()
            > LARGEST_CLASSIC_VARIABLE;
        let dimensions: Vec<DimensionId> =
            dimensions.iter().map(|&name| self.dimensions[name].0).collect();

        let variable = self.builder.add_variable::<T>(legal(name), &dimensions).map_err(refused)?;
        self.variables.insert(name.into(), variable);
        self.describe(variable, about)?;
        if let Some(fill) = fill {
            self.builder
                .add_variable_attribute(variable, "_FillValue", NcAttrValue::Doubles(vec![fill]))
                .map_err(refused)?;
        }
        self.builder.write_variable(variable, values).map_err(refused)
    }

    /// Adds an attribute to a variable of numbers that is there.
    pub fn integer_attribute(&mut self, name: &str, key: &str, integers: &[i32]) -> Result<()> {
        let value = NcAttrValue::Ints(integers.into());
        self.builder.add_variable_attribute(self.variables[name], key, value).map_err(refused)
    }

    fn describe(&mut self, variable: VariableId, about: &[(&str, &str)]) -> Result<()> {
        about.iter().filter(|(_, text)| !text.is_empty()).try_for_each(|&(key, text)| {
            self.builder
                .add_variable_attribute(variable, key, NcAttrValue::Chars(text.into()))
                .map_err(refused)
        })
    }

    fn options(&self) -> NcWriteOptions {
        if self.needs_cdf5 { NcWriteOptions::cdf5() } else { NcWriteOptions::offset64() }
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        write_atomically(Some(path), |out| {
            self.builder.write(out, self.options()).map(drop).map_err(std::io::Error::other)
        })
    }

    /// Writes the file, with its records after it and never all in memory. `record` writes one: each
    /// variable's part in the order in which they were added, as big-endian numbers of 8 bytes.
    pub fn write_records(
        &self,
        path: &Path,
        mut record: impl FnMut(usize, &mut dyn Write) -> std::io::Result<()>,
    ) -> Result<()> {
        let Some(count) = self.records.as_ref().map(|name| self.dimensions[name].1) else {
            return self.write(path);
        };
        let (_, mut head) = self.builder.to_vec(self.options()).map_err(refused)?;
        // The number of records follows the four bytes that name the format.
        let width = if self.needs_cdf5 { 8 } else { 4 };
        head[4..4 + width].copy_from_slice(&(count as u64).to_be_bytes()[8 - width..]);
        write_atomically(Some(path), |out| {
            out.write_all(&head)?;
            (0..count).try_for_each(|number| record(number, out))
        })
    }
}
