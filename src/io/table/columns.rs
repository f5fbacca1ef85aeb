//! What a table's columns mean: coordinates, triangles or data.

use super::headers::{Role, SYSTEMS, is_only_a_coordinate, role};
use super::{Table, npy};
use crate::error::{ensure, error};
use crate::io::text::quoted;
use crate::{Mesh, Nodes, Result};

pub(super) const NAME_THEM: &str =
    "name the columns with `--columns`, as in `--columns lat,lon,value`";

impl Table {
    /// Gives the first columns new names. The others keep theirs, unless those are coordinates'.
    pub fn rename(&mut self, names: &[String]) -> Result<()> {
        let width = self.columns.len();
        ensure!(
            names.len() <= width,
            Input,
            "`--columns` names {} columns, but the table has {width}",
            names.len()
        );
        self.names.resize(width, String::new());
        self.names.iter_mut().filter(|name| is_only_a_coordinate(name)).for_each(String::clear);
        self.is_renamed = true;
        self.names[..names.len()].clone_from_slice(names);
        Ok(())
    }

    /// The columns that may be data: all, if one is to be picked by name, and else all but the coordinates.
    pub fn data_columns(&self, is_named: bool) -> Vec<usize> {
        let coordinates = self.system().map(|system| system.1).unwrap_or_default();
        let is_data = |column: &usize| {
            self.names.is_empty()
                || !(coordinates.contains(column) || is_only_a_coordinate(&self.label(*column)))
        };
        (0..self.columns.len()).filter(|column| is_named || is_data(column)).collect()
    }

    /// Its rows and columns, if all are numbers.
    pub fn as_array(&self) -> Option<npy::Array> {
        let columns: Vec<&[f64]> = (0..self.columns.len())
            .map(|column| self.column(column).ok())
            .collect::<Option<_>>()?;
        let rows = columns.first()?.len();
        let values = (0..rows).flat_map(|row| columns.iter().map(move |column| column[row]));
        Some(npy::Array::new(vec![rows, columns.len()], values.collect()))
    }

    /// The roles that place the nodes, and the column that has each.
    pub(super) fn system(&self) -> Result<(&'static [Role], Vec<usize>)> {
        if self.names.is_empty() {
            let bare: &[Role] = if self.columns.len() == 2 {
                &[Role::Lon, Role::Lat]
            } else {
                &[Role::X, Role::Y, Role::Z]
            };
            return Ok((bare, (0..bare.len()).collect()));
        }

        let with = |wanted: &Role| -> Vec<usize> {
            (0..self.names.len())
                .filter(|&column| role(&self.names[column]).is_some_and(|found| found.0 == *wanted))
                .collect()
        };

        let system =
            SYSTEMS.into_iter().find(|system| system.iter().all(|role| !with(role).is_empty()));
        let system = system.ok_or_else(|| {
            error!(
                Input,
                "the header {} names neither x, y and z nor a longitude and a latitude; {NAME_THEM}",
                quoted(&self.names.join(", "))
            )
        })?;
        let only = |role: &Role| match with(role)[..] {
            [a, b, ..] => Err(error!(
                Input,
                "columns {} and {} name the same coordinate; {NAME_THEM}",
                a + 1,
                b + 1
            )),
            ref only => Ok(only[0]),
        };
        Ok((system, system.iter().map(only).collect::<Result<_>>()?))
    }

    /// The triangles on `nodes` that the rows list, counted from `base` if that is known.
    pub fn triangles(&self, nodes: &Nodes, base: Option<usize>) -> Result<Mesh> {
        ensure!(
            self.columns.len() == 3,
            Input,
            "a table of triangles has 3 columns, not {}",
            self.columns.len()
        );

        let columns = [self.column(0)?, self.column(1)?, self.column(2)?];
        let count = nodes.len() as f64;
        let has = |index: f64| columns.iter().any(|column| column.contains(&index));
        let is_in_range =
            columns.iter().all(|column| column.iter().all(|index| (0.0..=count).contains(index)));
        let base = base
            .map(|base| base as f64)
            .or(has(0.0).then_some(0.0))
            .or((has(count) || !is_in_range).then_some(1.0));
        let base = base.ok_or_else(|| error!(Input, "neither 0 nor {count} occurs, so it is unclear where the indices start; pass `--index-base 0` or `--index-base 1`"))?;
        let mut builder = Mesh::builder(nodes);

        for row in 0..columns[0].len() {
            let corners = columns.map(|column| column[row] - base);
            if let Some(bad) =
                corners.iter().find(|index| index.fract() != 0.0 || !(0.0..count).contains(*index))
            {
                return Err(error!(
                    Input,
                    "{}: index {} is out of range for {count} nodes counted from {base}",
                    self.place(row),
                    bad + base
                ));
            }

            builder
                .cell(&corners.map(|index| index as usize))
                .map_err(|error| error.within(self.place(row)))?;
        }
        Ok(builder.build())
    }
}
