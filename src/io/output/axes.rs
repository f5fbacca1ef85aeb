//! CF datasets whose variables lie along a grid's axes, and along times and levels.

use std::io::Write;
use std::path::Path;

use crate::io::netcdf::cf::angle_units;
use crate::io::netcdf::{Attribute, DEFAULT_FILL, Dataset, legal};
use crate::io::{Axis, Cells, Heading, lengths};
use crate::limits::check_memory;
use crate::{Mesh, Nodes, Result};

/// Each coordinate's name, standard name and units.
const COORDINATES: [[&str; 3]; 2] =
    [["lon", "longitude", "degrees_east"], ["lat", "latitude", "degrees_north"]];

/// A variable to be written.
pub(crate) struct Layer<'a> {
    name: String,
    about: Vec<(&'static str, String)>,
    outer: &'a [Axis],
    scalars: &'a [Axis],
    fill: f64,
}

impl<'a> Layer<'a> {
    /// Something with a long name and units, at the times and levels of a `heading`.
    pub fn new(name: &str, [long_name, units]: [&str; 2], heading: &'a Heading) -> Self {
        let about = vec![("long_name", long_name.into()), ("units", units.into())];
        Self {
            name: identifier(name),
            about,
            outer: &heading.outer,
            scalars: &heading.scalars,
            fill: DEFAULT_FILL,
        }
    }

    /// A field's means or sums, as a `method` says, with all that describes it.
    pub fn of_field(name: &str, heading: &'a Heading, method: &str) -> Self {
        let mut about = heading.about.clone();
        if about.iter().all(|(key, _)| *key != "long_name") {
            about.push(("long_name", heading.name.clone()));
        }
        let fill = heading.fill.unwrap_or(DEFAULT_FILL);
        Self { about, fill, ..Self::new(name, [""; 2], heading) }
            .with("cell_methods", &heading.methods_after(method))
    }

    /// A field's integrals over some `cells`.
    pub fn of_integrals(name: &str, heading: &'a Heading, cells: &Cells) -> Self {
        let units = format!("{} {}", heading.units(), cells.area_units());
        Self::new(name, [&format!("integral of {}", heading.name), units.trim()], heading)
            .with("cell_methods", &heading.methods_after("sum"))
    }

    /// The layer, and one for its standard errors that it refers to, as CF links them.
    pub fn with_standard_error(self) -> (Self, Self) {
        let mut about = Vec::new();
        for (key, text) in &self.about {
            match *key {
                "standard_name" => about.push((*key, format!("{text} standard_error"))),
                "long_name" => about.push((*key, format!("standard error of {text}"))),
                "units" => about.push((*key, text.clone())),
                _ => {}
            }
        }

        let name = format!("{}_standard_error", self.name);
        let errors =
            Self { name, about, outer: self.outer, scalars: self.scalars, fill: DEFAULT_FILL };
        (self.with("ancillary_variables", &errors.name), errors)
    }

    pub fn with(mut self, key: &'static str, text: &str) -> Self {
        self.about.push((key, text.into()));
        self
    }

    fn slices(&self) -> usize {
        lengths(self.outer).iter().product()
    }
}

/// A dataset with some axes, named as in the file that they came from, so that xarray lines its
/// variables up with that file's.
pub(crate) struct OnAxes {
    pub(in crate::io) dataset: Dataset<'static>,
    /// The dimensions of a slice, and the variables that say where its values are.
    inner: Vec<Axis>,
    coordinates: Vec<String>,
    /// Whether coordinates get their bounds. Without them, xarray can open one layer as an array.
    has_bounds: bool,
    /// The axes that have been added.
    known: Vec<String>,
}

impl OnAxes {
    /// For results over some `cells`, which are at some `positions` if their axes do not place them.
    pub fn new(
        title: &str,
        cells: &Cells,
        positions: Option<&Nodes>,
        has_bounds: bool,
    ) -> Result<Self> {
        let mut dataset = Dataset::new();
        dataset.attributes([
            ("Conventions", "CF-1.8".into()),
            ("title", title.into()),
            ("sphere_radius", Attribute::Number(cells.radius)),
        ]);
        let mut this = Self {
            dataset,
            inner: cells.axes.clone(),
            coordinates: Vec::new(),
            has_bounds,
            known: Vec::new(),
        };

        for axis in cells.axes.iter() {
            this.add_axis(axis, &[&axis.name], false)?;
        }
        if let Some(positions) =
            positions.filter(|_| cells.axes.iter().any(|axis| axis.coordinate.is_none()))
        {
            this.add_positions(
                positions,
                cells.mesh.as_ref().filter(|_| has_bounds && cells.features.is_empty()),
            )?;
        }

        if let ([along], false) = (&cells.axes[..], cells.features.is_empty()) {
            add_feature_names(&mut this.dataset, &along.name, &cells.features)?;
            this.coordinates.push(FEATURE_NAMES.into());
        }
        Ok(this)
    }

    /// Gives the file an attribute.
    pub fn describe(&mut self, key: &'static str, text: &str) {
        self.dataset.attributes([(key, text.into())]);
    }

