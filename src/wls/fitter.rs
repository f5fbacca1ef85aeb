//! Guarded fits: each site gets the first stencil and degree whose weights are stable.

use super::averages::AverageSolver;
use super::batch::{Attempt, BatchSolver};
use super::finder::{EVERYWHERE, Finder};
use super::guard;
use super::job::{Accuracy, Fit, Model, Setup, Sink, Sites};
use super::stencil::Stencil;
use crate::geometry::Vec3;
use crate::quadrature::Points;

/// Sites whose stencils are found before any of them is solved.
const WINDOW: usize = 64;

/// A worker's scratch for fitting.
pub(crate) struct Fitter<'a> {
    setup: Setup<'a>,
    finder: Finder<'a>,
    solver: BatchSolver<'a>,
    /// The solver in its place, if the samples are cell averages.
    averages: Option<AverageSolver<'a>>,
    spare: Vec<Stencil>,
    points: Points,
}

/// A site whose fit failed, and by what factor its gain was over the limit.
type Failure = (usize, f64);

impl<'a> Fitter<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        let (finder, solver) = (Finder::new(setup), BatchSolver::new(setup));
        let averages = matches!(setup.model, Model::Averages).then(|| AverageSolver::new(setup));
        Self { setup, finder, solver, averages, spare: Vec::new(), points: Points::default() }
    }

    /// Fits every site, and passes the weights to `sink`.
    pub fn fit(&mut self, sites: &dyn Sites, sink: &mut Sink<'_>) -> Vec<Fit> {
        match self.setup.model {
            Model::Local | Model::Averages => self.fit_locally(sites, sink),
            _ => (0..sites.len()).map(|site| self.evaluate(sites, site, sink)).collect(),
        }
    }

    /// Gives one site's weights under a model that is already fitted.
    fn evaluate(&mut self, sites: &dyn Sites, site: usize, sink: &mut Sink<'_>) -> Fit {
        let (own, mut fit) = (sites.own_sample(site), sites.first_attempt(site));
        let mut samples = vec![own as u32];
        if let Model::Harmonic(harmonic) = self.setup.model {
            samples = (0..self.setup.samples.len() as u32).collect();
            fit.degree = fit.degree.min(harmonic.degree as u8);
            fit.reach = EVERYWHERE;
        }
        for functional in [None].into_iter().chain((0..sites.functionals(site)).map(Some)) {
            self.points.clear();
            match functional {
                None => {
                    sites.part_points(site, 0..sites.parts(site), Accuracy::Full, &mut self.points)
                }
                Some(functional) => sites.functional_points(site, functional, &mut self.points),
            }
            let weights = match self.setup.model {
                Model::Harmonic(harmonic) => harmonic.weights(own, &self.points),
                _ => vec![self.points.total()],
            };
            sink(site, functional, &samples, &weights);
        }
        fit
    }

    /// Tries each site until its fit passes or [waits](Fit::is_waiting). It is fastest when sites
    /// that are near each other follow each other. The results and their order depend on the
    /// arguments alone.
    fn fit_locally(&mut self, sites: &dyn Sites, sink: &mut Sink<'_>) -> Vec<Fit> {
        self.finder.reset();
        let mut fits: Vec<Fit> = (0..sites.len()).map(|site| sites.first_attempt(site)).collect();
        let mut pending: Vec<usize> = (0..sites.len()).collect();
        while let Some(degree) = pending.iter().map(|&site| fits[site].degree).max() {
            let trying: Vec<usize> =
                pending.extract_if(.., |site| fits[*site].degree == degree).collect();
            for (site, excess) in self.try_once(sites, &trying, &mut fits, sink) {
                let failed = fits[site];
                let deviation = || match &mut self.averages {
                    Some(solver) => solver.deviation(sites.own_sample(site), &failed),
                    None => guard::deviation(sites, site, &failed, &mut self.points),
                };
                guard::retry(&mut fits[site], excess, deviation);
                pending.extend((!fits[site].is_waiting()).then_some(site));
            }
            pending.sort_unstable();
        }
        fits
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
                let (fit, mut stencil) = (&mut fits[site], self.spare.pop().unwrap_or_default());
                self.finder.find(fit, &centres[position..], || sites.vertex(site), &mut stencil);
                if guard::has_enough(stencil.samples.len(), fit.degree.into()) {
                    window.push((site, stencil));
                } else {
                    failures.push((site, f64::INFINITY));
                    self.spare.push(stencil);
                }
            }
            self.solve_window(sites, window, fits, &mut failures, sink);
        }
        failures
    }

    fn solve_window(
        &mut self,
        sites: &dyn Sites,
        mut window: Vec<(usize, Stencil)>,
        fits: &mut [Fit],
        failures: &mut Vec<Failure>,
        sink: &mut Sink<'_>,
    ) {
        if let Some(solver) = &mut self.averages {
            for (site, stencil) in window {
                fits[site].by_qr = true;
                let excess = solver.solve(sites, site, &fits[site], &stencil, sink);
                failures.extend((excess > 1.0 || excess.is_nan()).then_some((site, excess)));
                self.spare.push(stencil);
            }
            return;
        }
        // A batch takes as long as its busiest lane, so like goes with like.
        window.sort_by_cached_key(|&(site, ref stencil)| {
            let functionals = (sites.functionals_are_complete(site), sites.functionals(site));
            (functionals, stencil.samples.len() / 16, sites.parts(site))
        });
        let (order, mut stencils): (Vec<usize>, Vec<Stencil>) = window.into_iter().unzip();
        let lanes = self.solver.lanes();
        for (batch, stencils) in order.chunks(lanes).zip(stencils.chunks(lanes)) {
            let verdicts = self.solver.solve(&Attempt { sites, batch, stencils, fits }, sink);
            for (&site, verdict) in batch.iter().zip(verdicts) {
                fits[site].by_qr = verdict.by_qr;
                failures.extend((!verdict.has_passed()).then_some((site, verdict.excess)));
            }
        }
        self.spare.append(&mut stencils);
    }
}
