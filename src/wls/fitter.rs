//! Guarded fits: each site gets the first stencil and degree whose weights are stable.

use super::batch::{Batch, BatchSolver};
use super::cell_rows;
use super::finder::{EVERYWHERE, Finder};
use super::fit::{Fit, Outcome};
use super::guard::{self, Verdict};
use super::harmonic::differences;
use super::setup::{Model, RowKind, Setup};
use super::sites::{Functional, Moments, Sink, Sites, Solution, Target};
use super::stencil::Stencil;
use crate::geometry::{Vec3, terms};
use crate::quadrature::Points;

/// Sites whose stencils are found before any of them is solved.
const WINDOW: usize = 256;

/// From this degree on, a stencil that is [in line](Stencil::is_in_line) is sure to fail.
const HIGH_DEGREE: usize = 4;

/// A worker's scratch for fitting.
pub(crate) struct Fitter<'a> {
    setup: Setup<'a>,
    finder: Finder<'a>,
    solver: BatchSolver<'a>,
    /// Stencils that are no longer in use, kept for their memory.
    spare: Vec<Stencil>,
    /// The same for the last long one, so that only one grows that large.
    long: Option<Stencil>,
    points: Points,
}

/// A site whose attempt failed, and how.
type Failure = (usize, Verdict);

