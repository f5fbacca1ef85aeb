//! Solving a batch of fits: by the fast kernel, and by QR where that is not certified.

use std::array::from_fn;

use super::cell_rows;
use super::cell_rows::{CellRules, restore_own_weight};
use super::fit::Fit;
use super::guard::{self, PROBES, Verdict};
use super::kernel::{Kernel, PerLane, Solved, kernel};
use super::qr::Qr;
use super::setup::{RowKind, Setup};
use super::sites::{Functional, Moments, Sink, Sites, Solution, Target};
use super::stable;
use super::stencil::Stencil;
use crate::geometry::{Frame, Vec3, exponents, position, terms};
use crate::options::Solver;
use crate::quadrature::Points;
use crate::support::simd::MAX_LANES;

/// An uncertified gain this many times the limit is wrong by too little to be acceptable.
const HOPELESS: f64 = 4.0;

/// Parts of what a site serves whose points are made at once.
const PARTS_AT_ONCE: usize = 12;

/// The most functionals of one site whose moments are kept, to be used twice.
const MOST_STORED: usize = 512;

/// One site for each lane, all at one degree.
pub(super) struct Batch<'a> {
    pub sites: &'a dyn Sites,
    /// Each lane's site, and its stencil.
    pub numbers: &'a [usize],
    pub stencils: &'a [Stencil],
    /// The attempt of every one of the `sites`.
    pub fits: &'a [Fit],
}

impl Batch<'_> {
    fn len(&self) -> usize {
        self.numbers.len()
    }

    fn fit(&self, lane: usize) -> &Fit {
        &self.fits[self.numbers[lane]]
    }

    fn degree(&self) -> usize {
        self.fit(0).degree.into()
    }

    /// A `count` for the site of each lane that is `wanted`, and 0 for the others.
    fn counts(&self, wanted: PerLane<bool>, count: impl Fn(usize) -> usize) -> PerLane<usize> {
        from_fn(|lane| if wanted[lane] { count(self.numbers[lane]) } else { 0 })
    }

    /// Whether the moments of what is served can be summed from those of the functionals.
    fn reuses_moments(&self) -> bool {
        self.numbers.iter().all(|&site| {
            self.sites.functionals_are_complete(site) && self.sites.functionals(site) <= MOST_STORED
        })
    }
}

/// A worker's scratch for solving.
pub(super) struct BatchSolver<'a> {
    setup: Setup<'a>,
    kernel: Box<dyn Kernel>,
    cells: CellRules,
    /// For each lane, QR's factors and whether they are those of its present fit.
    qr: Vec<Qr>,
    is_factored: PerLane<bool>,
    points: Vec<Points>,
    polygons: Vec<Vec<Vec3>>,
    moments: Vec<f64>,
    /// The weights that were last fetched.
    weights: Vec<f64>,
}

