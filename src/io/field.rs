//! A variable on a mesh, read one time and level at a time.

use std::path::Path;

use super::input::Axis;
use super::netcdf::{File, is_netcdf, places};
use super::order::{check_places, table_places};
use super::output::csv_text;
use super::reader::read_table;
use super::table::{Table, is_coordinate};
use super::text::quoted;
use super::{Input, Location};
use crate::Result;
use crate::error::{ensure, error};

/// A variable with one value for each node or cell, at any number of times and levels.
pub struct Field {
    name: String,
    location: Location,
    /// The dimensions that are not the mesh's, slowest first.
    pub(super) outer: Vec<Axis>,
    /// For each of them, each index as CSV.
    labels: Vec<Vec<String>>,
    source: Source,
}

enum Source {
    Column(Vec<f64>),
    /// `spatial` holds the positions of the mesh's dimensions among the variable's, in the mesh's order.
    Variable {
        file: Box<File>,
        spatial: Vec<usize>,
        path: String,
    },
}

impl Field {
    /// Opens a variable of `data`, or else of the input's own file. `name` may be left out if only
    /// one fits, and `location` if only one does.
    pub fn open(
        input: &Input,
        data: Option<&Path>,
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Self> {
        let path = data.unwrap_or(&input.path);
        let field = if is_netcdf(path) {
            Self::variable(input, path, name, location)
        } else if data.is_some() {
            read_table(path, true).and_then(|table| {
                let data: Vec<usize> = (0..table.columns.len())
                    .filter(|&column| name.is_some() || !is_coordinate(&table.label(column)))
                    .collect();
                let field = Self::column(input, &table, &data, name, location)?;
                check_places(table_places(&table), &input.positions(field.location), field.location)
                    .map(|()| field)
            })
        } else {
            let table = input.table.as_ref().ok_or_else(|| {
                error!(Input, "it holds only coordinates; give a file of data after it")
            });
            table.and_then(|(table, data)| Self::column(input, table, data, name, location))
        };
        field.map_err(|error| error.within(path.display()))
    }

    fn column(
        input: &Input,
        table: &Table,
        data: &[usize],
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Self> {
        let usable = data.iter().filter(|&&column| name.is_some() || table.columns[column].is_ok());
        let (columns, labels): (Vec<usize>, Vec<String>) =
            usable.map(|&column| (column, table.label(column))).unzip();
        let chosen = choose(&labels, name)?;
        let values = table.column(columns[chosen])?;
        let fits = |&(_, axes): &(Location, &[Axis])| {
            axes.iter().map(|axis| axis.len).product::<usize>() == values.len()
        };
        let location = only(
            input.layouts(location).filter(fits).map(|(location, _)| location),
            input,
            &format!("{} values", values.len()),
        )?;
        Ok(Self {
            name: labels[chosen].clone(),
            location,
            outer: Vec::new(),
            labels: Vec::new(),
            source: Source::Column(values.to_vec()),
        })
    }

    fn variable(
        input: &Input,
        path: &Path,
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Self> {
        let file = File::open(path)?;
        let candidates: Vec<String> = file
            .names()
            .filter(|&name| file.is_data(name) && locate(&file, name, input, location).is_ok())
            .map(String::from)
            .collect();
        let name = match name {
            Some(name) if file.has(name) => name.to_owned(),
            _ => candidates[choose(&candidates, name)?].clone(),
        };
        let (location, spatial) = locate(&file, &name, input, location)?;
        let axes = file.axes(&name)?;
        for (&position, ours) in
            spatial.iter().zip(input.layouts(Some(location)).flat_map(|layout| layout.1))
        {
            // The same grid upside down, or turned half round, has the same shape.
            if let (Some((ours, _)), Ok(theirs)) =
                (&ours.coordinate, file.read(&axes[position].name))
            {
                let agree = ours.len() != theirs.len()
                    || ours.iter().zip(&theirs).all(|(a, b)| (a - b).abs() < 1e-3);
                ensure!(
                    agree,
                    Input,
                    "its coordinate {} differs from the mesh's",
                    quoted(&axes[position].name)
                );
            }
        }
        if path != input.path && spatial.is_sorted() {
            check_places(places(&file, Some(&name)), &input.positions(location), location)?;
        }
        let mut outer: Vec<Axis> = (0..axes.len())
            .filter(|position| !spatial.contains(position))
            .map(|position| axes[position].clone())
            .collect();
        ensure!(outer.iter().all(|axis| axis.len > 0), Input, "{} has no records", quoted(&name));
        file.check_size(&name)?;
        let labels = outer.iter_mut().map(|axis| labels(&file, axis)).collect();
        let source =
            Source::Variable { file: Box::new(file), spatial, path: path.display().to_string() };
        Ok(Self { name, location, outer, labels, source })
    }

    /// The variable's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether its values are on the nodes or on the cells.
    pub fn location(&self) -> Location {
        self.location
    }

    /// The number of combinations of time, level and so on.
    pub fn slices(&self) -> usize {
        self.outer.iter().map(|axis| axis.len).product()
    }

    /// The units of the labels, in words.
    pub fn units(&self) -> Vec<String> {
        let units =
            self.outer.iter().filter_map(|axis| Some((&axis.name, &axis.coordinate.as_ref()?.1)));
        units
            .filter(|(_, units)| !units.is_empty())
            .map(|(name, units)| format!("{} is in {}", quoted(name), quoted(units)))
            .collect()
    }

    /// The names of the labels, each followed by a comma.
    pub fn csv_header(&self) -> String {
        self.outer.iter().map(|axis| format!("{},", csv_text(&axis.name))).collect()
    }

    /// A slice's labels, each followed by a comma.
    pub fn csv_labels(&self, slice: usize) -> String {
        self.indices(slice)
            .into_iter()
            .zip(&self.labels)
            .map(|(index, labels)| format!("{},", labels[index]))
            .collect()
    }

    fn indices(&self, mut slice: usize) -> Vec<usize> {
        let mut indices = vec![0; self.outer.len()];
        for (index, axis) in indices.iter_mut().zip(&self.outer).rev() {
            (*index, slice) = (slice % axis.len, slice / axis.len);
        }
        indices
    }

    /// One slice in the mesh's order, with NaN for missing values.
    pub fn read(&self, slice: usize) -> Result<Vec<f64>> {
        match &self.source {
            Source::Column(values) => Ok(values.clone()),
            Source::Variable { file, spatial, path } => file
                .read_slice(&self.name, spatial, &self.indices(slice))
                .map_err(|error| error.within(path)),
        }
    }
}

impl Input {
    fn positions(&self, location: Location) -> crate::Nodes {
        self.mesh
            .as_ref()
            .filter(|_| location == Location::Centers)
            .map_or_else(|| self.nodes.clone(), crate::Mesh::centers)
    }

    /// The places that data can be, with their dimensions.
    fn layouts(&self, only: Option<Location>) -> impl Iterator<Item = (Location, &[Axis])> {
        let all =
            [(Location::Nodes, &self.node_axes[..]), (Location::Centers, &self.cell_axes[..])];
        all.into_iter().filter(move |(location, axes)| {
            !axes.is_empty() && only.is_none_or(|only| only == *location)
        })
    }
}

/// The position of `name` among `labels`, or of the only label.
fn choose(labels: &[String], name: Option<&str>) -> Result<usize> {
    let listed = labels.iter().map(|label| quoted(label)).collect::<Vec<_>>().join(", ");
    let listed = if labels.is_empty() { "nothing that fits the mesh".into() } else { listed };
    let Some(name) = name else {
        ensure!(labels.len() == 1, Input, "choose a variable with `--var`; it has {listed}");
        return Ok(0);
    };
    // `temperature` also finds `Temperature (K)`.
    let stem = |label: &str| {
        label.split(['(', '[']).next().unwrap_or("").trim().to_lowercase().replace([' ', '-'], "_")
    };
    let matching = |same: &dyn Fn(&str) -> bool| {
        (0..labels.len()).filter(|&label| same(&labels[label])).collect::<Vec<_>>()
    };
    let exact = matching(&|label| label == name);
    match if exact.is_empty() { matching(&|label| stem(label) == stem(name)) } else { exact }[..] {
        [only] => Ok(only),
        [] => Err(error!(Input, "it has no variable {}; it has {listed}", quoted(name))),
        _ => Err(error!(Input, "several columns are named {}; rename all but one", quoted(name))),
    }
}

fn only<T>(mut fitting: impl Iterator<Item = T>, input: &Input, what: &str) -> Result<T> {
    match (fitting.next(), fitting.next()) {
        (Some(only), None) => Ok(only),
        (Some(_), Some(_)) => Err(error!(
            Input,
            "{what} would fit the mesh in more than one way; pass `--at nodes` or `--at centers`, or name the dimensions as the mesh does"
        )),
        (None, _) => Err(error!(Input, "{what} cannot lie on the input ({input})")),
    }
}

/// Which of a variable's dimensions are the mesh's: by name, and failing that by length.
fn locate(
    file: &File,
    name: &str,
    input: &Input,
    location: Option<Location>,
) -> Result<(Location, Vec<usize>)> {
    let axes = file.axes(name)?;
    let stated = match file.text(name, "location").as_deref() {
        Some("node") => Some(Location::Nodes),
        Some("face") => Some(Location::Centers),
        Some("edge") => {
            return Err(error!(Input, "{} lies on edges, which have no area", quoted(name)));
        }
        _ => None,
    };
    let layouts = || input.layouts(location.or(stated));
    let by_name = layouts().filter_map(|(location, ours)| {
        let find = |ours: &Axis| {
            axes.iter().position(|axis| axis.name == ours.name && axis.len == ours.len)
        };
        Some((location, ours.iter().map(find).collect::<Option<Vec<_>>>()?))
    });
    let mut found: Vec<_> = by_name.collect();
    if found.is_empty() {
        ensure!(
            !axes.iter().any(|axis| axis.name.starts_with("num_el_in_blk")),
            Input,
            "{} covers one Exodus block, whose order need not be the cells'",
            quoted(name)
        );
        for (location, ours) in layouts() {
            let (lengths, total) = (
                ours.iter().map(|axis| axis.len),
                ours.iter().map(|axis| axis.len).product::<usize>(),
            );
            for start in 0..axes.len() {
                let theirs = || axes[start..].iter().take(ours.len()).map(|axis| axis.len);
                if theirs().eq(lengths.clone()) {
                    found.push((location, (start..start + ours.len()).collect()));
                } else if ours.len() == 2 && theirs().eq(lengths.clone().rev()) {
                    found.push((location, vec![start + 1, start]));
                } else if axes[start].len == total {
                    found.push((location, vec![start]));
                }
            }
        }
    }
    let shape: Vec<String> =
        axes.iter().map(|axis| format!("{} = {}", axis.name, axis.len)).collect();
    only(
        found.into_iter(),
        input,
        &format!("{}, with dimensions {},", quoted(name), quoted(&shape.join(", "))),
    )
}

/// An axis' coordinate values as CSV, or else its indices. Keeps numeric values in the axis.
fn labels(file: &File, axis: &mut Axis) -> Vec<String> {
    let is_along = |name: &str| {
        file.axes(name).is_ok_and(|axes| axes.first().is_some_and(|first| first.name == axis.name))
    };
    if let Some(values) = is_along(&axis.name)
        .then(|| file.read(&axis.name).ok())
        .flatten()
        .filter(|values| values.len() == axis.len)
    {
        let is_single = file.is_single_precision(&axis.name);
        let labels = values
            .iter()
            .map(|&value| if is_single { (value as f32).to_string() } else { value.to_string() })
            .collect();
        axis.coordinate = Some((values, file.text(&axis.name, "units").unwrap_or_default()));
        return labels;
    }
    // MPAS labels its times in `xtime`.
    let words = [&axis.name, "xtime"]
        .into_iter()
        .filter(|name| is_along(name))
        .find_map(|name| file.strings(name).filter(|words| words.len() == axis.len));
    words.map_or_else(
        || (0..axis.len).map(|index| index.to_string()).collect(),
        |words| words.iter().map(|word| csv_text(word.trim()).into_owned()).collect(),
    )
}
