//! Variables that a program holds, described as a NetCDF file would describe them.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use netcdf_reader::{NcAttrValue, NcAttribute, NcDimension, NcType, NcVariable};

use super::packing::Packing;
use crate::Result;
use crate::error::{ensure, error};
use crate::io::text::quoted;

type Loader = dyn Fn() -> Result<Vec<f64>> + Send + Sync;

/// Named arrays and their attributes, such as an xarray dataset has. A grid is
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
    loaders: HashMap<String, Arc<Loader>>,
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
        let dimension = |&(name, len): &(&str, usize)| NcDimension {
            name: name.into(),
            size: len as u64,
            is_unlimited: false,
        };

        self.list.push(NcVariable {
            name: name.into(),
            dimensions: dimensions.iter().map(dimension).collect(),
            dtype: if is_single_precision { NcType::Float } else { NcType::Double },
            attributes: Vec::new(),
            data_offset: 0,
            _data_size: 0,
            is_record_var: false,
            record_size: 0,
        });
        self.loaders.insert(name.into(), Arc::new(values));
        self
    }

    /// Gives a variable an attribute of text. Under a name that is none of theirs, it is global.
    pub fn text(self, variable: &str, key: &str, text: &str) -> Self {
        self.attribute(variable, key, NcAttrValue::Chars(text.into()))
    }

    /// As [`text`](Self::text), for numbers.
    pub fn numbers(self, variable: &str, key: &str, numbers: &[f64]) -> Self {
        self.attribute(variable, key, NcAttrValue::Doubles(numbers.into()))
    }

    fn attribute(mut self, variable: &str, key: &str, value: NcAttrValue) -> Self {
        let own = self.list.iter_mut().rfind(|known| known.name == variable);
        own.map_or(&mut self.attributes, |own| &mut own.attributes)
            .push(NcAttribute { name: key.into(), value });
        self
    }

    /// As [`File::read_block`](super::File::read_block).
    pub(in crate::io) fn read(
        &self,
        variable: &NcVariable,
        packing: &Packing,
        ranges: &[Range<usize>],
        order: &[usize],
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let name = &variable.name;
        let all = self
            .loaders
            .get(name)
            .ok_or_else(|| error!(Input, "{} has no values", quoted(name)))?()?;
        let lengths: Vec<usize> = variable.shape().into_iter().map(|len| len as usize).collect();
        ensure!(
            all.len() == lengths.iter().product::<usize>(),
            Input,
            "{} has {} values for the shape {lengths:?}",
            quoted(name),
            all.len()
        );

        let spread = |places: Vec<usize>, &k: &usize| {
            let step: usize = lengths[k + 1..].iter().product();
            places
                .into_iter()
                .flat_map(|place| ranges[k].clone().map(move |index| place + index * step))
                .collect()
        };
        packing.unpack(&order.iter().fold(vec![0], spread), |place| all[place], values);
        Ok(())
    }
}
