//! Guarded fits: each site gets the first stencil and degree whose weights are stable.

use std::ops::Range;

use super::basis::{stencil_size, terms};
use super::kernel::{Kernel, MAX_LANES, Solved, kernel};
use super::qr::Qr;
use super::stencil::{Stencil, inside};
use super::{Search, Waters};
use crate::geometry::{Frame, Vec3};
use crate::mesh::Cloud;
use crate::options::Solver;
use crate::quadrature::Points;

/// The most that a fit's `Σ|b|` may be, over the area that it serves.
const GAIN_LIMIT: f64 = 8.0;

/// A fit that has already given up its degree is extrapolating, and is held to less.
const LOWERED_GAIN_LIMIT: f64 = 3.0;

/// An uncertified gain this many times the limit is wrong by too little to be acceptable.
const HOPELESS: f64 = 4.0;

/// The chord of 75°. Nearer the horizon, orthographic coordinates crowd together.
const WIDEST: f64 = 1.2175;

/// A radius that takes in the whole sphere, which a constant can be fitted over.
const EVERYWHERE: f64 = 2.5;

/// A fit with fewer samples for each term all but interpolates.
const FEWEST_PER_TERM: f64 = 1.25;

/// Stencils tried at each degree. Each covers twice the area of the one before.
const STEPS: u8 = 6;

/// From this step on, samples are thinned to an even spread. That bounds the cost where they
/// crowd along lines, as beside the poles of a lon-lat grid, or into clusters.
const FIRST_THINNED: u8 = 3;

/// Sites whose stencils are found before any of them is solved.
const WINDOW: usize = 64;

/// Parts of a functional whose points are made at once.
const PARTS_AT_ONCE: usize = 12;

/// What is wanted of the fits at some sites, which are numbered from 0.
pub(crate) trait Functionals {
    fn len(&self) -> usize;
    fn centre(&self, site: usize) -> Vec3;
    /// Where a connected stencil starts, as an index of [`Waters::places`].
    fn place(&self, site: usize) -> usize;
    /// The number of parts in all that a site serves. The guard judges their sum.
    fn parts(&self, site: usize) -> usize;
    fn part_points(&self, site: usize, parts: Range<usize>, points: &mut Points);

    /// The number of further functionals that are wanted of a site's fit.
    fn extras(&self, _site: usize) -> usize {
        0
    }

    fn extra_points(&self, _site: usize, _extra: usize, _points: &mut Points) {}
}

/// What all fits of a job share.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    /// Must not be empty.
    pub samples: &'a Cloud,
    pub waters: Option<&'a Waters>,
    pub degree: usize,
    pub solver: Solver,
    pub arch: pulp::Arch,
}

/// What a site's fit came to.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Fit {
    pub degree: u8,
    /// How often the stencil was widened at that degree.
    pub step: u8,
    pub by_qr: bool,
    /// The last stencil's chord.
    radius: f64,
    /// The chord within which samples were looked at, over all attempts.
    pub reach: f64,
}

/// Receives `(site, extra, samples, weights)`. A site's own functional comes first, with no `extra`.
pub(crate) type Sink<'a> = dyn FnMut(usize, Option<usize>, &[u32], &[f64]) + 'a;

/// A worker's scratch for fitting.
pub(crate) struct Fitter<'a> {
    setup: Setup<'a>,
    search: Search,
    kernel: Box<dyn Kernel>,
    spare: Vec<Stencil>,
    /// For each lane.
    qr: Vec<Qr>,
    points: Vec<Points>,
    moments: Vec<f64>,
    weights: Vec<f64>,
}

