//! CF datasets whose variables lie along a grid's axes.

use super::formats::netcdf::{Attribute, Dataset};
use super::terms::Axis;
use crate::{Mesh, Nodes, Result};

/// Each coordinate's name, standard name and units.
const COORDINATES: [[&str; 3]; 2] =
    [["lon", "longitude", "degrees_east"], ["lat", "latitude", "degrees_north"]];

/// A dataset with some axes, named as in the file that they came from, so that xarray lines its
/// variables up with that file's.
pub(super) struct OnAxes<'a> {
    pub dataset: Dataset,
    dimensions: Vec<&'a str>,
    /// The variables of longitude and latitude, unless the axes are those.
    coordinates: String,
}

impl<'a> OnAxes<'a> {
    /// The `positions` lie along `axes`, and are repeated along `outer`. If they are the centres of
    /// some `cells`, those are written as their bounds.
    pub fn new(
        axes: &'a [Axis],
        outer: &'a [Axis],
        positions: &Nodes,
        cells: Option<&Mesh>,
    ) -> Result<Self> {
        let mut dataset = Dataset::new()?;
        dataset.attributes([
            ("Conventions", "CF-1.8".into()),
            ("sphere_radius", Attribute::Number(positions.radius())),
        ])?;
        outer.iter().chain(axes).try_for_each(|axis| add_axis(&mut dataset, axis))?;
        let dimensions = outer.iter().chain(axes).map(|axis| &*axis.name).collect();
        let mut this = Self { dataset, dimensions, coordinates: String::new() };
        if axes.iter().any(|axis| axis.coordinate.is_none()) {
            this.add_positions(outer.len(), positions, cells)?;
        }
        Ok(this)
    }

    /// Adds a variable along all of the axes. If it has a `fill` value, that stands for NaN.
    pub fn add(
        &mut self,
        name: &str,
        about: &[(&str, &str)],
        values: &[f64],
        fill: Option<f64>,
    ) -> Result<()> {
        let about = [about, &[("coordinates", &self.coordinates)]].concat();
        match fill {
            Some(fill) => self.dataset.filled(name, &self.dimensions, values, &about, fill),
            None => self.dataset.reals(name, &self.dimensions, values, &about),
        }
    }

    fn add_positions(
        &mut self,
        outer: usize,
        positions: &Nodes,
        cells: Option<&Mesh>,
    ) -> Result<()> {
        let is_taken = COORDINATES.iter().any(|[name, ..]| self.dimensions.contains(name));
        let (prefix, along) = (if is_taken { "sample_" } else { "" }, &self.dimensions[outer..]);
        let corners = cells.map(Mesh::stated_corners).unwrap_or_default();
        if !corners.is_empty() {
            self.dataset.dimension("corners", corners.len() / positions.len())?;
        }
        for (axis, [name, standard, units]) in COORDINATES.into_iter().enumerate() {
            let name = format!("{prefix}{name}");
            let bounds = if corners.is_empty() { String::new() } else { format!("{name}_bnds") };
            let degrees: Vec<f64> =
                (0..positions.len()).map(|node| positions.stated(node)[axis]).collect();
            self.dataset.reals(
                &name,
                along,
                &degrees,
                &[("standard_name", standard), ("units", units), ("bounds", &bounds)],
            )?;
            if !corners.is_empty() {
                let degrees: Vec<f64> = corners.iter().map(|corner| corner[axis]).collect();
                self.dataset.reals(&bounds, &[along, &["corners"]].concat(), &degrees, &[])?;
            }
        }
        self.coordinates = format!("{prefix}lon {prefix}lat");
        Ok(())
    }
}

fn add_axis(dataset: &mut Dataset, axis: &Axis) -> Result<()> {
    let Axis { name, len, coordinate, about, bounds, .. } = axis;
    dataset.dimension(name, *len)?;
    let Some((values, units)) = coordinate else { return Ok(()) };
    let bounds_name = if bounds.is_empty() { String::new() } else { format!("{name}_bnds") };
    let others = about.iter().map(|(key, text)| (*key, &**text));
    let about: Vec<_> =
        [("units", &**units), ("bounds", &bounds_name)].into_iter().chain(others).collect();
    dataset.reals(name, &[name], values, &about)?;
    if !bounds.is_empty() {
        dataset.dimension("bnds", 2)?;
        dataset.reals(&bounds_name, &[name, "bnds"], bounds.as_flattened(), &[])?;
    }
    Ok(())
}
