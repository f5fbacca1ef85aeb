//! The nodes that a table's coordinates give, and the rows that have none.

use super::angles::{self, Coordinate};
use super::columns::NAME_THEM;
use super::headers::{self, Role, Unit};
use super::{Column, Table};
use crate::error::{ensure, error};
use crate::io::number::is_run_of_nines;
use crate::io::terms::Angles;
use crate::support::parallel;
use crate::{Code, Diagnostic, Error, Nodes, Result};

/// A published unit vector has a length within this of 1.
const UNIT: f64 = 1e-3;

/// A column that is this many times the others in every row leaves the nodes within 6° of its axis.
const DWARFS: f64 = 10.0;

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
    /// Makes three columns of a single one whose numbers make unit vectors in threes, as spherical
    /// designs are published.
    pub fn regroup_design(&mut self) {
        let [Column::Numbers(numbers)] = &self.columns[..] else { return };
        let (vectors, []) = numbers.as_chunks::<3>() else { return };
        if !vectors.iter().all(|[x, y, z]| (x.hypot(*y).hypot(*z) - 1.0).abs() <= UNIT) {
            return;
        }

        let column =
            |axis: usize| Column::Numbers(vectors.iter().map(|vector| vector[axis]).collect());
        self.columns = (0..3).map(column).collect();
        self.lines = self.lines.iter().copied().step_by(3).collect();
        self.names.clear();
        self.written.clear();
        self.diagnostics.push(Diagnostic::note(
            Code::Transposed,
            "each three numbers of the one column read as x y z",
        ));
    }

    /// `angles` is the unit, if the user has said. If the data is `antipodal`, a zero vector is a row
    /// with no position, as a scan with no gradient is.
    pub fn nodes(&self, angles: Option<Angles>, antipodal: bool) -> Result<Placed> {
        ensure!(
            self.columns.len() >= 2,
            Input,
            "it has one column, whose numbers make no unit vectors in threes, and nodes need x y z or longitude and latitude"
        );
        self.place_rows(angles, antipodal).map_err(|error| self.with_advice(error))
    }

    /// Says how the columns were taken, if a fault may lie in that.
    fn with_advice(&self, error: Error) -> Error {
        let fault = error.text();
        if fault.contains("`--columns") || fault.contains("`--angles") {
            return error;
        }
        let Ok((_, columns)) = self.system() else { return error };

        let taken = match columns.len() {
            _ if !self.names.is_empty() => columns
                .iter()
                .map(|column| (column + 1).to_string())
                .collect::<Vec<_>>()
                .join(" and "),
            2 => "1 and 2".into(),
            _ => "1 to 3".into(),
        };
        let coordinates = if columns.len() == 2 { "the two angles" } else { "x y z" };
        error!(Input, "{fault}; if columns {taken} are not {coordinates}, {NAME_THEM}")
    }

    fn place_rows(&self, angles: Option<Angles>, antipodal: bool) -> Result<Placed> {
        let (system, columns) = self.system()?;
        let read = |(&column, &role)| self.coordinate(column, role, angles);
        let mut coordinates: Vec<Coordinate> =
            columns.iter().zip(system).map(read).collect::<Result<_>>()?;
        let unplaced = self.borrow_places(&mut coordinates, antipodal)?;

        let (nodes, warning) = match &coordinates[..] {
            [x, y, z] => (self.cartesian_nodes([&x.values, &y.values, &z.values])?, None),
            both => angles::nodes(self, &both[0], &both[1])?,
        };
        Ok(Placed { nodes, columns, unplaced, warning })
    }

    /// Gives each row that has no position that of one that has, to keep its place in the order.
    /// Returns which rows those are.
    fn borrow_places(&self, coordinates: &mut [Coordinate], antipodal: bool) -> Result<Vec<bool>> {
        let is_unplaced = |row: usize| {
            let mut values = coordinates.iter().map(|coordinate| coordinate.values[row]);
            let is_marked = match &*coordinates {
                [around, down] => {
                    marks_no_position(around.values[row], down.values[row], down.role)
                }
                _ => antipodal && values.clone().all(|value| value == 0.0),
            };
            is_marked || values.any(f64::is_nan)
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
        let point = |row: usize| [xs[row], ys[row], zs[row]];
        let nodes = Nodes::from_vec(parallel::tabulate(xs.len(), point)).map_err(|error| {
            let Some(row) = error.node() else { return error };
            let is_zero = point(row) == [0.0; 3];
            let advice = if is_zero {
                "; in a table of gradients, `--antipodal` gives such a row no weight"
            } else {
                ""
            };
            error!(Input, "{}: {}{advice}", self.place(row), error.text())
        })?;

        if self.names.is_empty()
            && let Some(column) = dwarfing_column(nodes.given())
        {
            return Err(error!(
                Input,
                "column {column} dwarfs the other two, and is no coordinate of points on a sphere"
            ));
        }
        Ok(nodes)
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
}

/// Whether two angles are a station list's way of saying that it does not know the position: neither
/// is an angle, as in `-98.8888 -998.8888`, or one is a run of nines that is none.
fn marks_no_position(around: f64, down: f64, role: Role) -> bool {
    let farthest = if matches!(role, Role::Colatitude | Role::Theta) { 360.0 } else { 90.0 };
    let is_past_a_turn = around.abs() > 360.0;
    let is_past_a_pole = down.abs() > farthest;

    let are_both_marks = is_past_a_turn && is_past_a_pole && around < 0.0 && down < 0.0;
    are_both_marks
        || (is_past_a_turn && is_run_of_nines(around))
        || (is_past_a_pole && is_run_of_nines(down))
}

/// The number of a column that cannot be a coordinate, though the nodes' lengths agree: it dwarfs the
/// others, and does not fall off as they grow, which it would on a sphere.
fn dwarfing_column(points: &[[f64; 3]]) -> Option<usize> {
    let beside = |point: &[f64; 3], axis: usize| point[(axis + 1) % 3].hypot(point[(axis + 2) % 3]);
    let dwarfs =
        |&axis: &usize| points.iter().all(|point| point[axis].abs() > DWARFS * beside(point, axis));
    let axis = (0..3).find(dwarfs)?;

    let length = |point: &[f64; 3]| point[axis].hypot(beside(point, axis));
    let spread = |of: &dyn Fn(&[f64; 3]) -> f64| {
        let values = points.iter().map(of);
        values.clone().fold(f64::NEG_INFINITY, f64::max) - values.fold(f64::INFINITY, f64::min)
    };
    let is_flat = spread(&length) > 0.5 * spread(&|point| length(point) - point[axis].abs());

    // A small patch may look flat through rounding, but then its radius is a familiar one.
    let radius = length(&points[0]);
    let is_familiar = (radius - 1.0).abs() <= UNIT
        || (6.3e3..6.4e3).contains(&radius)
        || (6.3e6..6.4e6).contains(&radius);
    (is_flat && !is_familiar).then_some(axis + 1)
}
