//! Making the weights of a domain, for all of its samples or without some.

use std::path::Path;
use std::sync::Arc;

use super::plan::{Gaps, Plan, Target};
use super::weighting::{Rows, Weighting};
use crate::error::ensure;
use crate::io::{CellIntegrals, Domain, read_operator};
use crate::operator::{Memory, Segments, Wanted};
use crate::{Assembler, Method, Options, Report, Result, Samples, Weights};

/// All that some weights are made from.
pub(super) struct Recipe {
    pub plan: Arc<Plan>,
    pub domain: Domain,
    /// Whether the samples are scattered, and so have no cells to say where there is data.
    pub is_bare: bool,
    pub options: Options,
    /// What each sample's weight is then multiplied by; empty if by 1.
    pub factors: Vec<f64>,
    /// What the last weights leave for those of the next mask.
    pub memory: Arc<Memory>,
}

impl Recipe {
    /// Whether there is a single total, over all the cells.
    pub fn is_one_total(&self) -> bool {
        self.is_few_totals() && self.domain.features().len() <= 1
    }

    fn is_few_totals(&self) -> bool {
        self.plan.target == Target::Totals && self.plan.bounding.is_none()
    }

    /// The weights for the domain's `samples`, not yet multiplied by their factors.
    pub fn build(&self, samples: Samples<'_>) -> Result<Weighting> {
        let mesh = self.domain.mesh();
        if let Target::Points { gradient } = self.plan.target {
            return self.at_points(samples, gradient);
        }

        // Weights of degree 0 are never made again, so they leave nothing.
        let is_refitted =
            self.plan.bounding.is_some() || self.options.degree.is_some_and(|degree| degree > 0);
        let remembered = Samples { memory: is_refitted.then_some(&self.memory), ..samples };
        if let (Some(bounding), true) = (self.plan.bounding, samples.are_averages()) {
            return Ok(Assembler::new(mesh, remembered, &self.options)?
                .bounded_by(bounding)?
                .into());
        }

        let (mut weighting, assembler): (Weighting, _) = if self.is_one_total() {
            let (weights, assembler) = Weights::with_assembler(mesh, samples, &self.options)?;
            (weights.into(), assembler)
        } else {
            let reach = self.plan.max_distance;
            let CellIntegrals { operator, assembler, far } = self.domain.cell_integrals(
                remembered,
                &self.options,
                reach.map(f64::to_radians),
            )?;
            (Weighting { far, reach, ..operator.into() }, assembler)
        };

        if let Some(bounding) = self.plan.bounding {
            weighting.limits = Some(assembler.limits_of_cells(bounding)?);
        }
        if self.is_held_against_areas(&weighting) {
            // Fits at the cells' centres go by those cells, and not by Voronoi's.
            weighting.by_areas = Some(if samples.are_centres() {
                self.build_areas(samples)?
            } else {
                self.areas_of(&assembler)
            });
        }
        Ok(weighting)
    }

    fn at_points(&self, samples: Samples<'_>, gradient: bool) -> Result<Weighting> {
        self.options.check_for_operator()?;
        ensure!(
            !self.options.connected || self.domain.location.is_some(),
            Infeasible,
            "`--connected` follows the samples' triangles, and they are too few or too much in line to have any"
        );
        let assembler = Assembler::for_first_cells(self.domain.mesh(), samples, &self.options, 0)?;

        let mut reach = self.plan.max_distance;
        if reach.is_none() && self.is_bare {
            reach = assembler.usual_reach().map(|angle| rounded_up(angle.to_degrees()));
        }

        let wanted = Wanted {
            points: self.domain.points.as_ref().expect("a plan for points selects them"),
            unplaced: &self.domain.unplaced_points,
            reach: reach.map(f64::to_radians),
            gradient,
        };
        let limits = self
            .plan
            .bounding
            .map(|bounding| assembler.limits_at_points(&wanted, bounding))
            .transpose()?;
        Ok(Weighting { reach, limits, ..assembler.at_points(&wanted)?.into() })
    }

