//! The one place that calls the NetCDF writing library.

use std::collections::HashMap;
use std::path::Path;

use netcdf_writer::{DimensionId, NcAttrValue, NcFileBuilder, NcWriteOptions, NcWriteType};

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
    is_large: bool,
}

fn refused(cause: netcdf_writer::Error) -> Error {
    error!(Input, "the result cannot be written as NetCDF: {cause}")
}

impl Dataset {
    pub fn new() -> Result<Self> {
        let mut dataset =
            Self { builder: NcFileBuilder::new(), dimensions: HashMap::new(), is_large: false };
        dataset.attributes([("source", concat!("sphquad ", env!("CARGO_PKG_VERSION")).into())])?;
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
            (self.builder.add_dimension(name, len as u64).map_err(refused)?, len),
        );
        Ok(())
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
        let values: Vec<f64> =
            values.iter().map(|&value| if value.is_nan() { fill } else { value }).collect();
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
        self.is_large |= size_of_val(values) > LARGEST_CLASSIC_VARIABLE;
        let dimensions: Vec<DimensionId> =
            dimensions.iter().map(|&name| self.dimensions[name].0).collect();
        let variable = self.builder.add_variable::<T>(name, &dimensions).map_err(refused)?;
        for &(key, text) in about.iter().filter(|(_, text)| !text.is_empty()) {
            self.builder
                .add_variable_attribute(variable, key, NcAttrValue::Chars(text.into()))
                .map_err(refused)?;
        }
        if let Some(fill) = fill {
            self.builder
                .add_variable_attribute(variable, "_FillValue", NcAttrValue::Doubles(vec![fill]))
                .map_err(refused)?;
        }
        self.builder.write_variable(variable, values).map_err(refused)
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let options =
            if self.is_large { NcWriteOptions::cdf5() } else { NcWriteOptions::offset64() };
        write_atomically(Some(path), |out| {
            self.builder.write(out, options).map(drop).map_err(std::io::Error::other)
        })
    }
}
