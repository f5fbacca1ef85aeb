//! A NetCDF variable, placed on a grid.

use std::path::{Path, PathBuf};

use super::labels::labels;
use super::{Field, Source};
use crate::Result;
use crate::error::ensure;
use crate::io::formats::netcdf::{File, Packing, cf, is_netcdf};
use crate::io::formats::npy::Array;
use crate::io::meaning::gathering::Gathering;
use crate::io::meaning::order::check_variable;
use crate::io::meaning::subject::{Subject, data_variables};
use crate::io::meaning::variable::{choose, locate, stated_location};
use crate::io::terms::{Axis, indices};
use crate::io::text::quoted;
use crate::io::{Input, Location};
use crate::limits::check_memory;

/// Where a variable lies on a grid.
struct Placing {
    location: Location,
    /// Its dimensions, with a gathered one spread out again.
    axes: Vec<Axis>,
    /// The positions among those of the other dimensions, and then of the grid's in the grid's order.
    order: Vec<usize>,
    outer: usize,
    gathering: Option<Gathering>,
}

impl Placing {
    fn new(file: &File, name: &str, input: &Input, location: Option<Location>) -> Result<Self> {
        let (location, gathering) =
            (location.or(stated_location(file, name)?), Gathering::of(file, name, input)?);
        let mut axes = file.axes(name)?;
        if let Some(Gathering { position, axes: spread, .. }) = &gathering {
            axes.splice(position..=position, spread.iter().cloned());
        }
        let (location, spatial) = locate(name, &axes, input, location)?;
        let order =
            (0..axes.len()).filter(|at| !spatial.contains(at)).chain(spatial.iter().copied());
        Ok(Self {
            location,
            order: order.collect(),
            outer: axes.len() - spatial.len(),
            axes,
            gathering,
        })
    }

    /// The other dimensions, and the grid's.
    fn split(&self) -> [Vec<Axis>; 2] {
        let (outer, spatial) = self.order.split_at(self.outer);
        [outer, spatial]
            .map(|positions| positions.iter().map(|&at| self.axes[at].clone()).collect())
    }
}

pub(super) struct Variable {
    file: File,
    path: PathBuf,
    name: String,
    packing: Packing,
    placing: Placing,
}

/// The variable that is named, or else the only one that there could be.
fn chosen(
    file: &File,
    input: &Input,
    name: Option<&str>,
    location: Option<Location>,
) -> Result<String> {
    if let Some(name) = name.filter(|name| file.has(name)) {
        return Ok(name.into());
    }
    let data = data_variables(file);
    // One on another grid of the file might as well be meant.
    let is_elsewhere = |name: &str| {
        let subject = Subject::new(file, name);
        input.grid.is_one_of_many
            && (subject.mesh.is_some()
                || subject.coordinates.iter().any(|other| cf::axis_of(file, other).is_some()))
    };
    let fits =
        |name: &&&str| Placing::new(file, name, input, location).is_ok() || is_elsewhere(name);
    let mut candidates: Vec<String> = data.iter().filter(fits).map(|&name| name.into()).collect();
    if let ([], [only]) = (&candidates[..], &data[..]) {
        // Placing it will say why it does not fit.
        candidates.push((*only).into());
    }
    Ok(candidates.swap_remove(choose(&candidates, name)?))
}

/// The areas that a variable's `cell_measures` names, and the file that has them: its own, or the grid's.
fn measure(
    file: &File,
    path: &Path,
    name: &str,
    input: &Input,
) -> Option<(String, Option<PathBuf>)> {
    let measures = file.text(name, "cell_measures")?;
    let areas = measures.split_once("area:")?.1.split_whitespace().next()?;
    let is_with_grid =
        || is_netcdf(&input.path) && File::open(&input.path).is_ok_and(|grid| grid.has(areas));
    let holder = if file.has(areas) { Some(path) } else { is_with_grid().then_some(&*input.path) };
    Some((areas.into(), holder.map(Path::to_path_buf)))
}