    /// Adds a number for each place along the results' one axis.
    pub fn add_numbers(&mut self, name: &str, long_name: &str, numbers: &[f64]) -> Result<()> {
        self.dataset.reals(name, &[&self.inner[0].name], numbers, &[("long_name", long_name)])
    }

    /// Places the features at the middles of their `bands`. CDO cannot read a latitude alone.
    pub fn add_bands(&mut self, bands: &[[f64; 2]]) -> Result<()> {
        let along = self.inner[0].name.clone();
        for ([name, _, units], bounds) in
            COORDINATES.into_iter().zip([vec![[-180.0, 180.0]; bands.len()], bands.into()])
        {
            let coordinate = Some((
                bounds.iter().map(|[low, high]| low.midpoint(*high)).collect(),
                units.into(),
            ));
            self.add_axis(
                &Axis { coordinate, bounds, ..Axis::new(name, bands.len()) },
                &[&along],
                false,
            )?;
            self.coordinates.push(name.into());
        }
        Ok(())
    }

    /// Writes the file, with what `values` gives for each slice of each of the `layers`. Those that
    /// run along time first are written as they come, a time at a time and layer by layer.
    pub fn write(
        mut self,
        path: &Path,
        layers: &[Layer<'_>],
        mut values: impl FnMut(usize, usize) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let time = record_axis(layers);
        let is_streamed =
            |layer: &Layer<'_>| time.is_some_and(|time| layer.outer.first() == Some(time));
        if let Some(time) = time {
            self.dataset.record_dimension(&time.name, time.len)?;
            self.add_axis(time, &[&time.name], true)?;
        }
        for (number, layer) in layers.iter().enumerate() {
            let slices = if is_streamed(layer) { 0 } else { layer.slices() };
            check_memory(
                32.0 * slices as f64 * lengths(&self.inner).iter().product::<usize>() as f64,
                "results that do not run along time, as NetCDF",
            )?;
            let held: Vec<Vec<f64>> =
                (0..slices).map(|slice| values(number, slice)).collect::<Result<_>>()?;
            self.add_layer(layer, &held.concat())?;
        }

        let Some(time) = time else { return self.dataset.write(path) };
        self.dataset.write_records(path, |record, out| {
            write_time(out, time, record, self.has_bounds)?;
            for (number, layer) in layers.iter().enumerate().filter(|layer| is_streamed(layer.1)) {
                let each = layer.slices() / time.len;
                for slice in record * each..(record + 1) * each {
                    let values = values(number, slice).map_err(std::io::Error::other)?;
                    let stored =
                        |value: f64| if value.is_nan() { layer.fill } else { value }.to_be_bytes();
                    out.write_all(
                        values.into_iter().map(stored).collect::<Vec<_>>().as_flattened(),
                    )?;
                }
            }
            Ok(())
        })
    }

    fn add_layer(&mut self, layer: &Layer<'_>, values: &[f64]) -> Result<()> {
        for axis in layer.outer.iter() {
            self.add_axis(axis, &[&axis.name], false)?;
        }
        for axis in layer.scalars.iter() {
            self.add_axis(axis, &[], false)?;
        }
        let labelled = layer
            .outer
            .iter()
            .filter(|axis| has_texts(axis))
            .map(|axis| format!("{}_name", axis.name));
        let scalars = layer.scalars.iter().map(|axis| axis.name.clone());
        let coordinates = self
            .coordinates
            .iter()
            .cloned()
            .chain(labelled)
            .chain(scalars)
            .map(|name| legal(&name))
            .collect::<Vec<_>>()
            .join(" ");

        let about: Vec<_> = layer
            .about
            .iter()
            .map(|(key, text)| (*key, &**text))
            .chain([("coordinates", &*coordinates)])
            .collect();
        let dimensions: Vec<&str> =
            layer.outer.iter().chain(&self.inner).map(|axis| &*axis.name).collect();
        self.dataset.filled(&layer.name, &dimensions, values, &about, layer.fill)
    }

    /// Adds a coordinate `along` some dimensions, unless it is there. One of records gets its values later.
    fn add_axis(&mut self, axis: &Axis, along: &[&str], is_of_records: bool) -> Result<()> {
        let name = &axis.name;
        let dataset = &mut self.dataset;
        if self.known.contains(name) {
            return Ok(());
        }
        self.known.push(name.clone());
        for dimension in along.iter() {
            dataset.dimension(dimension, axis.len)?;
        }
        if has_texts(axis) {
            return dataset.texts(
                &format!("{name}_name"),
                name,
                &axis.labels,
                &[("long_name", name)],
            );
        }
        let Some(values) = axis.values() else { return Ok(()) };

        let now = if is_of_records { 0 } else { axis.len };
        let bounds = if keeps_bounds(axis, self.has_bounds) {
            legal(&format!("{name}_bnds"))
        } else {
            String::new()
        };
        let mut about: Vec<_> = axis.attributes().collect();
        if axis.attribute("standard_name").is_none() {
            match standard_name(axis) {
                Some(standard) => about.push(("standard_name", standard)),
                None if axis.attribute("long_name").is_none() => about.push(("long_name", name)),
                None => {}
            }
        }
        about.push((if axis.is_climatology { "climatology" } else { "bounds" }, &bounds));

        match exact_values(axis) {
            Some(exact) => {
                // CF allows 64-bit integers from this version on.
                dataset.attributes([("Conventions", "CF-1.9".into())]);
                dataset.large_integers(name, along, &exact[..now], &about)?;
            }
            None => dataset.reals(name, along, &values[..now], &about)?,
        }
        for (key, integers) in &axis.integers {
            dataset.integer_attribute(name, key, integers);
        }

        if !bounds.is_empty() {
            dataset.dimension("bnds", 2)?;
            dataset.reals(
                &bounds,
                &[along, &["bnds"]].concat(),
                axis.bounds[..now].as_flattened(),
                &[],
            )?;
        }
        Ok(())
    }

    /// If the positions are the centres of some `cells`, those are written as their bounds.
    fn add_positions(&mut self, positions: &Nodes, cells: Option<&Mesh>) -> Result<()> {
        let along: Vec<&str> = self.inner.iter().map(|axis| &*axis.name).collect();
        let prefix =
            if COORDINATES.iter().any(|[name, ..]| along.contains(name)) { "sample_" } else { "" };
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
                &along,
                &degrees,
                &[("standard_name", standard), ("units", units), ("bounds", &bounds)],
            )?;

            if !corners.is_empty() {
                let degrees: Vec<f64> = corners.iter().map(|corner| corner[axis]).collect();
                self.dataset.reals(&bounds, &[&along[..], &["corners"]].concat(), &degrees, &[])?;
            }
            self.coordinates.push(name);
        }
        Ok(())
    }
}

