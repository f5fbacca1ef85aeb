//! Guarded fits: each site gets the first stencil and degree whose weights are stable.

use super::basis::terms;
use super::job::{Fit, Functionals, Setup};
use super::kernel::{Kernel, MAX_LANES, Solved, kernel};
use super::ladder::{Ladder, STEPS, WIDEST};
use super::qr::Qr;
use super::stencil::Stencil;
use crate::geometry::Vec3;
use crate::options::Solver;
use crate::quadrature::Points;

/// The most that a fit's `Σ|b|` may be, over the area that it serves. At 8, nearly singular fits
/// on lon-lat grids double the error; at 4, too many on random nodes are widened.
const GAIN_LIMIT: f64 = 5.5;

/// A fit that has already given up its degree is extrapolating, and is held to less.
const LOWERED_GAIN_LIMIT: f64 = 3.0;

/// An uncertified gain this many times the limit is wrong by too little to be acceptable.
const HOPELESS: f64 = 4.0;

/// A gain this many times the limit does not come of scatter, but of samples along a few lines.
const DEGENERATE: f64 = 40.0;

/// A fit with fewer samples for each term all but interpolates.
const FEWEST_PER_TERM: f64 = 1.25;

/// Sites whose stencils are found before any of them is solved.
const WINDOW: usize = 64;

/// Parts of a functional whose points are made at once.
const PARTS_AT_ONCE: usize = 12;

/// Receives `(site, extra, samples, weights)`. A site's own functional comes first, with no `extra`.
pub(crate) type Sink<'a> = dyn FnMut(usize, Option<usize>, &[u32], &[f64]) + 'a;

/// A worker's scratch for fitting.
pub(crate) struct Fitter<'a> {
    setup: Setup<'a>,
    ladder: Ladder<'a>,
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
            ladder: Ladder::new(setup),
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
        self.ladder.reset();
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
                        self.ladder.climb(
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
        window.sort_by_cached_key(|&(site, _)| {
            (sites.extras_are_parts(site), sites.extras(site), sites.parts(site))
        });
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

        let limit = if degree == self.setup.degree { GAIN_LIMIT } else { LOWERED_GAIN_LIMIT };
        let is_stored = batch
            .iter()
            .all(|&site| sites.extras_are_parts(site) && sites.parts(site) <= PARTS_AT_ONCE);
        let allowed = self.served_moments(sites, batch, alive, is_stored).map(|area| limit * area);
        let hopeless = allowed.map(|allowed| HOPELESS * allowed);
        let solved =
            if fast { self.kernel.solve(hopeless) } else { [Solved::default(); MAX_LANES] };
        let mut factored = [false; MAX_LANES];
        for (lane, &site) in batch.iter().enumerate() {
            let mut magnitude = if alive[lane] { solved[lane].magnitude } else { f64::INFINITY };
            if magnitude <= hopeless[lane] {
                if !self.lane_weights(
                    lane,
                    &stencils[lane],
                    degree,
                    solved[lane],
                    &mut factored[lane],
                ) {
                    magnitude = f64::INFINITY;
                } else if factored[lane] {
                    magnitude = self.weights.iter().map(|weight| weight.abs()).sum();
                }
            }
            alive[lane] = magnitude <= allowed[lane];
            fits[site].degenerate = magnitude.is_nan() || magnitude > DEGENERATE * allowed[lane];
            if alive[lane] {
                sink(site, None, &stencils[lane].samples, &self.weights);
            }
        }

        let extras: [usize; MAX_LANES] = std::array::from_fn(|lane| {
            if lane < lanes && alive[lane] { sites.extras(batch[lane]) } else { 0 }
        });
        for extra in 0..extras.into_iter().max().unwrap_or(0) {
            if is_stored {
                self.kernel.recall_moments(extra..extra + 1);
            } else {
                self.kernel.clear_moments();
                self.add_moments(lanes, |lane, points| {
                    if extra < extras[lane] {
                        sites.extra_points(batch[lane], extra, points);
                    }
                });
            }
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

    /// Leaves the moments of all that each live site serves in the kernel, and returns its area.
    /// With `store`, they are summed from those of the extras, which the kernel keeps.
    fn served_moments(
        &mut self,
        sites: &dyn Functionals,
        batch: &[usize],
        alive: [bool; MAX_LANES],
        store: bool,
    ) -> [f64; MAX_LANES] {
        let parts = |lane: usize| if alive[lane] { sites.parts(batch[lane]) } else { 0 };
        let (most, mut areas) = ((0..batch.len()).map(parts).max().unwrap_or(0), [0.0; MAX_LANES]);
        self.kernel.clear_moments();
        for first in (0..most).step_by(if store { 1 } else { PARTS_AT_ONCE }) {
            self.add_moments(batch.len(), |lane, points| {
                match parts(lane) {
                    count if first >= count => {}
                    _ if store => sites.extra_points(batch[lane], first, points),
                    count => sites.part_points(
                        batch[lane],
                        first..count.min(first + PARTS_AT_ONCE),
                        points,
                    ),
                }
                areas[lane] += points.magnitude();
            });
            if store {
                self.kernel.store_moments();
            }
        }
        if store {
            self.kernel.recall_moments(0..most);
        }
        areas
    }

    /// Adds the points that `fill` gives for each lane to the kernel's moments.
    fn add_moments(&mut self, lanes: usize, mut fill: impl FnMut(usize, &mut Points)) {
        for (lane, points) in self.points[..lanes].iter_mut().enumerate() {
            points.clear();
            fill(lane, points);
        }
        self.kernel.add_moments(&self.points[..lanes]);
    }

    /// Fetches a lane's weights: the kernel's if they are certified, and QR's if not.
    /// Returns false if QR is newly `factored` and finds the fit short of rank, or cannot solve it.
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
        self.qr[lane].solve(&self.moments, &mut self.weights) && full_rank
    }
}