impl<'a> BatchSolver<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        let kernel = kernel();
        let lanes = kernel.lanes();
        Self {
            setup,
            kernel,
            cells: CellRules::default(),
            qr: (0..lanes).map(|_| Qr::new()).collect(),
            is_factored: [false; MAX_LANES],
            points: vec![Points::default(); lanes],
            polygons: vec![Vec::new(); lanes],
            moments: Vec::new(),
            weights: Vec::new(),
        }
    }

    pub fn lanes(&self) -> usize {
        self.kernel.lanes()
    }

    /// Whether a lane of the last batch needed QR.
    pub fn used_qr(&self, lane: usize) -> bool {
        self.is_factored[lane]
    }

    /// Judges each lane's fit, and passes the weights of those that pass to `sink`.
    pub fn solve(&mut self, batch: &Batch<'_>, sink: &mut Sink<'_>) -> PerLane<Verdict> {
        let areas = self.prepare(batch);
        if areas.iter().all(Option::is_none) {
            return [Verdict::Singular; MAX_LANES];
        }

        let mut at_probes = [Verdict::Passed; MAX_LANES];
        if self.setup.row_kind() == RowKind::Average || batch.sites.need_probes() {
            at_probes = self.judge_probes(batch, areas.map(|area| area.is_some()));
        }
        if self.setup.is_rehearsal {
            let served = self.judge_roughly(batch, areas);
            return from_fn(|lane| served[lane].and(at_probes[lane]));
        }
        let served = self.judge(batch, areas, |lane, weights| {
            if at_probes[lane] == Verdict::Passed {
                let site = batch.numbers[lane];
                let samples = &batch.stencils[lane].samples;
                sink(Solution { site, target: Target::Served, samples, weights });
            }
        });

        let verdicts: PerLane<Verdict> = from_fn(|lane| served[lane].and(at_probes[lane]));
        self.solve_functionals(batch, verdicts.map(|verdict| verdict == Verdict::Passed), sink);
        verdicts
    }

    /// Factors the fits, and loads the moments of what they serve. Returns the area that each lane
    /// serves, or `None` if it is already known to fail.
    fn prepare(&mut self, batch: &Batch<'_>) -> PerLane<Option<f64>> {
        self.is_factored = [false; MAX_LANES];
        match batch.stencils {
            [stencil] if stencil.is_long() => self.kernel.place_across(stencil, batch.degree()),
            stencils => self.kernel.place(stencils, batch.degree()),
        }

        match self.setup.row_kind() {
            RowKind::Value => {
                let has_rank = self.factor(batch);
                self.load_served(batch, has_rank)
            }
            // These rows depend on what is served, so that comes first.
            RowKind::Average => {
                let areas = self.load_served(batch, from_fn(|lane| lane < batch.len()));
                let is_in_sight = self.load_cell_rows(batch);
                let has_rank = self.factor(batch);
                from_fn(|lane| if has_rank[lane] && is_in_sight[lane] { areas[lane] } else { None })
            }
        }
    }

    /// Says which of the batch's lanes are not known to be singular. QR finds that out later.
    fn factor(&mut self, batch: &Batch<'_>) -> PerLane<bool> {
        let has_rank = match self.setup.solver {
            Solver::Auto => self.kernel.factor(self.setup.rows(), batch.stencils),
            Solver::Qr => [true; MAX_LANES],
        };
        from_fn(|lane| lane < batch.len() && has_rank[lane])
    }

    /// Gives the kernel the rows of cell averages. Says which lanes have their own cell in sight.
    fn load_cell_rows(&mut self, batch: &Batch<'_>) -> PerLane<bool> {
        self.cells.fetch(&self.setup, batch.stencils);
        self.kernel.tabulate_averages(batch.stencils, &|lane, row| self.cells.of(lane, row));

        from_fn(|lane| {
            let own_cell = || self.cells.of(lane, 0);
            lane < batch.len() && are_in_sight(batch.fit(lane), own_cell())
        })
    }

    /// Loads the moments of what each `wanted` lane serves. Returns as [`prepare`](Self::prepare) does.
    fn load_served(&mut self, batch: &Batch<'_>, wanted: PerLane<bool>) -> PerLane<Option<f64>> {
        let sites = batch.sites;
        let mut areas = wanted.map(|is_wanted| is_wanted.then_some(f64::MIN_POSITIVE));

        if batch.reuses_moments() {
            let counts = batch.counts(wanted, |site| sites.functionals(site));
            self.kernel.clear_moments();
            for functional in 0..most(counts) {
                self.add_functional(batch, functional, counts);
                self.measure_points(batch, &mut areas);
                self.kernel.store_moments();
            }
            self.kernel.recall_moments(0..most(counts));
            return areas;
        }

        let mut by_points = self.load_polygons(batch, &mut areas);
        for lane in 0..batch.len() {
            if let (Some(moments), true) = (sites.moments(batch.numbers[lane]), by_points[lane]) {
                areas[lane] = self.load_known(batch, lane, moments);
                by_points[lane] = false;
            }
        }

        let counts = batch.counts(by_points, |site| sites.parts(site));
        for first in (0..most(counts)).step_by(PARTS_AT_ONCE) {
            self.add_moments(batch, |lane, points| {
                if first < counts[lane] {
                    let parts = first..counts[lane].min(first + PARTS_AT_ONCE);
                    sites.part_points(batch.numbers[lane], parts, points);
                }
            });
            self.measure_points(batch, &mut areas);
        }
        areas
    }

    /// The moments about a `centre` of all the parts that a site serves.
    pub fn measure(&mut self, sites: &dyn Sites, site: usize, centre: Vec3) -> Moments {
        let stencil = Stencil { frame: Frame::new(centre), radius: 1.0, ..Stencil::default() };
        self.kernel.place_across(&stencil, self.setup.degree);
        self.kernel.clear_moments();

        let mut values = vec![0.0; terms(self.setup.degree)];
        let mut lowest = 1.0_f64;
        let parts = sites.parts(site);
        for first in (0..parts).step_by(self.lanes()) {
            let mut shares = [0.0; MAX_LANES];
            let points = &mut self.points[0];
            points.clear();
            for (lane, corners) in self.polygons.iter_mut().enumerate() {
                corners.clear();
                let part = first + lane;
                if part < parts {
                    shares[lane] = sites.small_part(site, part, corners);
                    if corners.is_empty() {
                        sites.part_points(site, part..part + 1, points);
                    }
                }
            }

            let of_corners = self.polygons.iter().flatten().map(|corner| corner.dot(&centre));
            lowest = of_corners.fold(lowest.min(points.lowest_along(centre)), f64::min);
            self.kernel.add_polygons(&self.polygons, shares);
            self.kernel.add_moments(&self.points[..1]);

            // Large parts have many points. In one long sum, their rounding would show in the area.
            if self.points[0].len() > 0 {
                self.drain_moments(&mut values);
            }
        }

        self.drain_moments(&mut values);
        Moments { area: values[0].abs() + f64::MIN_POSITIVE, values, lowest }
    }

    /// Adds the moments of a fit that lies across the lanes to some `sums`, and starts them afresh.
    fn drain_moments(&mut self, sums: &mut [f64]) {
        self.kernel.finish_moments();
        self.kernel.moments(0, &mut self.moments);
        self.kernel.clear_moments();
        for (sum, moment) in sums.iter_mut().zip(&self.moments) {
            *sum += moment;
        }
    }

    /// Loads one lane's known moments, in the unit of its stencil. Returns the area that it serves,
    /// unless that is out of sight.
    fn load_known(&mut self, batch: &Batch<'_>, lane: usize, moments: &Moments) -> Option<f64> {
        let radius = batch.stencils[lane].radius;
        for (term, (a, b)) in exponents(batch.degree()).enumerate() {
            let moment = moments.values[position(self.setup.degree, (a, b))];
            self.kernel.add_moment(lane, term, moment / radius.powi((a + b) as i32));
        }
        guard::is_in_sight(batch.fit(lane), moments.lowest).then_some(moments.area)
    }

    /// Starts the moments from the small polygons of the lanes that have `areas`, and adds to those.
    /// Says which of them have no such polygon, and need their points.
    fn load_polygons(
        &mut self,
        batch: &Batch<'_>,
        areas: &mut PerLane<Option<f64>>,
    ) -> PerLane<bool> {
        for (lane, corners) in self.polygons.iter_mut().enumerate() {
            corners.clear();
            if areas[lane].is_some() {
                batch.sites.small_polygon(batch.numbers[lane], corners);
            }
        }

        self.kernel.clear_moments();
        let of_polygons = self.kernel.add_polygons(&self.polygons, [1.0; MAX_LANES]);
        for (area, of_polygon) in areas.iter_mut().zip(of_polygons) {
            *area = area.map(|area| area + of_polygon);
        }
        from_fn(|lane| areas[lane].is_some() && self.polygons[lane].is_empty())
    }

    /// Adds the points that were last made to each lane's area. A lane fails if they are out of sight.
    fn measure_points(&self, batch: &Batch<'_>, areas: &mut PerLane<Option<f64>>) {
        for (lane, points) in self.points[..batch.len()].iter().enumerate() {
            areas[lane] = if are_in_sight(batch.fit(lane), points) {
                areas[lane].map(|area| area + points.magnitude())
            } else {
                None
            };
        }
    }

    /// Judges the `wanted` lanes by their values at their [probes](guard::probes), or on their cells'
    /// edges if they are [`stable`]. The moments that were loaded are kept.
    fn judge_probes(&mut self, batch: &Batch<'_>, wanted: PerLane<bool>) -> PerLane<Verdict> {
        let setup = self.setup;
        let cell = |site: usize| setup.cell_of(batch.sites.own_sample(site));
        let mut probes = Vec::new();
        let counts = if setup.stability.is_some() {
            batch.counts(wanted, |site| setup.source.corners(cell(site)).len())
        } else {
            probes.extend((0..batch.len()).map(|lane| self.probes(batch, lane)));
            batch.counts(wanted, |_| PROBES)
        };

        let kept = self.kernel.store_moments();
        let mut verdicts = [Verdict::Passed; MAX_LANES];
        for probe in 0..most(counts) {
            self.kernel.clear_moments();
            self.add_moments(batch, |lane, points| match probes.get(lane) {
                Some(places) => points.push(places[probe], 1.0),
                None if probe < counts[lane] => {
                    let cell = cell(batch.numbers[lane]);
                    stable::edge_points(setup.source, cell, probe, batch.degree(), points);
                }
                None => {}
            });

            let sizes = wanted.map(|is_wanted| is_wanted.then_some(1.0));
            let at_probe = match self.setup.solver {
                Solver::Auto => self.judge_roughly(batch, sizes),
                Solver::Qr => self.judge(batch, sizes, |_, _| ()),
            };
            verdicts = from_fn(|lane| verdicts[lane].and(at_probe[lane]));
        }

        self.kernel.recall_moments(kept..kept + 1);
        verdicts
    }

    /// Judges the functionals that are loaded by their gain alone, since their weights are of no use.
    fn judge_roughly(
        &mut self,
        batch: &Batch<'_>,
        sizes: PerLane<Option<f64>>,
    ) -> PerLane<Verdict> {
        self.kernel.finish_moments();
        let magnitudes = self.kernel.magnitudes();

        let mut verdicts = [Verdict::Singular; MAX_LANES];
        for lane in 0..batch.len() {
            let Some(size) = sizes[lane] else { continue };
            let allowed = size * guard::gain_limit(batch.fit(lane), &self.setup);
            verdicts[lane] = Verdict::on(magnitudes[lane], allowed);
        }
        verdicts
    }

    fn probes(&mut self, batch: &Batch<'_>, lane: usize) -> [Vec3; PROBES] {
        let stencil = &batch.stencils[lane];
        if self.setup.row_kind() == RowKind::Average {
            let points = &mut self.points[lane];
            points.clear();
            cell_rows::inset_corners(
                &self.setup,
                stencil.samples[0] as usize,
                stencil.frame.centre,
                points,
            );
            let candidates = if points.len() > 0 { points } else { self.cells.of(lane, 0) };
            return guard::probes(&stencil.frame, candidates);
        }

        let points = &mut self.points[lane];
        points.clear();
        batch.sites.probe_points(batch.numbers[lane], stencil.spacing(), points);
        guard::probes(&stencil.frame, points)
    }

    /// Solves for the moments that are loaded, and holds each lane's `Σ|b|` against the guard's limit
    /// for a functional of that size. Calls `deliver(lane, weights)` for those that pass.
    fn judge(
        &mut self,
        batch: &Batch<'_>,
        sizes: PerLane<Option<f64>>,
        mut deliver: impl FnMut(usize, &[f64]),
    ) -> PerLane<Verdict> {
        let limit = |lane: usize| guard::gain_limit(batch.fit(lane), &self.setup);
        let allowed: PerLane<Option<f64>> = from_fn(|lane| Some(sizes[lane]? * limit(lane)));
        let solved = self.solve_loaded(allowed.map(|allowed| Some(HOPELESS * allowed?)));

        let mut verdicts = [Verdict::Singular; MAX_LANES];
        for lane in 0..batch.len() {
            let Some(allowed) = allowed[lane] else { continue };
            verdicts[lane] = self.judge_lane(batch, lane, solved[lane], allowed);
            if verdicts[lane] == Verdict::Passed {
                deliver(lane, &self.weights);
            }
        }
        verdicts
    }

    /// One lane's verdict. Its weights are fetched too, unless they are sure to fail.
    fn judge_lane(
        &mut self,
        batch: &Batch<'_>,
        lane: usize,
        solved: Solved,
        allowed: f64,
    ) -> Verdict {
        let doubt = if solved.certified { 1.0 } else { HOPELESS };
        if solved.magnitude.is_nan() || solved.magnitude > doubt * allowed {
            return Verdict::on(solved.magnitude, allowed);
        }
        if !self.fetch_weights(batch, lane, solved) {
            return Verdict::Singular;
        }

        if solved.certified {
            Verdict::on(solved.magnitude, allowed)
        } else {
            Verdict::on(self.weights.iter().map(|weight| weight.abs()).sum(), allowed)
        }
    }

    /// Passes on the weights of every functional of the lanes that have `passed`.
    fn solve_functionals(&mut self, batch: &Batch<'_>, passed: PerLane<bool>, sink: &mut Sink<'_>) {
        let counts = batch.counts(passed, |site| batch.sites.functionals(site));
        let are_stored = batch.reuses_moments();

        for functional in 0..most(counts) {
            if are_stored {
                self.kernel.recall_moments(functional..functional + 1);
            } else {
                self.kernel.clear_moments();
                self.add_functional(batch, functional, counts);
            }

            // These fits have passed the guard, so neither their gain nor their rank is judged again.
            let hopeless = counts.map(|count| (functional < count).then_some(f64::INFINITY));
            let solved = self.solve_loaded(hopeless);
            for lane in (0..batch.len()).filter(|&lane| functional < counts[lane]) {
                self.fetch_weights(batch, lane, solved[lane]);
                sink(Solution {
                    site: batch.numbers[lane],
                    target: Target::Functional(functional),
                    samples: &batch.stencils[lane].samples,
                    weights: &self.weights,
                });
            }
        }
    }

    /// Adds one functional to the kernel's moments, in the lanes whose `counts` reach that far.
    fn add_functional(&mut self, batch: &Batch<'_>, functional: usize, counts: PerLane<usize>) {
        self.add_moments(batch, |lane, points| {
            if functional < counts[lane] {
                batch.sites.functional_points(batch.numbers[lane], functional, points);
            }
        });

        for lane in (0..batch.len()).filter(|&lane| functional < counts[lane]) {
            let Stencil { frame, radius, .. } = &batch.stencils[lane];
            let mut add = |(a, b): (usize, usize), amount: f64| {
                // A fit whose degree was lowered has no such term.
                if a + b <= batch.degree() {
                    self.kernel.add_moment(lane, position(batch.degree(), (a, b)), amount);
                }
            };

            match batch.sites.functional(batch.numbers[lane], functional) {
                Functional::Sum => {}
                Functional::Slope(along) => {
                    add((1, 0), along.dot(&frame.x) / radius);
                    add((0, 1), along.dot(&frame.y) / radius);
                }
                Functional::Laplacian => {
                    add((2, 0), 2.0 / (radius * radius));
                    add((0, 2), 2.0 / (radius * radius));
                }
                Functional::Coefficient { exponents: (a, b), unit } => {
                    add((a, b), (unit / radius).powi((a + b) as i32));
                }
            }
        }
    }

    /// Adds the points that `fill` gives for each lane to the kernel's moments.
    fn add_moments(&mut self, batch: &Batch<'_>, mut fill: impl FnMut(usize, &mut Points)) {
        let lists = &mut self.points[..batch.len()];
        for (lane, points) in lists.iter_mut().enumerate() {
            points.clear();
            fill(lane, points);
        }
        self.kernel.add_moments(lists);
    }

    /// As [`Kernel::solve`]. If QR is to solve every fit, none is certified.
    fn solve_loaded(&mut self, hopeless: PerLane<Option<f64>>) -> PerLane<Solved> {
        self.kernel.finish_moments();
        match self.setup.solver {
            Solver::Auto => self.kernel.solve(hopeless),
            Solver::Qr => [Solved::default(); MAX_LANES],
        }
    }

    /// Fetches a lane's weights: the kernel's if they are certified, and QR's if not.
    /// Returns false if QR newly finds the fit short of rank, or cannot solve it.
    fn fetch_weights(&mut self, batch: &Batch<'_>, lane: usize, solved: Solved) -> bool {
        let mut is_sound = true;
        if solved.certified {
            self.kernel.weights(lane, batch.stencils[lane].samples.len(), &mut self.weights);
        } else {
            is_sound = self.solve_by_qr(batch, lane);
        }

        if self.setup.row_kind() == RowKind::Average {
            restore_own_weight(&mut self.weights);
        }
        is_sound
    }

    /// Solves one lane for the moments that are loaded. Its factors serve for later moments too.
    fn solve_by_qr(&mut self, batch: &Batch<'_>, lane: usize) -> bool {
        let qr = &mut self.qr[lane];
        let stencil = &batch.stencils[lane];

        let mut has_rank = true;
        if !self.is_factored[lane] {
            match self.setup.row_kind() {
                RowKind::Value => qr.load_values(self.setup.rows(), stencil, batch.degree()),
                RowKind::Average => {
                    let entry = |row, term| self.kernel.tabulated(lane, row, term);
                    qr.load(&stencil.scales, terms(batch.degree()), entry);
                }
            }
            has_rank = qr.factor();
            self.is_factored[lane] = true;
        }

        self.kernel.moments(lane, &mut self.moments);
        qr.solve(&self.moments, &mut self.weights) && has_rank
    }
}

fn are_in_sight(fit: &Fit, points: &Points) -> bool {
    guard::is_in_sight(fit, points.lowest_along(fit.centre))
}

fn most(counts: PerLane<usize>) -> usize {
    counts.into_iter().max().unwrap_or(0)
}