const FEATURE_NAMES: &str = "feature_name";

pub(in crate::io) fn add_feature_names(
    dataset: &mut Dataset<'_>,
    dimension: &str,
    features: &[String],
) -> Result<()> {
    dataset.texts(FEATURE_NAMES, dimension, features, &[("long_name", "name of the feature")])
}

/// The axis of time, if every layer that has it has it first.
fn record_axis<'a>(layers: &[Layer<'a>]) -> Option<&'a Axis> {
    let time = layers
        .iter()
        .filter_map(|layer| layer.outer.first())
        .find(|axis| axis.is_time() && !has_texts(axis))?;
    layers
        .iter()
        .all(|layer| layer.outer.iter().skip(1).all(|axis| axis.name != time.name))
        .then_some(time)
}

fn write_time(
    out: &mut dyn Write,
    time: &Axis,
    record: usize,
    has_bounds: bool,
) -> std::io::Result<()> {
    let Some(values) = time.values() else { return Ok(()) };
    let exact = time.exact.get(record).filter(|_| fits_64_bits(time));
    out.write_all(
        &exact.map_or(values[record].to_be_bytes(), |&exact| (exact as i64).to_be_bytes()),
    )?;
    if keeps_bounds(time, has_bounds) {
        out.write_all(time.bounds[record].map(f64::to_be_bytes).as_flattened())?;
    }
    Ok(())
}

/// A climatology's bounds say what its times mean, so they are kept even where others are not `wanted`.
fn keeps_bounds(axis: &Axis, wanted: bool) -> bool {
    (wanted || axis.is_climatology) && !axis.bounds.is_empty()
}

fn fits_64_bits(axis: &Axis) -> bool {
    let ends = [axis.exact.first(), axis.exact.last()];
    ends.iter().all(|end| end.is_some_and(|&end| i64::try_from(end).is_ok()))
}

fn exact_values(axis: &Axis) -> Option<Vec<i64>> {
    fits_64_bits(axis).then(|| axis.exact.iter().map(|&exact| exact as i64).collect())
}

/// Whether an axis has names for its indices, and no numbers.
fn has_texts(axis: &Axis) -> bool {
    axis.coordinate.is_none() && !axis.labels.is_empty()
}

/// What a coordinate's units say that it is.
fn standard_name(axis: &Axis) -> Option<&'static str> {
    let units = axis.units();
    let name = axis.name.to_lowercase();
    let by_name = COORDINATES.iter().position(|[short, full, _]| name == *short || name == *full);
    let vertical = match (units, axis.attribute("positive")) {
        ("Pa" | "hPa" | "mbar" | "millibar" | "millibars", _) => Some("air_pressure"),
        ("m" | "meters" | "metres", Some("down")) => Some("depth"),
        _ => None,
    };

    let horizontal = angle_units(units)
        .and_then(|units| units.axis)
        .or(by_name)
        .map(|axis| COORDINATES[axis][1]);
    axis.has_dates().then_some("time").or(horizontal).or(vertical)
}

/// A table's label as a NetCDF name. A column's bare number is no name, nor is what starts with a sign.
fn identifier(label: &str) -> String {
    let name = legal(label);
    let starts_well = label
        .starts_with(|first: char| first.is_alphanumeric() || first == '_' || !first.is_ascii());
    if starts_well && label.parse::<usize>().is_err() {
        return name;
    }
    legal(&format!("value_{label}"))
}
