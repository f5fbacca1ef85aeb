//! Variables that hold values for only some of a grid's places, and list which: CF's compression
//! by gathering, and UGRID's location index sets.

use crate::Result;
use crate::error::{ensure, error};
use crate::io::input::Input;
use crate::io::netcdf::File;
use crate::io::terms::{Axis, Location};
use crate::io::text::quoted;

/// One dimension of a variable that stands for several.
#[derive(Debug, Clone)]
pub(in crate::io) struct Gathering {
    /// The position of that dimension among the variable's.
    pub position: usize,
    /// The dimensions that it was gathered from, and each value's place among them.
    pub axes: Vec<Axis>,
    pub places: Vec<usize>,
}

impl Gathering {
    /// `None` if the variable holds all of its places.
    pub fn of(file: &File, name: &str, input: &Input) -> Result<Option<Self>> {
        let own = file.axes(name)?;
        if let Some(set) = file.text(name, "location_index_set") {
            let on_nodes = file.text(&set, "location").as_deref() == Some("node");
            let axes =
                input.axes(if on_nodes { Location::Nodes } else { Location::Centers }).to_vec();
            let start = file.number(&set, "start_index").unwrap_or(0.0);
            return Self::new(file, &set, &own, axes, Some(start)).map(Some);
        }

        // A reduced grid is gathered too, but has coordinates of its own along the list.
        let is_the_grids = |axis: &Axis| {
            input
                .axes(Location::Nodes)
                .iter()
                .chain(input.axes(Location::Centers))
                .any(|ours| ours.len == axis.len && ours.name == axis.name)
        };

        let Some(list) = own
            .iter()
            .find(|axis| file.text(&axis.name, "compress").is_some() && !is_the_grids(axis))
        else {
            return Ok(None);
        };

        let ours = |name: &str| {
            input.axes(Location::Centers).iter().find(|axis| axis.name == name).cloned()
        };
        let dimension = |name: &String| {
            file.dimension(name).or_else(|| ours(name)).ok_or_else(|| {
                error!(
                    Input,
                    "{} is gathered from {}, which is no dimension",
                    quoted(&list.name),
                    quoted(name)
                )
            })
        };

        let axes =
            file.words(&list.name, "compress").iter().map(dimension).collect::<Result<_>>()?;
        Self::new(file, &list.name, &own, axes, None).map(Some)
    }

    fn new(
        file: &File,
        list: &str,
        own: &[Axis],
        axes: Vec<Axis>,
        start: Option<f64>,
    ) -> Result<Self> {
        let [along] = file.shape(list)?;
        let position = own.iter().position(|axis| *axis == along);
        let position = position.ok_or_else(|| {
            error!(Input, "the data does not lie along its list {}", quoted(list))
        })?;
        let indices = file.read(list)?;
        let count = axes.iter().map(|axis| axis.len as f64).product::<f64>();

        // CF counts from 0. Some land models count from 1, which shows if they reach the last place.
        let start = start.unwrap_or(f64::from(indices.contains(&count) && !indices.contains(&0.0)));
        let stray = indices
            .iter()
            .find(|&&index| index.fract() != 0.0 || !(start..start + count).contains(&index));
        ensure!(
            stray.is_none(),
            Input,
            "{} lists {}, which is none of {count} places counted from {start}",
            quoted(list),
            stray.unwrap_or(&0.0)
        );

        Ok(Self {
            position,
            axes,
            places: indices.into_iter().map(|index| (index - start) as usize).collect(),
        })
    }
}
