//! Values from a table or a `.npy` array.

use std::path::Path;

use crate::error::error;
use crate::io::meaning::order::check_table;
use crate::io::meaning::variable::{choose, locate, locate_column};
use crate::io::table::{Expected, Hints, Table, npy};
use crate::io::terms::Axis;
use crate::io::text::read_bytes;
use crate::io::{Input, Location};
use crate::{Diagnostics, Result};

pub(super) struct Array {
    pub name: String,
    pub location: Location,
    pub outer: Vec<Axis>,
    /// Every slice, end to end.
    pub values: Vec<f64>,
    /// Warnings of columns that may be keys.
    pub doubts: Diagnostics,
}

impl Array {
    /// A column of the table that the nodes came from.
    pub fn from_input(
        input: &Input,
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Self> {
        let table = input.table.as_ref();
        let (table, data) = table.ok_or_else(|| {
            error!(Input, "it holds only coordinates; give a file of data after it")
        })?;
        Self::column(input, table, data, name, location)
    }

    /// A column of another table, whose own places must be the input's if it has any.
    pub fn from_table(
        input: &Input,
        table: &Table,
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Self> {
        let array =
            Self::column(input, table, &table.data_columns(name.is_some()), name, location)?;
        check_table(table, input, array.location)?;
        Ok(array)
    }

    /// A column of a file or, failing that, all of it, if it has the shape of the input's grid.
    pub fn from_file(
        input: &Input,
        path: &Path,
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Self> {
        let bytes = read_bytes(path)?;
        let hints = Hints { missing: input.missing_text.as_deref(), ..Hints::default() };
        let table = Table::from_bytes(&bytes, Hints { expected: Expected::OneColumn, ..hints });
        let column = table
            .as_ref()
            .map_err(Clone::clone)
            .and_then(|table| Self::from_table(input, table, name, location));

        let Err(error) = column else { return column };
        if bytes.starts_with(npy::MAGIC) {
            let array = npy::Array::read(&bytes)?;
            let is_table = array.shape.len() <= 2
                && table.is_ok_and(|table| {
                    table
                        .column(0)
                        .is_ok_and(|first| locate_column(first.len(), input, location).is_ok())
                });
            return if is_table { Err(error) } else { Self::whole(input, &array, location) };
        }

        let array = Table::from_bytes(&bytes, hints)
            .ok()
            .filter(|table| table.names.is_empty())
            .and_then(|table| table.as_array());
        let whole = array.and_then(|array| Self::whole(input, &array, location).ok());
        whole
            .filter(|whole| whole.values.len() == input.count(whole.location).unwrap_or(0))
            .ok_or(error)
    }

    fn column(
        input: &Input,
        table: &Table,
        data: &[usize],
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Self> {
        let usable = data.iter().filter(|&&column| name.is_some() || table.column(column).is_ok());
        let (columns, labels): (Vec<usize>, Vec<String>) =
            usable.map(|&column| (column, table.label(column))).unzip();
        if let ([], Some(&last)) = (&columns[..], data.last()) {
            // All the columns are text, so say why the likeliest one is.
            table.column(last)?;
        }

        let chosen = choose(&labels, name)?;
        let values = table.column(columns[chosen])?.to_vec();
        let location = locate_column(values.len(), input, location)?;

        let mut doubts = Diagnostics::new();
        if input.is_bare() {
            // With its antipode, every row lies at the centre on average.
            let share = f64::from(!input.nodes().is_antipodal);
            let place =
                |row: usize| input.is_placed(row).then(|| input.nodes().direction(row) * share);
            let others = data.iter().filter(|&&column| column != columns[chosen]);
            doubts.extend(
                others.filter_map(|&column| table.grouping_warning(column, &values, place)).take(1),
            );
        }
        Ok(Self { name: labels[chosen].clone(), location, outer: Vec::new(), values, doubts })
    }

    fn whole(input: &Input, array: &npy::Array, location: Option<Location>) -> Result<Self> {
        let axis = |(number, &len): (usize, &usize)| Axis::new(&format!("dim_{number}"), len);
        let axes: Vec<Axis> = array.shape.iter().enumerate().map(axis).collect();
        let (location, spatial) = locate("the array", &axes, input, location)?;
        let outer: Vec<usize> = (0..axes.len()).filter(|at| !spatial.contains(at)).collect();
        let values = array.in_order(&[&outer[..], &spatial].concat());
        let outer = outer.into_iter().map(|at| axes[at].clone()).collect();
        Ok(Self { name: "values".into(), location, outer, values, doubts: Diagnostics::new() })
    }
}
