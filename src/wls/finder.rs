//! Finding the stencil of an attempt.

use foldhash::HashMap;

use super::connected::{Adjacency, Extent, Origin};
use super::fit::{Fit, Sharing, Tier};
use super::harmonic::Purpose;
use super::setup::{RowKind, Setup};
use super::size::{WIDEST, stencil_size};
use super::stable::safe_count;
use super::stencil::{LONG, Stencil, Thinning};
use crate::geometry::{Frame, Vec3};
use crate::mesh::{MERGE_DISTANCE, Search, Thinned, Thinnings, inside};

/// A radius that takes in the whole sphere, which a constant can be fitted over.
pub(super) const EVERYWHERE: f64 = 2.5;

/// A stencil this many times as wide as the first holds three times the samples.
const CROWDED: f64 = 1.75;

/// The [spread](Stencil::spread) of a shared stencil, over its radius.
const SPREAD: f64 = 0.35;

/// A stencil is thinned from this many times the width of the first, where it holds twice the samples.
const THINNED_FROM: f64 = 1.4;

/// The outer samples of a thinned stencil are its radius over this apart. It then has about 150.
const SPACINGS_PER_RADIUS: f64 = 6.0;

/// Each connected stencil holds this many times the samples of the one before.
const CONNECTED_GROWTH: f64 = 1.4;

/// A stencil of every sample has this many times the chord to the farthest, so that it too has some weight.
const BEYOND_FARTHEST: f64 = 1.5;

/// A worker's scratch for finding stencils.
pub(super) struct Finder<'a> {
    setup: Setup<'a>,
    search: Search,
    /// The same for each level of the thinned samples.
    thinned: HashMap<usize, Search>,
    outer: Vec<u32>,
}

impl<'a> Finder<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        Self { setup, search: Search::default(), thinned: HashMap::default(), outer: Vec::new() }
    }

    /// Forgets earlier searches, so that the order of a stencil's samples does not depend on them.
    pub fn reset(&mut self) {
        self.search.reset();
        self.thinned.clear();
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
        stencil.thinning = Thinning::default();
        let graph = self.setup.stability.map(|stability| &stability.graph);
        fit.radius = match graph.or(self.setup.adjacency) {
            Some(graph) => self.connected(graph, vertex(), fit, found),
            None if fit.step == 0 => self.nearest(fit, centres, found),
            None if let Some(thinnings) = self.thinnings(fit) => {
                stencil.thinning = self.within_thinned(thinnings, fit, centres, found);
                fit.radius
            }
            None if self.is_long(fit) => {
                cloud.list_inside(fit.centre, fit.radius, found);
                fit.radius
            }
            None => self.within(fit.radius, centres, found),
        };

        if fit.degree == 0 && found.is_empty() {
            // The nearest samples are tied, or none is connected to the site.
            let (_, to_nearest) = cloud.closest(fit.centre);
            fit.radius = self.within((1.25 * to_nearest).max(1e-10), centres, found);
        }

        if fit.plain_radius == 0.0 {
            fit.plain_radius = fit.radius;
        }
        if fit.sharing == Sharing::WhenCrowded {
            fit.sharing = self.sharing(fit.radius);
        }
        fit.samples = found.len() as u32;
        fit.reach = fit.reach.max(fit.radius);

        stencil.frame = Frame::new(fit.centre);
        stencil.radius = fit.radius;
        stencil.spread = if fit.is_shared() { SPREAD * fit.radius } else { 0.0 };
    }

    /// Finds a stencil that grows through a `graph` from one of its vertices. Returns its radius.
    fn connected(&self, graph: &Adjacency, vertex: usize, fit: &Fit, found: &mut Vec<u32>) -> f64 {
        let cloud = self.setup.samples;
        let degree = fit.degree.into();
        let origin = Origin { vertex, level: fit.level.into() };
        let extent = |count, least| Extent { centre: fit.centre, count, least, limit: widest(fit) };

        match fit.tier {
            Tier::Usual => graph.search(cloud, origin, extent(connected_count(fit), 0.0), found),
            Tier::Sharp => {
                graph.search(cloud, origin, extent(stencil_size(degree), fit.radius), found)
            }
            Tier::Safe => graph.rings(origin, extent(safe_count(degree), MERGE_DISTANCE), found),
        }
    }

    /// Whether a stencil is likely to be too long for a list of candidates to be worth keeping.
    pub fn is_long(&self, fit: &Fit) -> bool {
        let is_bounded = self.setup.is_rehearsal || self.thinnings(fit).is_some();
        !is_bounded && fit.step > 0 && fit.likely_samples(self.setup.usual_stencil()) > LONG as f64
    }

    /// The thinned samples, if a widened stencil is to be taken from those.
    fn thinnings(&self, fit: &Fit) -> Option<&'a Thinnings> {
        let is_crowded = fit.radius > THINNED_FROM * fit.plain_radius;
        self.setup.thinnings.filter(|_| is_crowded && self.setup.has_round_stencils())
    }

    /// Finds all the samples of the plain stencil, and a bounded number that are evenly spread beyond it.
    fn within_thinned(
        &mut self,
        thinnings: &Thinnings,
        fit: &Fit,
        centres: &[Vec3],
        found: &mut Vec<u32>,
    ) -> Thinning {
        self.within(fit.plain_radius, centres, found);

        let level = Thinnings::level(fit.radius / SPACINGS_PER_RADIUS);
        let Thinned { cloud, samples, spacing } = thinnings.of(self.setup.samples, level);
        self.thinned.entry(level).or_default().within(cloud, centres, fit.radius, &mut self.outer);
        let rim = inside(fit.plain_radius);

        // Every sample is written down, and kept only if it is an outer one. A branch would often be mispredicted.
        let mut count = found.len();
        found.resize(count + self.outer.len(), 0);
        for &point in &self.outer {
            found[count] = samples[point as usize];
            count += usize::from((cloud.points[point as usize] - fit.centre).norm_squared() >= rim);
        }
        found.truncate(count);

        Thinning { beyond: rim.sqrt() / fit.radius, area: (spacing / fit.radius).powi(2) }
    }

    /// When a fit whose first stencil has some `radius` is to be shared.
    fn sharing(&self, radius: f64) -> Sharing {
        if self.setup.has_round_stencils() {
            Sharing::Beyond(CROWDED * radius)
        } else {
            Sharing::Never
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
