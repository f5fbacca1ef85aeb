//! Solving a batch of fits: by the fast kernel, and by QR where that is not certified.

use super::guard;
use super::job::{Accuracy, Fit, Setup, Sink, Sites};
use super::kernel::{Kernel, Solved, kernel};
use super::qr::Qr;
use super::stencil::{SampleRows, Stencil};
use crate::geometry::Vec3;
use crate::options::Solver;
use crate::quadrature::Points;
use crate::simd::MAX_LANES;

/// An uncertified gain this many times the limit is wrong by too little to be acceptable.
const HOPELESS: f64 = 4.0;

/// Parts of a functional whose points are made at once.
const PARTS_AT_ONCE: usize = 12;

/// The most functionals of one site whose moments are kept, to be used twice.
const MOST_STORED: usize = 16;

type PerLane<T> = [T; MAX_LANES];

/// One site for each lane, all at one degree.
pub(super) struct Attempt<'a> {
    pub sites: &'a dyn Sites,
    pub batch: &'a [usize],
    pub stencils: &'a [Stencil],
    /// For each of all the sites.
    pub fits: &'a [Fit],
}

impl Attempt<'_> {
    fn fit(&self, lane: usize) -> &Fit {
        &self.fits[self.batch[lane]]
    }

    fn degree(&self) -> usize {
        self.fit(0).degree.into()
    }

    /// A count for each lane that is `wanted`, and 0 for the others.
    fn counts(&self, wanted: PerLane<bool>, count: impl Fn(usize) -> usize) -> PerLane<usize> {
        std::array::from_fn(|lane| {
            self.batch.get(lane).filter(|_| wanted[lane]).map_or(0, |&site| count(site))
        })
    }

    /// Whether the moments of what is served can be summed from those of the functionals.
    fn reuses_moments(&self) -> bool {
        let sites = self.sites;
        let is_reusable = |&site: &usize| {
            sites.functionals_are_complete(site) && sites.functionals(site) <= MOST_STORED
        };
        self.batch.iter().all(is_reusable)
    }
}

/// How one lane's fit fared.
#[derive(Debug, Clone, Copy)]
pub(super) struct Verdict {
    /// Its gain over the limit; infinite if it is singular.
    pub excess: f64,
    pub by_qr: bool,
}

impl Verdict {
    pub fn has_passed(&self) -> bool {
        self.excess <= 1.0
    }
}

/// A worker's scratch for solving.
pub(super) struct BatchSolver<'a> {
    setup: Setup<'a>,
    kernel: Box<dyn Kernel>,
    /// For each lane, QR's factors and whether they are those of its present fit.
    qr: Vec<(Qr, bool)>,
    points: Vec<Points>,
    polygons: Vec<Vec<Vec3>>,
    moments: Vec<f64>,
    weights: Vec<f64>,
}

