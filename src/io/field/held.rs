//! Fields whose values a program holds.

use super::array::Array;
use super::{Field, Heading, Part};
use crate::Result;
use crate::error::{ensure, error};
use crate::io::meaning::variable::locate_column;
use crate::io::netcdf::File;
use crate::io::table::Table;
use crate::io::text::quoted;
use crate::io::{Input, Location, Variables};

impl Field {
    /// The one of some `variables` that has a `name`, with its `values`. Its last dimension is the
    /// samples at a `location` of the input, in the input's order; for a long table, it is the rows.
    ///
    /// ```
    /// use sphquad::io::{Field, Input, Location, Variables};
    /// let input = Input::from(sphquad::Nodes::from_lonlat(&[0.0, 90.0], &[0.0, 0.0])?);
    /// let variables = Variables::new()
    ///     .variable("t", &[("station", 2)], false, || Ok(Vec::new()))
    ///     .numbers("t", "valid_max", &[50.0])
    ///     .stored_as("t", "f4", false);
    ///
    /// let values = Field::held(&input, &variables, "t", Location::Nodes, vec![20.0, 99.0])?.read(0)?;
    /// assert!(values[0] == 20.0 && values[1].is_nan());
    /// # Ok::<(), sphquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such variable, or its shape is not that of the values and the samples.
    pub fn held(
        input: &Input,
        variables: &Variables,
        name: &str,
        location: Location,
        mut values: Vec<f64>,
    ) -> Result<Self> {
        if let Some(long) = &input.long {
            return Self::held(&long.0, variables, name, location, values)?.divided(long);
        }

        let file = File::holding(variables);
        let mut outer = file.axes(name)?;
        let samples =
            outer.pop().ok_or_else(|| error!(Input, "{} has no dimension", quoted(name)))?.len;
        locate_column(samples, input, Some(location))?;

        let heading = Heading::read(&file, name, outer, input);
        let count = heading.slices() * samples;
        ensure!(
            values.len() == count,
            Input,
            "{} has {} values, not {count}",
            quoted(name),
            values.len()
        );

        match variables.is_unpacked(name) {
            Some(true) => file.packing(name)?.mask_unpacked(&mut values),
            Some(false) => file.packing(name)?.unpack_widened(&mut values),
            None => {}
        }
        Ok(Self::new(heading, location, Part::Memory(values, samples)))
    }

    /// One of some `columns` in memory, as [`open`](Self::open) takes one of a CSV file.
    ///
    /// # Errors
    /// The same as [`open`](Self::open).
    pub fn of_columns(
        input: &Input,
        columns: &Variables,
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Self> {
        if let Some(long) = &input.long {
            return Self::of_columns(&long.0, columns, name, location)?.divided(long);
        }
        Array::from_table(
            input,
            &Table::holding(columns, input.missing_text.as_deref())?,
            name,
            location,
        )
        .map(Self::of_array)
    }
}