    /// The weights of a stored operator, in place of those that would be built.
    pub fn load(&self, path: &Path) -> Result<Weighting> {
        let operator = read_operator(path, &self.domain)?;
        let mut weighting: Weighting =
            if self.is_one_total() { Weights::from(&operator).into() } else { operator.into() };

        if self.is_held_against_areas(&weighting) {
            weighting.by_areas = Some(self.build_areas(self.domain.samples())?);
        }
        Ok(weighting)
    }

    /// Whether some weights are of high order, and for a few totals of point values.
    fn is_held_against_areas(&self, weighting: &Weighting) -> bool {
        self.is_few_totals()
            && !self.domain.samples().are_averages()
            && !weighting.is_of_areas(false)
    }

    /// The weights of the same totals by Voronoi areas.
    fn build_areas(&self, samples: Samples<'_>) -> Result<Box<Weighting>> {
        let options = self.options.of_voronoi_areas();
        Ok(self.areas_of(&Assembler::new(self.domain.mesh(), samples, &options)?))
    }

    fn areas_of(&self, assembler: &Assembler<'_>) -> Box<Weighting> {
        let areas = assembler.areas_of_samples(!self.is_one_total());
        Weighting::new(Rows::Segments(Segments::of_matrix(&areas)), None).into()
    }

    /// Takes the options to make weights again with, after those for complete data gave this `report`.
    pub fn follow(&mut self, report: Option<&Report>) {
        if self.plan.gaps == Gaps::LeftOut {
            // Exactness is for the whole sphere.
            self.options.exactness = None;
        }

        // A stored operator brings along the method and the degree that it was made with.
        match report.map(|report| (report.method(), report.degree())) {
            Some((Method::Wls | Method::Sqrbf | Method::Lsqst, degree)) => {
                self.options.degree = Some(degree)
            }
            Some((method, _)) => self.options.method = method,
            None => self.options.method = Method::Voronoi,
        }
    }

    /// The finished weights that do without the samples that are `missing`.
    pub fn build_without(&self, missing: &[bool]) -> Result<Weighting> {
        let mut weighting;
        if self.options.method == Method::Linear && self.plan.gaps == Gaps::LeftOut {
            // Linear weights are on the triangles of all the samples, and a missing one's is just dropped.
            let kept: Vec<f64> = missing.iter().map(|&is_missing| f64::from(!is_missing)).collect();
            weighting = self.build(self.domain.samples())?;
            weighting.scale(&kept);
        } else {
            weighting = self.without(missing, |samples| self.build(samples))?;
        }

        weighting.scale(&self.factors);
        Ok(weighting)
    }

    /// What `work` makes of the samples that are not `missing`. An empty list leaves out none.
    pub fn without<T>(&self, missing: &[bool], work: impl FnOnce(Samples<'_>) -> T) -> T {
        let domain = &self.domain;
        let all = 0..missing.len();
        if missing.is_empty() {
            work(domain.samples())
        } else if self.plan.gaps == Gaps::LeftOut {
            let is_valid = |sample: usize| !missing[sample] && domain.is_valid(sample);
            work(domain.samples().valid(&all.map(is_valid).collect::<Vec<_>>()))
        } else {
            let is_skipped =
                |sample: usize| missing[sample] || domain.skipped.get(sample) == Some(&true);
            work(domain.samples().without(&all.map(is_skipped).collect::<Vec<_>>()))
        }
    }
}

/// An angle rounded up to two digits, so that the summary can print it whole.
fn rounded_up(degrees: f64) -> f64 {
    if degrees <= 0.0 {
        return 0.0;
    }
    let scale = 10f64.powi(1 - degrees.log10().floor() as i32);

    // Even layouts have round spacings, which rounding must not push over to the next step.
    let steps = (degrees * scale * (1.0 - 1e-9)).ceil();
    let rounded = if scale < 1.0 { steps * scale.recip().round() } else { steps / scale };
    rounded.min(180.0)
}