impl<'a> BatchSolver<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        let kernel = kernel();
        let lanes = kernel.lanes();
        Self {
            setup,
            kernel,
            qr: (0..lanes).map(|_| (Qr::new(), false)).collect(),
            points: vec![Points::default(); lanes],
            polygons: vec![Vec::new(); lanes],
            moments: Vec::new(),
            weights: Vec::new(),
        }
    }

    pub fn lanes(&self) -> usize {
        self.kernel.lanes()
    }

    fn rows(&self) -> SampleRows<'a> {
        SampleRows { points: &self.setup.samples.points, areas: self.setup.areas }
    }

    /// Judges each lane's fit, and passes the weights of those that pass to `sink`.
    pub fn solve(&mut self, attempt: &Attempt<'_>, sink: &mut Sink<'_>) -> PerLane<Verdict> {
        let mut verdicts = [Verdict { excess: f64::INFINITY, by_qr: false }; MAX_LANES];
        let has_rank = self.factor(attempt);
        if !has_rank[..attempt.batch.len()].contains(&true) {
            return verdicts;
        }

        let allowed = self.load_served(attempt, has_rank);
        let solved = self.solve_loaded(allowed.map(|allowed| HOPELESS * allowed));
        for (lane, &site) in
            attempt.batch.iter().enumerate().filter(|&(lane, _)| allowed[lane] > 0.0)
        {
            verdicts[lane].excess =
                self.magnitude(attempt, lane, solved[lane], allowed[lane]) / allowed[lane];
            if verdicts[lane].has_passed() {
                sink(site, None, &attempt.stencils[lane].samples, &self.weights);
            }
        }

        self.solve_functionals(attempt, verdicts.map(|verdict| verdict.has_passed()), sink);
        verdicts.iter_mut().zip(&self.qr).for_each(|(verdict, qr)| verdict.by_qr = qr.1);
        verdicts
    }

    /// Starts the batch, and says which lanes are not known to be singular.
    fn factor(&mut self, attempt: &Attempt<'_>) -> PerLane<bool> {
        self.qr.iter_mut().for_each(|qr| qr.1 = false);
        self.kernel.place(attempt.stencils, attempt.degree());
        match self.setup.solver {
            Solver::Auto => self.kernel.factor(self.rows(), attempt.stencils),
            Solver::Qr => [true; MAX_LANES],
        }
    }

    fn solve_loaded(&mut self, hopeless: PerLane<f64>) -> PerLane<Solved> {
        match self.setup.solver {
            Solver::Auto => self.kernel.solve(hopeless),
            Solver::Qr => [Solved::default(); MAX_LANES],
        }
    }

    /// Loads the moments of what each `wanted` lane serves. Returns the `Σ|b|` that each may have,
    /// which is 0 for a lane that cannot pass.
    fn load_served(&mut self, attempt: &Attempt<'_>, wanted: PerLane<bool>) -> PerLane<f64> {
        let Attempt { sites, batch, .. } = *attempt;
        let is_stored = attempt.reuses_moments();
        let mut areas = self.load_polygons(attempt, wanted.map(|wanted| wanted && !is_stored));
        let by_points = std::array::from_fn(|lane| {
            wanted[lane] && self.polygons.get(lane).is_some_and(Vec::is_empty)
        });
        let counts = attempt.counts(by_points, |site| {
            if is_stored { sites.functionals(site) } else { sites.parts(site) }
        });
        let most = counts.into_iter().max().unwrap_or(0);
        let mut is_sound = wanted;

        for first in (0..most).step_by(if is_stored { 1 } else { PARTS_AT_ONCE }) {
            self.add_moments(batch.len(), |lane, points| {
                let parts = first..counts[lane].min(first + PARTS_AT_ONCE);
                match (parts.is_empty(), is_stored) {
                    (true, _) => {}
                    (false, true) => sites.functional_points(batch[lane], first, points),
                    (false, false) => sites.part_points(batch[lane], parts, Accuracy::Full, points),
                }
                areas[lane] += points.magnitude();
                is_sound[lane] &= guard::is_in_sight(attempt.fit(lane), points);
            });
            if is_stored {
                self.kernel.store_moments();
            }
        }
        if is_stored {
            self.kernel.recall_moments(0..most);
        }

        let limit = |lane: usize| guard::gain_limit(attempt.fit(lane), &self.setup);
        std::array::from_fn(|lane| {
            if lane < batch.len() && is_sound[lane] { limit(lane) * areas[lane] } else { 0.0 }
        })
    }

    /// Starts the moments from the `wanted` lanes' small polygons, and returns their areas.
    fn load_polygons(&mut self, attempt: &Attempt<'_>, wanted: PerLane<bool>) -> PerLane<f64> {
        for (lane, corners) in self.polygons.iter_mut().enumerate() {
            corners.clear();
            if let Some(&site) = attempt.batch.get(lane).filter(|_| wanted[lane]) {
                attempt.sites.small_polygon(site, corners);
            }
        }
        self.kernel.start_moments(&self.polygons).map(|area| area + f64::MIN_POSITIVE)
    }

    /// A lane's `Σ|b|`. Unless that is far above what is `allowed`, its weights are fetched too.
    fn magnitude(
        &mut self,
        attempt: &Attempt<'_>,
        lane: usize,
        solved: Solved,
        allowed: f64,
    ) -> f64 {
        if solved.magnitude.is_nan() || solved.magnitude > HOPELESS * allowed {
            solved.magnitude
        } else if !self.fetch_weights(attempt, lane, solved) {
            f64::INFINITY
        } else if solved.certified {
            solved.magnitude
        } else {
            self.weights.iter().map(|weight| weight.abs()).sum()
        }
    }

    /// Passes on the weights of every functional of the lanes that have `passed`.
    fn solve_functionals(
        &mut self,
        attempt: &Attempt<'_>,
        passed: PerLane<bool>,
        sink: &mut Sink<'_>,
    ) {
        let Attempt { sites, batch, stencils, .. } = *attempt;
        let (counts, is_stored) =
            (attempt.counts(passed, |site| sites.functionals(site)), attempt.reuses_moments());
        for functional in 0..counts.into_iter().max().unwrap_or(0) {
            if is_stored {
                self.kernel.recall_moments(functional..functional + 1);
            } else {
                self.kernel.clear_moments();
                self.add_moments(batch.len(), |lane, points| {
                    if functional < counts[lane] {
                        sites.functional_points(batch[lane], functional, points);
                    }
                });
            }
            let solved = self.solve_loaded(
                counts.map(|count| if functional < count { f64::INFINITY } else { 0.0 }),
            );
            for lane in (0..batch.len()).filter(|&lane| functional < counts[lane]) {
                // The fit has passed the guard, so its rank is not judged again.
                self.fetch_weights(attempt, lane, solved[lane]);
                sink(batch[lane], Some(functional), &stencils[lane].samples, &self.weights);
            }
        }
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
    /// Returns false if QR newly finds the fit short of rank, or cannot solve it.
    fn fetch_weights(&mut self, attempt: &Attempt<'_>, lane: usize, solved: Solved) -> bool {
        let (stencil, rows) = (&attempt.stencils[lane], self.rows());
        if solved.certified {
            self.kernel.weights(lane, stencil.samples.len(), &mut self.weights);
            return true;
        }
        let (qr, is_factored) = &mut self.qr[lane];
        let has_rank =
            std::mem::replace(is_factored, true) || qr.factor(rows, stencil, attempt.degree());
        self.kernel.moments(lane, &mut self.moments);
        qr.solve(&self.moments, &mut self.weights) && has_rank
    }
}