impl<'a> Fitter<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        Self {
            setup,
            finder: Finder::new(setup),
            solver: BatchSolver::new(setup),
            spare: Vec::new(),
            long: None,
            points: Points::default(),
        }
    }

    /// Fits every site, and passes the weights to `sink`.
    ///
    /// It is fastest when sites that are near each other follow each other. The results and their
    /// order depend on the arguments alone, and not on what the fitter did before.
    pub fn fit(&mut self, sites: &dyn Sites, sink: &mut Sink<'_>) -> Vec<Outcome> {
        match self.setup.model {
            Model::Local(_) => self.fit_locally(sites, sink),
            Model::Harmonic(_) | Model::Nearest => {
                let evaluate = |site| Outcome::Passed(self.evaluate(sites, site, sink));
                (0..sites.len()).map(evaluate).collect()
            }
        }
    }

    /// The [moments](Sites::moments) of what a site serves, which spare each attempt its points.
    pub fn moments(&mut self, sites: &dyn Sites, site: usize) -> Moments {
        self.solver.measure(sites, site, sites.first_attempt(site).centre)
    }

    /// Gives one site's weights under a model that is already fitted.
    fn evaluate(&mut self, sites: &dyn Sites, site: usize, sink: &mut Sink<'_>) -> Fit {
        let own = sites.own_sample(site);
        let mut fit = sites.first_attempt(site);
        let mut samples = vec![own as u32];
        if let Model::Harmonic(harmonic) = self.setup.model {
            samples = (0..self.setup.samples.len() as u32).collect();
            fit.degree = fit.degree.min(harmonic.degree as u8);
            fit.reach = EVERYWHERE;
        }

        let functionals = (0..sites.functionals(site)).map(Target::Functional);
        for target in [Target::Served].into_iter().chain(functionals) {
            let points = &mut self.points;
            points.clear();
            match target {
                Target::Served => sites.part_points(site, 0..sites.parts(site), points),
                Target::Functional(number) => match sites.functional(site, number) {
                    Functional::Sum => sites.functional_points(site, number, points),
                    Functional::Slope(along) => differences(fit.centre, along, points),
                    // Harmonics are never asked for these, so the fit is a constant.
                    Functional::Coefficient { .. } => points.push(fit.centre, 1.0),
                    Functional::Laplacian => {}
                },
            }

            let weights = match self.setup.model {
                Model::Harmonic(harmonic) => harmonic.weights(own, points),
                _ => vec![points.total()],
            };
            sink(Solution { site, target, samples: &samples, weights: &weights });
        }
        fit
    }

    /// Tries each site until its fit passes or must wait.
    fn fit_locally(&mut self, sites: &dyn Sites, sink: &mut Sink<'_>) -> Vec<Outcome> {
        let setup = self.setup;
        self.finder.reset();
        let mut fits: Vec<Fit> = (0..sites.len()).map(|site| sites.first_attempt(site)).collect();
        if let Some(stability) = setup.stability {
            for (site, fit) in fits.iter_mut().enumerate() {
                stability.start(fit, setup.cell_of(sites.own_sample(site)));
            }
        }
        let mut pending: Vec<usize> = (0..sites.len()).collect();

        // The fits of a batch must have one degree, so each round takes those of the highest.
        while let Some(degree) = pending.iter().map(|&site| fits[site].degree).max() {
            let trying: Vec<usize> =
                pending.extract_if(.., |site| fits[*site].degree == degree).collect();

            for (site, verdict) in self.try_once(sites, &trying, &mut fits, sink) {
                let centre = fits[site].centre;
                guard::retry(&mut fits[site], &setup, verdict, || {
                    self.deviation(sites, site, centre)
                });
                if !fits[site].must_wait() {
                    pending.push(site);
                }
            }
            pending.sort_unstable();
        }

        let outcome =
            |fit: Fit| if fit.must_wait() { Outcome::Waiting(fit) } else { Outcome::Passed(fit) };
        fits.into_iter().map(outcome).collect()
    }

    /// The [deviation](guard::deviation) of the cell that a site's sample stands for.
    fn deviation(&mut self, sites: &dyn Sites, site: usize, centre: Vec3) -> f64 {
        let points = &mut self.points;
        points.clear();
        match self.setup.row_kind() {
            RowKind::Value => sites.rough_points(site, points),
            RowKind::Average => cell_rows::cell_points(&self.setup, sites.own_sample(site), points),
        }
        guard::deviation(points, centre)
    }

    /// Makes the next attempt at each of some sites, which are all at one degree.
    fn try_once(
        &mut self,
        sites: &dyn Sites,
        trying: &[usize],
        fits: &mut [Fit],
        sink: &mut Sink<'_>,
    ) -> Vec<Failure> {
        let centres: Vec<Vec3> = trying.iter().map(|&site| fits[site].centre).collect();
        let mut failures = Vec::new();

        for first in (0..trying.len()).step_by(WINDOW) {
            let mut window = Vec::with_capacity(WINDOW);
            for (position, &site) in trying.iter().enumerate().skip(first).take(WINDOW) {
                match self.stencil(sites, site, &mut fits[site], &centres[position..]) {
                    Some(stencil) if stencil.is_long() => {
                        self.solve_window(sites, vec![(site, stencil)], fits, &mut failures, sink);
                        self.long = self.spare.pop();
                    }
                    Some(stencil) => window.push((site, stencil)),
                    None => failures.push((site, Verdict::Singular)),
                }
            }
            self.solve_window(sites, window, fits, &mut failures, sink);
        }
        failures
    }

    /// The stencil of a site's next attempt, unless it has too few samples to be worth solving.
    /// `centres` is as for [`Finder::find`].
    fn stencil(
        &mut self,
        sites: &dyn Sites,
        site: usize,
        fit: &mut Fit,
        centres: &[Vec3],
    ) -> Option<Stencil> {
        let long = if self.finder.is_long(fit) { self.long.take() } else { None };
        let mut stencil = long.or_else(|| self.spare.pop()).unwrap_or_default();
        let vertex = || match self.setup.row_kind() {
            RowKind::Value => sites.vertex(site),
            RowKind::Average => self.setup.cell_of(sites.own_sample(site)),
        };
        self.finder.find(fit, centres, vertex, &mut stencil);

        let degree = fit.degree.into();
        let mut has_enough = guard::has_enough(stencil.samples.len(), degree);
        if has_enough && self.setup.has_round_stencils() && degree >= HIGH_DEGREE {
            has_enough = !stencil.is_in_line(&self.setup.samples.points);
        }
        if has_enough && self.setup.row_kind() == RowKind::Average {
            let own = sites.own_sample(site) as u32;
            cell_rows::arrange(&mut stencil, self.setup.rows(), own, fit);
            has_enough = stencil.samples.len() >= terms(degree);
        }

        if !has_enough {
            self.spare.push(stencil);
            return None;
        }
        Some(stencil)
    }

    /// Solves some sites' stencils, as many at a time as the kernel has lanes.
    fn solve_window(
        &mut self,
        sites: &dyn Sites,
        mut window: Vec<(usize, Stencil)>,
        fits: &mut [Fit],
        failures: &mut Vec<Failure>,
        sink: &mut Sink<'_>,
    ) {
        // A batch takes as long as its busiest lane, so sites with the same work go together.
        window.sort_by_cached_key(|&(site, ref stencil)| {
            let functionals = (sites.functionals_are_complete(site), sites.functionals(site));
            (functionals, stencil.samples.len() / 16, sites.parts(site))
        });
        let (order, mut stencils): (Vec<usize>, Vec<Stencil>) = window.into_iter().unzip();

        let lanes = self.solver.lanes();
        for (numbers, stencils) in order.chunks(lanes).zip(stencils.chunks(lanes)) {
            let verdicts = self.solver.solve(&Batch { sites, numbers, stencils, fits }, sink);
            for (lane, &site) in numbers.iter().enumerate() {
                fits[site].by_qr = self.solver.used_qr(lane);
                if verdicts[lane] != Verdict::Passed {
                    failures.push((site, verdicts[lane]));
                }
            }
        }
        self.spare.append(&mut stencils);
    }
}