impl Variable {
    pub fn field(
        input: &Input,
        path: &Path,
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Field> {
        let file = File::open(path)?;
        let name = chosen(&file, input, name, location)?;
        let placing = Placing::new(&file, &name, input, location)?;
        let (location, [mut outer, spatial]) = (placing.location, placing.split());
        check_variable(&file, &name, &spatial, input, location, path == input.path)?;
        ensure!(outer.iter().all(|axis| axis.len > 0), Input, "{} has no records", quoted(&name));
        let slices: f64 = outer.iter().map(|axis| axis.len as f64).product();
        check_memory(64.0 * slices, format_args!("labelling {slices} slices"))?;
        let labels = outer.iter_mut().map(|axis| labels(&file, axis)).collect();

        // A packed variable's fill value, or a small one, might be met by an average.
        let is_packed =
            ["scale_factor", "add_offset"].iter().any(|key| file.number(&name, key).is_some());
        let fill = ["_FillValue", "missing_value"].iter().find_map(|key| file.number(&name, key));
        let (about, fill) =
            (cf::description(&file, &name), fill.filter(|fill| !is_packed && fill.abs() > 255.0));
        let measure = measure(&file, path, &name, input);
        let variable = Self {
            packing: file.packing(&name)?,
            file,
            path: path.into(),
            name: name.clone(),
            placing,
        };
        Ok(Field {
            name,
            location,
            outer,
            labels,
            about,
            fill,
            measure,
            source: Source::Variable(Box::new(variable)),
        })
    }

    pub fn read(&self, slice: usize) -> Result<Vec<f64>> {
        let Placing { axes, order, outer, gathering, .. } = &self.placing;
        let lengths: Vec<usize> = order[..*outer].iter().map(|&at| axes[at].len).collect();
        let mut ranges: Vec<_> = axes.iter().map(|axis| 0..axis.len).collect();
        order
            .iter()
            .zip(indices(slice, &lengths))
            .for_each(|(&at, index)| ranges[at] = index..index + 1);
        let mut values = Vec::new();
        let read = match gathering {
            None => self.file.read_block(&self.name, &self.packing, &ranges, order, &mut values),
            Some(gathering) => self.read_gathered(gathering, &ranges, &mut values),
        };
        read.map(|()| values).map_err(|error| error.within(self.path.display()))
    }

    /// Spreads a slice over the places that it was gathered from, with NaN at the others.
    fn read_gathered(
        &self,
        gathering: &Gathering,
        ranges: &[std::ops::Range<usize>],
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let spread = gathering.position..gathering.position + gathering.axes.len();
        let (wanted, mut stored) = (&ranges[spread.clone()], ranges.to_vec());
        stored.splice(spread.clone(), std::iter::once(0..gathering.places.len()));
        let mut listed = Vec::new();
        self.file.read_block(
            &self.name,
            &self.packing,
            &stored,
            &(0..stored.len()).collect::<Vec<_>>(),
            &mut listed,
        )?;
        ensure!(
            listed.len() == gathering.places.len(),
            Input,
            "{} is gathered along only a part of its grid",
            quoted(&self.name)
        );

        let count: usize = wanted.iter().map(|range| range.len()).product();
        check_memory(16.0 * count as f64, format_args!("spreading {}", quoted(&self.name)))?;
        let (mut block, lengths) =
            (vec![f64::NAN; count], gathering.axes.iter().map(|axis| axis.len).collect::<Vec<_>>());
        for (&place, value) in gathering.places.iter().zip(listed) {
            let mut along = wanted.iter().zip(indices(place, &lengths));
            let within = along.try_fold(0, |at, (range, index)| {
                range.contains(&index).then(|| at * range.len() + index - range.start)
            });
            within.into_iter().for_each(|at| block[at] = value);
        }
        *values = Array::new(ranges.iter().map(|range| range.len()).collect(), block)
            .in_order(&self.placing.order);
        Ok(())
    }
}
