//! A variable on a mesh, read one time and level at a time.

use std::path::Path;

use super::formats::netcdf::{File, cf, is_netcdf};
use super::formats::table::Table;
use super::meaning::columns::{is_coordinate, read_table};
use super::meaning::order::{check_axes, check_places, netcdf_places, table_places};
use super::meaning::variable::{choose, is_data, locate, locate_column};
use super::output::csv_text;
use super::terms::Axis;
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
    /// The attributes that describe it, and its fill value if that is no value of its own.
    pub(super) about: Vec<(&'static str, String)>,
    pub(super) fill: Option<f64>,
    source: Source,
}

impl std::fmt::Debug for Field {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Field {:?} at {}, in {} slices", self.name, self.location, self.slices())
    }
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
    ///
    /// # Errors
    /// If no variable or several fit, or the data states other places than the input's.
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
                check_places(
                    table_places(&table),
                    &input.positions(Some(field.location))?,
                    field.location,
                )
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
        let location = locate_column(values.len(), input, location)?;
        Ok(Self {
            name: labels[chosen].clone(),
            location,
            outer: Vec::new(),
            labels: Vec::new(),
            about: Vec::new(),
            fill: None,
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
            .filter(|&name| is_data(&file, name) && locate(&file, name, input, location).is_ok())
            .map(String::from)
            .collect();
        let name = match name {
            Some(name) if file.has(name) => name.to_owned(),
            _ => candidates[choose(&candidates, name)?].clone(),
        };
        let (location, spatial) = locate(&file, &name, input, location)?;
        let axes = file.axes(&name)?;
        check_axes(&file, &name, &spatial, input.axes(location))?;
        if path != input.path && spatial.is_sorted() {
            check_places(
                netcdf_places(&file, Some(&name)),
                &input.positions(Some(location))?,
                location,
            )?;
        }
        let mut outer: Vec<Axis> = (0..axes.len())
            .filter(|position| !spatial.contains(position))
            .map(|position| axes[position].clone())
            .collect();
        ensure!(outer.iter().all(|axis| axis.len > 0), Input, "{} has no records", quoted(&name));
        let labels = outer.iter_mut().map(|axis| labels(&file, axis)).collect();
        // A packed variable's fill value, or a small one, might be met by an average.
        let is_packed =
            ["scale_factor", "add_offset"].iter().any(|key| file.number(&name, key).is_some());
        let fill = ["_FillValue", "missing_value"].iter().find_map(|key| file.number(&name, key));
        let (about, fill) =
            (cf::description(&file, &name), fill.filter(|fill| !is_packed && fill.abs() > 255.0));
        let source =
            Source::Variable { file: Box::new(file), spatial, path: path.display().to_string() };
        Ok(Self { name, location, outer, labels, about, fill, source })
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
    pub(crate) fn csv_header(&self) -> String {
        self.outer.iter().map(|axis| format!("{},", csv_text(&axis.name))).collect()
    }

    /// A slice's labels, each followed by a comma.
    pub(crate) fn csv_labels(&self, slice: usize) -> String {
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

    /// One slice in the mesh's order, with NaN for missing values. The last dimension runs fastest.
    ///
    /// # Errors
    /// If there is no such slice, or the file is damaged.
    pub fn read(&self, slice: usize) -> Result<Vec<f64>> {
        ensure!(
            slice < self.slices(),
            Input,
            "slice {slice} is out of range for {}",
            self.slices()
        );
        match &self.source {
            Source::Column(values) => Ok(values.clone()),
            Source::Variable { file, spatial, path } => {
                let mut ranges: Vec<_> =
                    file.lengths(&self.name).into_iter().map(|len| 0..len).collect();
                let outer: Vec<usize> =
                    (0..ranges.len()).filter(|at| !spatial.contains(at)).collect();
                outer
                    .iter()
                    .zip(self.indices(slice))
                    .for_each(|(&at, index)| ranges[at] = index..index + 1);
                let (order, mut values) = ([&outer[..], spatial].concat(), Vec::new());
                let read = file.read_block(
                    &self.name,
                    &file.packing(&self.name)?,
                    &ranges,
                    &order,
                    &mut values,
                );
                read.map(|()| values).map_err(|error| error.within(path))
            }
        }
    }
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
        cf::describe_axis(file, axis, values);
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
