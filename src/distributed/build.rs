//! Building one rank's fits, with a halo that grows until they are what one process would make.

use super::Partition;
use super::cells::{with_halo, with_neighbours};
use super::collective::Ranks;
use super::groups::{Ball, Group, groups};
use super::halo::Halo;
use crate::mesh::Cloud;
use crate::wls::{are_few, stencil_size};
use crate::{Mesh, Nodes, Options, Result};

/// The first halo allows for this many radii of a plain stencil, so that most jobs build once.
const ALLOWANCE: f64 = 2.2;

/// A margin of this chord takes in the whole sphere.
const EVERYTHING: f64 = 2.0;

/// One rank's own cells and samples, unless it has none.
pub(super) struct Local<'a> {
    pub mesh: Option<&'a Mesh>,
    pub samples: Option<&'a Nodes>,
    /// For each cell, if there is a sea floor.
    pub wet_levels: &'a [usize],
    /// If the samples are cell averages, the farthest that any rank's cells reach from their centroids.
    pub cell_radius: Option<f64>,
}

/// What one rank has to build on: its own cells and samples, followed by the other ranks' near them.
pub(super) struct Surroundings<'a> {
    pub mesh: Option<&'a Mesh>,
    /// The number of its own cells, and whether any of those has an area.
    pub own: usize,
    pub has_area: bool,
    pub positions: Option<&'a Nodes>,
    pub ids: &'a [u64],
    /// These and any caps among the options cover the other ranks' cells too.
    pub wet_levels: &'a [usize],
    pub options: &'a Options,
    groups: &'a [Group],
    cell_radius: Option<f64>,
}

/// What was built, and the margin that each group of cells needed for it.
pub(super) struct Made<T> {
    pub made: T,
    pub needs: Vec<f64>,
}

/// Builds something of one rank's.
pub(super) type Make<'a, T> = dyn Fn(&Surroundings<'_>) -> Result<Made<T>> + Sync + 'a;

impl Surroundings<'_> {
    pub fn are_averages(&self) -> bool {
        self.cell_radius.is_some()
    }

    /// Each group's `need`, from the farthest that the stencil of any of its cells `reach`es.
    pub fn needs(&self, reach: &[f64], need: impl Fn(&Group, f64) -> f64) -> Vec<f64> {
        let stencil = |group: &Group| {
            group.cells.iter().map(|&cell| reach[cell as usize]).fold(0.0, f64::max)
        };
        self.groups.iter().map(|group| need(group, stencil(group))).collect()
    }

    /// The same for the fits to averages of the cells and of their neighbours. A stable fit also hangs
    /// on whether the cells of its stencil have neighbours of their own.
    pub fn needs_of_averages(&self, reach: &[f64], is_stable: bool) -> Vec<f64> {
        let radii = if is_stable { 3.0 } else { 1.0 };
        self.needs(reach, |_, stencil| stencil + radii * self.cell_radius.unwrap_or(0.0))
    }
}

/// This rank's cells in groups, and how far around each the other ranks' samples are fetched.
struct Margins {
    groups: Vec<Group>,
    chords: Vec<f64>,
}

impl Margins {
    /// The groups' balls, widened by a share of their margins.
    fn balls(&self, share: f64) -> Vec<Ball> {
        let widen = |(group, &chord): (&Group, &f64)| {
            group.ball.widened(if chord < EVERYTHING { share * chord } else { chord })
        };
        self.groups.iter().zip(&self.chords).map(widen).collect()
    }

    /// Whether every margin is as wide as its group `needs`. Those that are not are widened.
    fn suffice(&mut self, needs: Vec<f64>) -> bool {
        let mut suffice = true;
        for (need, chord) in
            needs.into_iter().zip(&mut self.chords).filter(|(_, chord)| **chord < EVERYTHING)
        {
            if need > *chord {
                // A need that is judged from too few samples is too large, so it is approached in steps.
                *chord = (1.1 * need).min(3.0 * *chord);
                suffice = false;
            }
        }
        suffice
    }
}

/// Returns what was made, and the halo that it was made with. It is collective.
pub(super) fn build<T: Send>(
    ranks: &Ranks,
    partition: &Partition<'_>,
    local: &Local<'_>,
    options: &Options,
    make: &Make<'_, T>,
) -> Result<(T, Halo)> {
    let own = partition.locally(|| local.samples.map(|samples| Cloud::new(samples, |_| true)));
    let degree = options.checked_degree()?;
    // One fit takes in all of a few samples. Ranks may share theirs, so only each rank's count is sure.
    let are_few = !ranks.any(!are_few(own.as_ref().map_or(0, Cloud::len), degree));
    let groups: Vec<Group> = local.mesh.into_iter().flat_map(groups).collect();
    let chords =
        groups.iter().map(|group| if are_few { EVERYTHING } else { group.ball.chord }).collect();
    let mut margins = Margins { groups, chords };

    let mut built = None;
    loop {
        // A rank that is done asks for the same balls again, and so gets the same halo.
        let halo = Halo::fetch(ranks, partition, own.as_ref(), &margins.balls(1.0))?;
        let positions = ranks
            .agree(|| (!halo.points.is_empty()).then(|| Nodes::new(&halo.points)).transpose())?;
        let known = partition
            .locally(|| positions.as_ref().map(|positions| Cloud::new(positions, |_| true)));
        let plain_needs = || {
            margins.groups.iter().map(|group| plain_need(group, known.as_ref(), degree)).collect()
        };
        let is_ready = built.is_some() || margins.suffice(partition.locally(plain_needs));
        if ranks.any(!is_ready) {
            continue;
        }

        let mut options = options.clone();
        let mut wet_levels = Vec::new();
        let mesh = if local.cell_radius.is_some() {
            options.degree_caps = halo.with_copies(ranks, &options.degree_caps, usize::MAX)?;
            wet_levels = halo.with_copies(ranks, local.wet_levels, 0)?;
            with_halo(ranks, local.mesh, &halo)?
        } else {
            with_neighbours(
                ranks,
                local.mesh,
                &margins.groups,
                known.as_ref(),
                &margins.balls(0.5),
            )?
        };
        drop(known);

        let around = Surroundings {
            mesh: mesh.as_ref(),
            own: local.mesh.map_or(0, Mesh::len),
            has_area: !margins.groups.is_empty(),
            positions: positions.as_ref(),
            ids: &halo.ids,
            wet_levels: &wet_levels,
            options: &options,
            groups: &margins.groups,
            cell_radius: local.cell_radius,
        };
        let cell_ids =
            if around.are_averages() { &halo.ids } else { partition.cell_ids.unwrap_or_default() };
        let is_built = built.is_some();
        let attempt = ranks.agree(|| {
            let attempt = partition.locally(|| (!is_built).then(|| make(&around)).transpose());
            attempt.map_err(|error| error.with_cell_ids(cell_ids))
        })?;

        if let Some(Made { made, needs }) = attempt
            && margins.suffice(needs)
        {
            built = Some(made);
        }
        if !ranks.any(built.is_none()) {
            return Ok((built.expect("every rank has built its share"), halo));
        }
    }
}

/// The margin that a group is likely to need.
fn plain_need(group: &Group, known: Option<&Cloud>, degree: usize) -> f64 {
    let size = stencil_size(degree.max(2));
    known
        .filter(|known| known.len() >= size)
        .map_or(EVERYTHING, |known| ALLOWANCE * known.reach(group.ball.centre, size))
}
