//! Making the weights of a domain, for all of its samples or without some.

use super::segments::Segments;
use super::weighting::{Rows, Weighting};
use crate::io::Domain;
use crate::{Assembler, Method, Options, Result, Samples, Weights};

/// Which totals are wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Totals {
    /// One, over all the cells.
    One,
    /// One for each of some features.
    Features,
    /// One for each cell.
    Cells,
    /// The same, within the range of the values.
    Bounded,
    /// A value at each point, with its gradient or else within the range of the values that it draws on.
    Points { gradient: bool, is_clamped: bool },
}

/// All that some weights are made from.
pub(super) struct Recipe {
    pub domain: Domain,
    pub options: Options,
    pub totals: Totals,
    /// What each sample's weight is then multiplied by; empty if by 1.
    pub factors: Vec<f64>,
    /// Whether neighbours stand in for a missing sample. If not, its area is left out.
    pub fills_gaps: bool,
}

impl Recipe {
    /// The weights for the domain's `samples`, not yet multiplied by their factors.
    pub fn build(&self, samples: Samples<'_>) -> Result<Weighting> {
        let mesh = self.domain.mesh();
        let (mut weighting, assembler): (Weighting, _) = match self.totals {
            Totals::One => {
                let (weights, assembler) = Weights::with_assembler(mesh, samples, &self.options)?;
                (weights.into(), assembler)
            }
            Totals::Features | Totals::Cells => {
                let assembler = Assembler::new(mesh, samples, &self.options)?;
                (assembler.cell_integrals()?.into(), assembler)
            }
            Totals::Points { gradient, .. } => {
                let Domain { points, unplaced_points, .. } = &self.domain;
                let points = points.as_ref().expect("such totals are only of a domain with points");
                self.options.check_for_operator()?;
                let assembler = Assembler::for_first_cells(mesh, samples, &self.options, 0)?;
                return Ok(assembler.at_points(points, unplaced_points, gradient)?.into());
            }
            Totals::Bounded => {
                return Ok(Assembler::new(mesh, samples, &self.options)?.bounded()?.into());
            }
        };

        if self.is_held_against_areas() && !weighting.is_of_areas(false) {
            // Fits at the cells' centres go by those cells, and not by Voronoi's.
            weighting.by_areas = if samples.are_centres() {
                self.build_areas(samples)?
            } else {
                Some(self.areas_of(&assembler))
            };
        }
        Ok(weighting)
    }

    /// Whether the totals are a few, and of point values.
    fn is_held_against_areas(&self) -> bool {
        matches!(self.totals, Totals::One | Totals::Features)
            && !self.domain.samples().are_averages()
    }

    /// The weights of the same totals by Voronoi areas, if they are held against those.
    pub fn build_areas(&self, samples: Samples<'_>) -> Result<Option<Box<Weighting>>> {
        if !self.is_held_against_areas() {
            return Ok(None);
        }
        let options = self.options.of_voronoi_areas();
        Ok(Some(self.areas_of(&Assembler::new(self.domain.mesh(), samples, &options)?)))
    }

    fn areas_of(&self, assembler: &Assembler<'_>) -> Box<Weighting> {
        let areas = assembler.areas_of_samples(self.totals == Totals::Features);
        Weighting::new(Rows::Segments(Segments::of_matrix(&areas)), None).into()
    }

    /// The finished weights that do without the samples that are `missing`.
    pub fn build_without(&self, missing: &[bool]) -> Result<Weighting> {
        // Linear weights are on the triangles of all the samples, and a missing one's is just dropped.
        let drops = self.options.method == Method::Linear && !self.fills_gaps;
        let mut weighting =
            self.without(if drops { &[] } else { missing }, |samples| self.build(samples))?;
        if drops {
            weighting.scale(
                &missing.iter().map(|&is_missing| f64::from(!is_missing)).collect::<Vec<_>>(),
            );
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
        } else if self.fills_gaps {
            let is_skipped =
                |sample: usize| missing[sample] || domain.skipped.get(sample) == Some(&true);
            work(domain.samples().without(&all.map(is_skipped).collect::<Vec<_>>()))
        } else {
            let is_valid = |sample: usize| !missing[sample] && domain.is_valid(sample);
            work(domain.samples().valid(&all.map(is_valid).collect::<Vec<_>>()))
        }
    }
}