impl<'a> Fitter<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        let kernel = kernel(setup.arch);
        let lanes = kernel.lanes();
        Self {
            setup,
            search: Search::default(),
            kernel,
            qr: (0..lanes).map(|_| Qr::new()).collect(),
            spare: Vec::new(),
            points: vec![Points::default(); lanes],
            moments: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// Fits every site. It is fastest when sites that are near each other follow each other.
    /// The results and their order depend on the arguments alone.
    pub fn fit(&mut self, sites: &dyn Functionals, sink: &mut Sink<'_>) -> Vec<Fit> {
        self.search.reset();
        let mut fits = vec![Fit::default(); sites.len()];
        let mut pending: Vec<usize> = (0..sites.len()).collect();
        for degree in (0..=self.setup.degree).rev() {
            let mut exhausted = Vec::new();
            for step in 0..STEPS {
                let trying = std::mem::take(&mut pending);
                let centres: Vec<Vec3> = trying.iter().map(|&site| sites.centre(site)).collect();
                for first in (0..trying.len()).step_by(WINDOW) {
                    let mut window = Vec::with_capacity(WINDOW);
                    for (position, &site) in trying.iter().enumerate().skip(first).take(WINDOW) {
                        (fits[site].degree, fits[site].step) = (degree as u8, step);
                        let mut stencil = self.spare.pop().unwrap_or_default();
                        self.gather(
                            sites,
                            site,
                            &centres[position..],
                            &mut fits[site],
                            &mut stencil,
                        );
                        window.push((site, stencil));
                    }
                    self.solve_window(sites, window, &mut fits, &mut pending, sink);
                }
                pending.sort_unstable();
                exhausted.extend(pending.extract_if(.., |site| fits[*site].radius >= WIDEST));
            }
            pending.append(&mut exhausted);
            pending.sort_unstable();
        }
        assert!(pending.is_empty(), "a weighted mean is always stable");
        fits
    }

    /// Solves some sites with their stencils, and adds those that fail the guard to `failed`.
    fn solve_window(
        &mut self,
        sites: &dyn Functionals,
        mut window: Vec<(usize, Stencil)>,
        fits: &mut [Fit],
        failed: &mut Vec<usize>,
        sink: &mut Sink<'_>,
    ) {
        let degree = usize::from(fits[window[0].0].degree);
        let enough = if degree == 0 { 1.0 } else { FEWEST_PER_TERM * terms(degree) as f64 };
        failed.extend(
            window
                .extract_if(.., |(_, stencil)| (stencil.samples.len() as f64) < enough)
                .map(|(site, _)| site),
        );
        // A batch takes as long as its busiest lane, so like goes with like.
        window.sort_by_cached_key(|&(site, _)| (sites.extras(site), sites.parts(site)));
        let (order, mut stencils): (Vec<usize>, Vec<Stencil>) = window.into_iter().unzip();
        let lanes = self.kernel.lanes();
        for (batch, stencils) in order.chunks(lanes).zip(stencils.chunks(lanes)) {
            let passed = self.solve_batch(sites, batch, stencils, fits, sink);
            failed.extend(
                batch.iter().zip(passed).filter(|(_, passed)| !passed).map(|(site, _)| site),
            );
        }
        self.spare.append(&mut stencils);
    }

    /// Finds the stencil of a site's current attempt.
    fn gather(
        &mut self,
        sites: &dyn Functionals,
        site: usize,
        centres: &[Vec3],
        fit: &mut Fit,
        stencil: &mut Stencil,
    ) {
        let Setup { samples: cloud, waters, .. } = self.setup;
        let (centre, degree) = (centres[0], usize::from(fit.degree));
        let limit = if degree == 0 { EVERYWHERE } else { WIDEST };
        let count = stencil_size(degree) << fit.step;
        let found = &mut stencil.samples;
        let is_inside = |sample: u32, radius: f64| {
            (cloud.points[sample as usize] - centre).norm_squared() < inside(radius)
        };
        let mut radius;
        if let Some(waters) = waters {
            radius = waters.flood(cloud, sites.place(site), centre, count, limit, found);
        } else if fit.step >= FIRST_THINNED {
            radius = std::f64::consts::SQRT_2 * fit.radius;
            if fit.step == FIRST_THINNED {
                radius = radius.max(3.0 * extent(sites, site, &mut self.points[0]));
            }
            radius = radius.min(limit);
            found.clear();
            cloud.within_thinned(centre, radius, radius / (0.9 * (degree + 1) as f64), |sample| {
                found.push(sample)
            });
        } else if count <= cloud.len() {
            radius = self.search.nearest(cloud, centres, count, found);
        } else {
            radius = f64::INFINITY;
            found.clear();
            found.extend(0..cloud.len() as u32);
        }
        fit.reach = fit.reach.max(radius.min(limit));
        if radius > limit || fit.step >= FIRST_THINNED {
            radius = radius.min(limit);
            found.retain(|&sample| is_inside(sample, radius));
        }
        if degree == 0 && found.is_empty() {
            // The nearest samples are tied, or the site's waters hold none.
            radius = (1.25 * cloud.closest(centre).1).max(1e-10);
            cloud.within(centre, 0.999 * radius, |sample| found.push(sample));
        }
        (fit.radius, fit.reach) = (radius, fit.reach.max(radius));
        (stencil.frame, stencil.radius) = (Frame::new(centre), radius);
    }

    /// Solves one site in each lane, and says which passed the guard.
    fn solve_batch(
        &mut self,
        sites: &dyn Functionals,
        batch: &[usize],
        stencils: &[Stencil],
        fits: &mut [Fit],
        sink: &mut Sink<'_>,
    ) -> [bool; MAX_LANES] {
        let (degree, lanes) = (usize::from(fits[batch[0]].degree), batch.len());
        let fast = self.setup.solver == Solver::Auto;
        self.kernel.place(stencils, degree);
        let mut alive = [true; MAX_LANES];
        if fast {
            alive = self.kernel.factor(&self.setup.samples.points, stencils);
            if !alive[..lanes].contains(&true) {
                return [false; MAX_LANES];
            }
        }

        let mut allowed = [0.0; MAX_LANES];
        let limit = if degree == self.setup.degree { GAIN_LIMIT } else { LOWERED_GAIN_LIMIT };
        let parts = |lane: usize| if alive[lane] { sites.parts(batch[lane]) } else { 0 };
        self.kernel.clear_moments();
        for first in (0..(0..lanes).map(parts).max().unwrap_or(0)).step_by(PARTS_AT_ONCE) {
            for (lane, points) in self.points[..lanes].iter_mut().enumerate() {
                points.clear();
                sites.part_points(
                    batch[lane],
                    first.min(parts(lane))..(first + PARTS_AT_ONCE).min(parts(lane)),
                    points,
                );
                allowed[lane] += limit * points.magnitude();
            }
            self.kernel.add_moments(&self.points[..lanes]);
        }

        let hopeless = allowed.map(|allowed| HOPELESS * allowed);
        let solved =
            if fast { self.kernel.solve(hopeless) } else { [Solved::default(); MAX_LANES] };
        let mut factored = [false; MAX_LANES];
        for (lane, &site) in batch.iter().enumerate() {
            alive[lane] = alive[lane]
                && solved[lane].magnitude <= hopeless[lane]
                && self.lane_weights(
                    lane,
                    &stencils[lane],
                    degree,
                    solved[lane],
                    &mut factored[lane],
                )
                && if factored[lane] {
                    self.weights.iter().map(|weight| weight.abs()).sum()
                } else {
                    solved[lane].magnitude
                } <= allowed[lane];
            if alive[lane] {
                sink(site, None, &stencils[lane].samples, &self.weights);
            }
        }

        let extras: [usize; MAX_LANES] = std::array::from_fn(|lane| {
            if lane < lanes && alive[lane] { sites.extras(batch[lane]) } else { 0 }
        });
        for extra in 0..extras.into_iter().max().unwrap_or(0) {
            for (lane, points) in self.points[..lanes].iter_mut().enumerate() {
                points.clear();
                if extra < extras[lane] {
                    sites.extra_points(batch[lane], extra, points);
                }
            }
            self.kernel.clear_moments();
            self.kernel.add_moments(&self.points[..lanes]);
            let hopeless = extras.map(|count| if extra < count { f64::INFINITY } else { 0.0 });
            let solved = if fast { self.kernel.solve(hopeless) } else { solved };
            for lane in (0..lanes).filter(|&lane| extra < extras[lane]) {
                // The fit has passed the guard, so its rank is not judged again.
                self.lane_weights(lane, &stencils[lane], degree, solved[lane], &mut factored[lane]);
                sink(batch[lane], Some(extra), &stencils[lane].samples, &self.weights);
            }
        }
        batch.iter().zip(factored).for_each(|(&site, factored)| fits[site].by_qr = factored);
        alive
    }

    /// Fetches a lane's weights: the kernel's if they are certified, and QR's if not.
    /// Returns false if QR is newly `factored` and finds the fit short of rank.
    fn lane_weights(
        &mut self,
        lane: usize,
        stencil: &Stencil,
        degree: usize,
        solved: Solved,
        factored: &mut bool,
    ) -> bool {
        if solved.certified {
            self.kernel.weights(lane, stencil.samples.len(), &mut self.weights);
            return true;
        }
        let full_rank = std::mem::replace(factored, true)
            || self.qr[lane].factor(&self.setup.samples.points, stencil, degree);
        self.kernel.moments(lane, &mut self.moments);
        self.qr[lane].solve(&self.moments, &mut self.weights);
        full_rank
    }
}

/// The chord from a site to the farthest point that it serves.
fn extent(sites: &dyn Functionals, site: usize, points: &mut Points) -> f64 {
    let (centre, mut square) = (sites.centre(site), 0.0_f64);
    for part in 0..sites.parts(site) {
        points.clear();
        sites.part_points(site, part..part + 1, points);
        square =
            points.iter().map(|(point, _)| (point - centre).norm_squared()).fold(square, f64::max);
    }
    square.sqrt()
}
