//! What some results are over: a grid's cells, some features, or the whole domain.

use crate::io::{Axis, Domain, Input, lengths};
use crate::{Mesh, Nodes, Region, Result};

#[derive(Debug, Clone)]
pub(crate) struct Cells {
    /// The dimensions that they lie along, if there is a result for each cell.
    pub axes: Vec<Axis>,
    pub features: Vec<String>,
    pub radius: f64,
    /// The cells themselves, where the axes do not say where they are.
    pub mesh: Option<Mesh>,
    /// The points, if the results are values there and not averages.
    pub points: Option<Nodes>,
    /// Whether each such value is followed by its eastward and northward derivatives.
    pub has_gradient: bool,
    /// The cells that take the result of another, each with that other.
    pub copies: Vec<[usize; 2]>,
}

impl Cells {
    pub fn of_features(features: Vec<String>, radius: f64) -> Self {
        Self {
            axes: Vec::new(),
            features,
            radius,
            mesh: None,
            points: None,
            has_gradient: false,
            copies: Vec::new(),
        }
    }

    pub fn of_input(input: &Input, per_cell: bool) -> Result<Self> {
        let cells =
            Self::of_features(Vec::new(), input.radius()).along(&input.grid.cell_axes, per_cell);
        if cells.are_placed() {
            return Ok(cells);
        }
        input.grid.check_memory().map(|()| Self { mesh: input.mesh().cloned(), ..cells })
    }

    pub fn of_domain(domain: &Domain, per_cell: bool) -> Self {
        let cells = Self::of_features(domain.features().to_vec(), domain.mesh().radius())
            .along(&domain.cell_axes, per_cell);
        if let Some(points) = &domain.points {
            return Self {
                points: Some(points.stating_unplaced(&domain.unplaced_points)),
                ..cells
            };
        }

        let mesh = (!cells.are_placed()).then(|| domain.mesh().clone());
        let copies = if per_cell { domain.copies.clone() } else { Vec::new() };
        Self { mesh, copies, ..cells }
    }

    fn along(self, axes: &[Axis], per_cell: bool) -> Self {
        Self { axes: if per_cell { axes.to_vec() } else { Vec::new() }, ..self }
    }

    fn are_placed(&self) -> bool {
        self.axes.iter().all(|axis| axis.coordinate.is_some())
    }

    pub fn len(&self) -> usize {
        lengths(&self.axes).iter().product()
    }

    /// The features' southern and northern bounds, if all are zonal bands.
    pub fn bands(&self) -> Option<Vec<[f64; 2]>> {
        let band = |name: &String| {
            Some(name.parse::<Region>().ok().filter(|_| name.starts_with("band:"))?.as_box()?[1])
        };
        self.features.iter().map(band).collect::<Option<Vec<_>>>().filter(|bands| !bands.is_empty())
    }

    /// The units of a derivative along the sphere of something in some `units`.
    pub fn per_length(&self, units: &str) -> String {
        let length = match self.area_units() {
            "sr" => "rad-1",
            "m2" => "m-1",
            "km2" => "km-1",
            _ => "",
        };
        format!("{units} {length}").trim().into()
    }

    /// A radius carries no unit, but the Earth's gives it away.
    pub fn area_units(&self) -> &'static str {
        match self.radius {
            1.0 => "sr",
            6.3e6..6.4e6 => "m2",
            6.3e3..6.4e3 => "km2",
            _ => "1",
        }
    }

    pub fn centres(&self) -> Option<Nodes> {
        match &self.points {
            Some(points) if !self.are_placed() => Some(points.clone()),
            _ => self.mesh.as_ref().map(Mesh::centers),
        }
    }

    /// The number of results for each cell or point.
    pub fn each(&self) -> usize {
        if self.has_gradient { 3 } else { 1 }
    }
}
