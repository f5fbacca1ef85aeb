//! What a table's columns mean: coordinates, triangles or data.

use std::path::Path;

use super::angles::{self, Coordinate};
use super::headers::{self, Role, SYSTEMS, Unit, is_coordinate, is_only_a_coordinate, role};
use super::{Column, Expected, Table, npy};
use crate::error::{ensure, error};
use crate::io::terms::Angles;
use crate::io::text::{decode, quoted, read_bytes};
use crate::support::parallel;
use crate::{Diagnostic, Error, Mesh, Nodes, Result};

const NAME_THEM: &str = "name the columns with `--columns`, as in `--columns lat,lon,value`";

/// Station lists mark an unknown position with both angles at this or below, as in -999 or -9999.
const FILL: f64 = -999.0;

/// A table of text, or a `.npy` array.
pub(in crate::io) fn read_table(path: &Path, one_column_expected: bool) -> Result<Table> {
    parse_table(&read_bytes(path)?, one_column_expected)
}

pub(in crate::io) fn parse_table(bytes: &[u8], one_column_expected: bool) -> Result<Table> {
    if bytes.starts_with(npy::MAGIC) {
        npy::read(bytes)
    } else {
        let expected = if one_column_expected { Expected::OneColumn } else { Expected::Columns };
        Table::parse(&decode(bytes)?, expected, is_coordinate)
    }
}

/// The nodes of a table.
pub(in crate::io) struct Placed {
    pub nodes: Nodes,
    /// The columns that they came from.
    pub columns: Vec<usize>,
    /// For each row, whether it has no position and borrows that of another. Empty if none does.
    pub unplaced: Vec<bool>,
    pub warning: Option<Diagnostic>,
}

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

    /// `angles` is the unit, if the user has said.
    pub fn nodes(&self, angles: Option<Angles>) -> Result<Placed> {
        ensure!(
            self.columns.len() >= 2,
            Input,
            "it has one column, and nodes need x y z or longitude and latitude"
        );

        let (system, columns) = self.system()?;
        let read = |(&column, &role)| self.coordinate(column, role, angles);
        let mut coordinates: Vec<Coordinate> =
            columns.iter().zip(system).map(read).collect::<Result<_>>()?;
        let unplaced = self.borrow_places(&mut coordinates)?;

        let (nodes, warning) = match &coordinates[..] {
            [x, y, z] => (self.cartesian_nodes([&x.values, &y.values, &z.values])?, None),
            both => angles::nodes(self, &both[0], &both[1])?,
        };
        Ok(Placed { nodes, columns, unplaced, warning })
    }

    /// Gives each row that has no position that of one that has, to keep its place in the order.
    /// Returns which rows those are.
    fn borrow_places(&self, coordinates: &mut [Coordinate]) -> Result<Vec<bool>> {
        let is_unplaced = |row: usize| {
            let mut values = coordinates.iter().map(|coordinate| coordinate.values[row]);
            let are_fills = coordinates.len() == 2 && values.clone().all(|angle| angle <= FILL);
            are_fills || values.any(f64::is_nan)
        };
        let unplaced = parallel::tabulate(coordinates[0].values.len(), is_unplaced);
        if !unplaced.contains(&true) {
            return Ok(Vec::new());
        }

        let placed = unplaced.iter().position(|&is_unplaced| !is_unplaced);
        let placed = placed.ok_or_else(|| error!(Input, "no row has a position"))?;
        for Coordinate { values, .. } in coordinates {
            for row in (0..values.len()).filter(|&row| unplaced[row]) {
                values[row] = values[placed];
            }
        }
        Ok(unplaced)
    }

    fn cartesian_nodes(&self, [xs, ys, zs]: [&[f64]; 3]) -> Result<Nodes> {
        let nodes =
            Nodes::from_vec(parallel::tabulate(xs.len(), |row| [xs[row], ys[row], zs[row]]));
        let advice = if self.names.is_empty() {
            format!(" (if these are not x y z, {NAME_THEM})")
        } else {
            String::new()
        };
        nodes.map_err(|error| self.located(error, &advice))
    }

    /// Names the line in an error about a node.
    fn located(&self, error: Error, advice: &str) -> Error {
        match error.node() {
            Some(row) => error!(Input, "{}: {}{advice}", self.place(row), error.text()),
            None => error,
        }
    }

    /// A column that has some `role` in placing the nodes. `angles` is the unit, if the user has said.
    fn coordinate(&self, column: usize, role: Role, angles: Option<Angles>) -> Result<Coordinate> {
        let stated = headers::role(&self.label(column)).and_then(|(_, unit)| unit);
        let unit =
            stated.filter(|&unit| unit == Unit::Hours).or(angles.map(Unit::Angles)).or(stated);
        let coordinate = match &self.columns[column] {
            Column::Numbers(values) => Coordinate { role, unit, values: parallel::copied(values) },
            Column::Text(_, error) if matches!(role, Role::X | Role::Y | Role::Z) => {
                return Err(error.clone());
            }
            Column::Text(texts, error) => Coordinate::of_texts(self, texts, role, unit, error)?,
        };

        match coordinate.values.iter().position(|value| value.is_infinite()) {
            Some(row) => Err(error!(
                Input,
                "{}, column {}: the coordinate is not finite",
                self.place(row),
                column + 1
            )),
            None => Ok(coordinate),
        }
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
