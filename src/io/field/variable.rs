//! A NetCDF variable, placed on a grid.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Heading;
use super::placing::{Placing, chosen};
use crate::Result;
use crate::error::ensure;
use crate::io::cf::subject::{Subject, prime_meridian};
use crate::io::meaning::gathering::Gathering;
use crate::io::meaning::order::check_variable;
use crate::io::netcdf::{File, Packing, is_netcdf};
use crate::io::table::npy::Array;
use crate::io::terms::indices;
use crate::io::text::quoted;
use crate::io::{Input, Location};
use crate::limits::check_memory;

/// A variable is best read in blocks of up to this many values, which stay in the second-level cache.
pub(super) const BLOCK: usize = 1 << 15;

/// It does not hold its file open, as a run may have thousands.
pub(super) struct Variable {
    pub path: PathBuf,
    name: String,
    packing: Packing,
    pub placing: Placing,
    /// The lengths of its dimensions and of its chunks, in the placing's order.
    pub lengths: Vec<usize>,
    pub chunks: Vec<usize>,
    /// The name of the areas that it refers to, and the file that has them, if any does.
    pub measure: Option<(String, Option<PathBuf>)>,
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

/// The first part of a chunk that fits in a block.
fn divided(mut chunk: Vec<usize>) -> Vec<usize> {
    for k in 0..chunk.len() {
        let rest = chunk[k + 1..].iter().fold(1, |rest: usize, &len| rest.saturating_mul(len));
        let parts = chunk[k].div_ceil((BLOCK / rest).max(1));
        chunk[k] = chunk[k].div_ceil(parts);
    }
    chunk
}

impl Variable {
    pub fn new(
        input: &Input,
        path: &Path,
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<(Heading, Self)> {
        let mut file = File::open(path)?;
        let name = chosen(&file, input, name, location)?;
        file.prime_meridian = prime_meridian(&file, &[Subject::new(&file, &name)]);
        let placing = Placing::new(&file, &name, input, location)?;
        let [outer, spatial] = placing.split();
        check_variable(&file, &name, &spatial, input, placing.location, path == input.path)?;
        ensure!(outer.iter().all(|axis| axis.len > 0), Input, "{} has no records", quoted(&name));
        let slices: f64 = outer.iter().map(|axis| axis.len as f64).product();
        check_memory(64.0 * slices, format_args!("labelling {slices} slices"))?;

        let chunks = file.chunks(&name).filter(|_| placing.gathering.is_none());
        let chunks = chunks.map(|(chunk, is_divisible)| {
            if is_divisible && placing.order.is_sorted() { divided(chunk) } else { chunk }
        });
        let variable = Self {
            path: path.into(),
            packing: file.packing(&name)?,
            lengths: placing.order.iter().map(|&at| placing.axes[at].len).collect(),
            chunks: placing
                .order
                .iter()
                .map(|&at| chunks.as_ref().map_or(1, |chunks| chunks[at]))
                .collect(),
            measure: measure(&file, path, &name, input),
            placing,
            name,
        };
        Ok((Heading::read(&file, &variable.name, outer, input), variable))
    }

    pub fn open(&self) -> Result<File> {
        File::open(&self.path).map_err(|error| error.within(self.path.display()))
    }

    /// Puts in `values` a range of each dimension. Both are in the placing's order.
    pub fn read(&self, file: &File, ordered: &[Range<usize>], values: &mut Vec<f64>) -> Result<()> {
        let order = &self.placing.order;
        let mut ranges = ordered.to_vec();
        for (&at, range) in order.iter().zip(ordered) {
            ranges[at] = range.clone();
        }
        let read = match &self.placing.gathering {
            None => file.read_block(&self.name, &self.packing, &ranges, order, values),
            Some(gathering) => self.read_gathered(file, gathering, &ranges, values),
        };
        read.map_err(|error| error.within(self.path.display()))
    }

    /// Spreads a slice over the places that it was gathered from, with NaN at the others.
    fn read_gathered(
        &self,
        file: &File,
        gathering: &Gathering,
        ranges: &[Range<usize>],
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let spread = gathering.position..gathering.position + gathering.axes.len();
        let wanted = &ranges[spread.clone()];
        let mut stored = ranges.to_vec();
        stored.splice(spread.clone(), std::iter::once(0..gathering.places.len()));
        let mut listed = Vec::new();
        file.read_block(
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
        let mut block = vec![f64::NAN; count];
        let lengths = gathering.axes.iter().map(|axis| axis.len).collect::<Vec<_>>();
        for (&place, value) in gathering.places.iter().zip(listed) {
            let mut along = wanted.iter().zip(indices(place, &lengths));
            let within = along.try_fold(0, |at, (range, index)| {
                range.contains(&index).then(|| at * range.len() + index - range.start)
            });
            if let Some(at) = within {
                block[at] = value;
            }
        }
        *values = Array::new(ranges.iter().map(|range| range.len()).collect(), block)
            .in_order(&self.placing.order);
        Ok(())
    }
}
