//! Where a NetCDF variable lies on a grid.

use crate::Result;
use crate::error::ensure;
use crate::io::cf::subject::{Subject, data_variables, prime_meridian};
use crate::io::meaning::gathering::Gathering;
use crate::io::meaning::order::check_variable;
use crate::io::meaning::variable::{choose, locate, stated_location};
use crate::io::netcdf::{File, cf};
use crate::io::text::quoted;
use crate::io::{Axis, Input, Location, Variables};

pub(super) struct Placing {
    pub location: Location,
    /// Its dimensions, with a gathered one spread out again.
    pub axes: Vec<Axis>,
    /// The positions among those of the other dimensions, and then of the grid's in the grid's order.
    pub order: Vec<usize>,
    pub outer: usize,
    pub gathering: Option<Gathering>,
}

impl Placing {
    pub fn new(file: &File, name: &str, input: &Input, location: Option<Location>) -> Result<Self> {
        let location = location.or(stated_location(file, name)?);
        let gathering = Gathering::of(file, name, input)?;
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
    pub fn split(&self) -> [Vec<Axis>; 2] {
        let (outer, spatial) = self.order.split_at(self.outer);
        [outer, spatial]
            .map(|positions| positions.iter().map(|&at| self.axes[at].clone()).collect())
    }
}
/// The variable that is named, or else the only one that there could be.
pub(super) fn chosen(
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

/// Where one of some [`Variables`] lies on an input.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// The variable's name.
    pub name: String,
    /// Whether its values are on the nodes or on the cells.
    pub location: Location,
    /// The positions among its dimensions of those that the samples lie along, slowest first.
    pub spatial: Vec<usize>,
}

impl Input {
    /// Places a variable in memory as [`Field::open`](super::Field::open) places one of a file,
    /// without asking for its values.
    ///
    /// # Errors
    /// The same as [`Field::open`](super::Field::open), and if the variable is gathered.
    pub fn place(
        &self,
        variables: &Variables,
        name: Option<&str>,
        location: Option<Location>,
    ) -> Result<Placement> {
        let rows = self.long.as_ref().map_or(self, |long| &long.0);
        let mut file = File::holding(variables);
        let name = chosen(&file, rows, name, location)?;
        file.prime_meridian = prime_meridian(&file, &[Subject::new(&file, &name)]);
        let placing = Placing::new(&file, &name, rows, location)?;
        ensure!(
            placing.gathering.is_none(),
            Input,
            "{} is gathered, and such a variable is read only from its file",
            quoted(&name)
        );

        check_variable(&file, &name, &placing.split()[1], rows, placing.location, false)?;
        Ok(Placement {
            name,
            location: placing.location,
            spatial: placing.order[placing.outer..].into(),
        })
    }
}
