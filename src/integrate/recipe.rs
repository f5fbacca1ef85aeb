//! Making the weights of a domain, for all of its samples or without some.

use super::weighting::Weighting;
use crate::io::Domain;
use crate::{Assembler, Options, Result, Samples, Weights};

/// Which totals are wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Totals {
    /// One, over all the cells.
    One,
    /// One for each cell or feature.
    Each,
    /// The same, within the range of the values.
    Bounded,
}

/// All that some weights are made from.
pub(super) struct Recipe {
    pub domain: Domain,
    pub options: Options,
    pub totals: Totals,
    /// What each sample's weight is then multiplied by; empty if by 1.
    pub factors: Vec<f64>,
}

impl Recipe {
    /// The weights for the domain's `samples`, not yet multiplied by their factors.
    pub fn build(&self, samples: Samples<'_>) -> Result<Weighting> {
        let mesh = self.domain.mesh();
        let assembler = || Assembler::new(mesh, samples, &self.options);
        Ok(match self.totals {
            Totals::One => Weights::new(mesh, samples, &self.options)?.into(),
            Totals::Each => assembler()?.cell_integrals()?.into(),
            Totals::Bounded => assembler()?.bounded()?.into(),
        })
    }

    /// The finished weights that do without the samples that are `missing`. Their area is left out,
    /// unless their neighbours are to fill the gaps.
    pub fn build_without(&self, missing: &[bool], fills_gaps: bool) -> Result<Weighting> {
        let domain = &self.domain;
        let samples = 0..missing.len();

        let mut weighting = if fills_gaps {
            let is_skipped =
                |sample: usize| missing[sample] || domain.skipped.get(sample) == Some(&true);
            self.build(domain.samples().without(&samples.map(is_skipped).collect::<Vec<_>>()))?
        } else {
            let is_valid = |sample: usize| !missing[sample] && domain.is_valid(sample);
            self.build(domain.samples().valid(&samples.map(is_valid).collect::<Vec<_>>()))?
        };
        weighting.scale(&self.factors);
        Ok(weighting)
    }
}
