//! Finding the stencil of an attempt.

use super::fit::{Fit, Sharing};
use super::guard::WIDEST;
use super::harmonic::Purpose;
use super::setup::{RowKind, Setup};
use super::size::stencil_size;
use super::stencil::Stencil;
use crate::geometry::{Frame, Vec3};
use crate::mesh::{MERGE_DISTANCE, Search, inside};

/// A radius that takes in the whole sphere, which a constant can be fitted over.
pub(super) const EVERYWHERE: f64 = 2.5;

/// A stencil this many times as wide as the first holds some thousand samples.
const CROWDED: f64 = 3.7;

/// A shared stencil is at least this many times as wide as its sites are spread, so that even a
/// fit of degree 0 spreads its weight over all of them.
const LEAST_WIDTH: f64 = 8.0;

/// Each connected stencil holds this many times the samples of the one before.
const CONNECTED_GROWTH: f64 = 1.4;

/// A stencil of every sample has this many times the chord to the farthest, so that it too has some weight.
const BEYOND_FARTHEST: f64 = 1.5;

/// A worker's scratch for finding stencils.
pub(super) struct Finder<'a> {
    setup: Setup<'a>,
    search: Search,
}

impl<'a> Finder<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        Self { setup, search: Search::default() }
    }

    /// Forgets earlier searches, so that the order of a stencil's samples does not depend on them.
    pub fn reset(&mut self) {
        self.search.reset();
    }

    /// Finds a fit's stencil, and notes its radius in the fit. `centres` holds the fit's own, and
    /// then those that will be asked for next. A connected stencil starts at `vertex`.
    pub fn find(
        &mut self,
        fit: &mut Fit,
        centres: &[Vec3],
        vertex: impl FnOnce() -> usize,
        stencil: &mut Stencil,
    ) {
        let cloud = self.setup.samples;
        let found = &mut stencil.samples;
        fit.radius = match self.setup.adjacency {
            Some(adjacency) => {
                let count = connected_count(fit);
                adjacency.search(cloud, vertex(), fit.centre, count, widest(fit), found)
            }
            None if fit.step == 0 => self.nearest(fit, centres, found),
            None => self.within(fit.radius, centres, found),
        };

        if fit.degree == 0 && found.is_empty() {
            // The nearest samples are tied, or none is connected to the site.
            let (_, to_nearest) = cloud.closest(fit.centre);
            fit.radius = self.within((1.25 * to_nearest).max(1e-10), centres, found);
        }

        if fit.sharing == Sharing::WhenCrowded {
            fit.sharing = self.sharing(fit.radius);
        }
        fit.samples = found.len() as u32;
        fit.reach = fit.reach.max(fit.radius);

        stencil.frame = Frame::new(fit.centre);
        stencil.radius = fit.radius;
        stencil.spread = fit.spread.min(fit.radius / LEAST_WIDTH);
    }

    /// When a fit whose first stencil has some `radius` is to be shared.
    fn sharing(&self, radius: f64) -> Sharing {
        // A connected stencil belongs to its vertex, and a fit to averages to its own cell.
        if self.setup.adjacency.is_some() || self.setup.row_kind() == RowKind::Average {
            Sharing::Never
        } else {
            Sharing::Beyond(CROWDED * radius)
        }
    }

    /// Finds the plain stencil, with a fixed number of samples for each term. Returns its radius.
    fn nearest(&mut self, fit: &Fit, centres: &[Vec3], found: &mut Vec<u32>) -> f64 {
        let cloud = self.setup.samples;
        let count = stencil_size(fit.degree.into());
        let widest = widest(fit);
        if count > cloud.len() {
            return self.within(self.holding_all(fit).min(widest), centres, found);
        }

        let radius = self.search.nearest(cloud, centres, count, found);
        let narrowest = LEAST_WIDTH * fit.spread;
        if radius < narrowest {
            return self.within(narrowest.min(widest), centres, found);
        }

        if radius > widest {
            let square = |sample: u32| (cloud.points[sample as usize] - fit.centre).norm_squared();
            found.retain(|&sample| square(sample) < inside(widest));
        }
        radius.min(widest)
    }

    /// The radius of a stencil that takes every sample. A value at a point is judged at the scale of
    /// its stencil, which must then be that of the samples, however small a network they are.
    fn holding_all(&self, fit: &Fit) -> f64 {
        let cloud = self.setup.samples;
        if self.setup.purpose == Purpose::Integrals || self.setup.row_kind() == RowKind::Average {
            return EVERYWHERE;
        }
        (BEYOND_FARTHEST * cloud.reach(fit.centre, cloud.len())).max(MERGE_DISTANCE)
    }

    /// Finds the samples within a `radius`, and returns that.
    fn within(&mut self, radius: f64, centres: &[Vec3], found: &mut Vec<u32>) -> f64 {
        self.search.within(self.setup.samples, centres, radius, found);
        radius
    }
}

/// The widest stencil that a fit may have.
fn widest(fit: &Fit) -> f64 {
    if fit.degree == 0 { EVERYWHERE } else { WIDEST }
}

/// The number of samples in a connected stencil. Its chord may stall in a strait, so widening it
/// means asking for more samples.
fn connected_count(fit: &Fit) -> usize {
    let growth = CONNECTED_GROWTH.powi(fit.step.into());
    (stencil_size(fit.degree.into()) as f64 * growth).round() as usize
}
