//! Sharing fits among sites that are much closer together than their stencils are wide.
//!
//! Along a track or a polar ring, a stencil holds thousands of samples, and as many sites would
//! each solve nearly the same fit. Such sites wait, and are pooled so that each sample meets a
//! bounded number of fits. Pools depend on the places alone, not on how the work is divided.

use std::collections::HashMap;

use super::layout::Layout;
use crate::geometry::Vec3;
use crate::mesh::{box_depth, box_of, curve_key};
use crate::wls::{Fit, Sharing, WIDEST};

/// The most fits of one width in a box of that width. With fewer, the weights along a ring vary
/// by over a per cent; more cost time in proportion.
const FITS_PER_BOX: usize = 256;

/// Some sites with one fit.
#[derive(Debug, Clone)]
pub(in crate::operator) struct Pool {
    pub sites: Vec<u32>,
    pub fit: Fit,
}

/// The pools whose fits have passed.
#[derive(Default)]
pub(in crate::operator) struct Pools {
    pub all: Vec<Pool>,
    of_site: HashMap<u32, u32>,
}

impl Pools {
    pub fn push(&mut self, pool: Pool) {
        self.of_site.extend(pool.sites.iter().map(|&site| (site, self.all.len() as u32)));
        self.all.push(pool);
    }

    /// The number of the pool that a site is in, if any.
    pub fn of_site(&self, site: u32) -> Option<u32> {
        self.of_site.get(&site).copied()
    }
}

/// The least of the chords `WIDEST / 2ᵏ` that a fit's next stencil is within.
fn width(fit: &Fit) -> f64 {
    WIDEST / (WIDEST / fit.radius).log2().floor().exp2()
}

/// Takes the `waiting` pools with the narrowest stencils, merged where they crowd. Their fits may
/// then widen until they outgrow that width.
pub(in crate::operator) fn take_narrowest(
    layout: &Layout<'_>,
    waiting: &mut Vec<Pool>,
) -> Vec<Pool> {
    let narrowest = waiting.iter().map(|pool| width(&pool.fit)).fold(f64::INFINITY, f64::min);
    let taken = waiting.extract_if(.., |pool| width(&pool.fit) == narrowest);
    let mut keyed: Vec<Keyed> =
        taken.map(|pool| Keyed { key: curve_key(pool.fit.centre), pool }).collect();
    keyed.sort_by_key(|Keyed { key, pool }| (pool.fit.degree, *key, pool.sites[0]));

    // Each box of the stencils' width is divided as finely as leaves it few enough fits.
    let coarsest = box_depth(narrowest);
    let mut merged = Vec::new();
    for crowd in by_boxes(&keyed, coarsest) {
        let is_few = |&depth: &u32| by_boxes(crowd, depth).count() <= FITS_PER_BOX;
        let finest = (coarsest..=box_depth(0.0)).take_while(is_few).last().unwrap_or(coarsest);
        merged.extend(by_boxes(crowd, finest).map(|pools| merge(layout, pools, narrowest)));
    }
    merged
}

/// A pool, with the place of its centre along the curve.
struct Keyed {
    key: u64,
    pool: Pool,
}

/// The runs of sorted pools that share a degree, and a box of some `depth`.
fn by_boxes(pools: &[Keyed], depth: u32) -> impl Iterator<Item = &[Keyed]> {
    pools.chunk_by(move |a, b| {
        a.pool.fit.degree == b.pool.fit.degree && box_of(a.key, depth) == box_of(b.key, depth)
    })
}

/// One pool of several. It goes on from the widest of their attempts, as far as `widest`.
fn merge(layout: &Layout<'_>, pools: &[Keyed], widest: f64) -> Pool {
    let fits = pools.iter().map(|keyed| keyed.pool.fit);
    let mut fit =
        fits.reduce(|a, b| if b.radius > a.radius { b } else { a }).expect("a box is not empty");
    let sites: Vec<u32> = pools.iter().flat_map(|keyed| &keyed.pool.sites).copied().collect();

    if pools.len() > 1 {
        let places = || sites.iter().map(|&site| layout.centre(site as usize));
        let centre = places().sum::<Vec3>().normalize();

        // Sites that lie evenly along a line have a third of its half-length squared as their variance.
        let squares: f64 = places().map(|place| (place - centre).norm_squared()).sum();
        fit = fit.moved(centre, (3.0 * squares / sites.len() as f64).sqrt());
    }

    fit.sharing = Sharing::Beyond(widest.max(fit.radius));
    Pool { sites, fit }
}
