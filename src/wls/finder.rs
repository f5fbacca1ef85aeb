//! Finding the stencil of an attempt.

use super::guard::WIDEST;
use super::job::{Fit, Model, Setup};
use super::size::stencil_size;
use super::stencil::Stencil;
use crate::geometry::{Frame, Vec3};
use crate::mesh::{Search, inside};

/// A radius that takes in the whole sphere, which a constant can be fitted over.
pub(super) const EVERYWHERE: f64 = 2.5;

/// A stencil this many times as wide as the first holds some thousand samples.
const CROWDED: f64 = 3.7;

/// A shared stencil is at least this many times as wide as its sites are spread, so that even a
/// fit of degree 0 spreads its weight over all of them.
const LEAST_WIDTH: f64 = 8.0;

/// Each connected stencil holds this many times the samples of the one before.
const CONNECTED_GROWTH: f64 = 1.4;

/// A worker's scratch for finding stencils.
pub(super) struct Finder<'a> {
    setup: Setup<'a>,
    search: Search,
}

impl<'a> Finder<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        Self { setup, search: Search::default() }
    }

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
        let found = &mut stencil.samples;
        fit.radius = match self.setup.adjacency {
            Some(adjacency) => {
                let (cloud, limit) = (self.setup.samples, widest(fit));
                adjacency.search(cloud, vertex(), fit.centre, connected_count(fit), limit, found)
            }
            None if fit.step == 0 => self.nearest(fit, centres, found),
            None => self.within(fit.radius, centres, found),
        };
        if fit.degree == 0 && found.is_empty() {
            // The nearest samples are tied, or none is connected to the site.
            let radius = (1.25 * self.setup.samples.closest(fit.centre).1).max(1e-10);
            fit.radius = self.within(radius, centres, found);
        }

        if fit.widest == 0.0 {
            // Neither a connected stencil nor a fit to its own cell's average can be shared.
            let is_own =
                self.setup.adjacency.is_some() || matches!(self.setup.model, Model::Averages);
            fit.widest = if is_own { f64::INFINITY } else { CROWDED * fit.radius };
        }
        fit.samples = found.len() as u32;
        fit.reach = fit.reach.max(fit.radius);
        stencil.frame = Frame::new(fit.centre);
        stencil.radius = fit.radius;
        stencil.spread = fit.spread.min(fit.radius / LEAST_WIDTH);
    }

    /// The plain stencil: a fixed number of samples for each term.
    fn nearest(&mut self, fit: &Fit, centres: &[Vec3], found: &mut Vec<u32>) -> f64 {
        let (cloud, count) = (self.setup.samples, stencil_size(fit.degree.into()));
        if count > cloud.len() {
            return self.within(widest(fit), centres, found);
        }
        let radius = self.search.nearest(cloud, centres, count, found);
        if radius < LEAST_WIDTH * fit.spread {
            return self.within((LEAST_WIDTH * fit.spread).min(widest(fit)), centres, found);
        }
        if radius > widest(fit) {
            let rim = inside(widest(fit));
            found.retain(|&sample| {
                (cloud.points[sample as usize] - fit.centre).norm_squared() < rim
            });
        }
        radius.min(widest(fit))
    }

    fn within(&mut self, radius: f64, centres: &[Vec3], found: &mut Vec<u32>) -> f64 {
        self.search.within(self.setup.samples, centres, radius, found);
        radius
    }
}

fn widest(fit: &Fit) -> f64 {
    if fit.degree == 0 { EVERYWHERE } else { WIDEST }
}

/// A flood's chord may stall in a strait, so its count grows by itself.
fn connected_count(fit: &Fit) -> usize {
    let growth = CONNECTED_GROWTH.powi(fit.step.into());
    (stencil_size(fit.degree.into()) as f64 * growth).round() as usize
}
