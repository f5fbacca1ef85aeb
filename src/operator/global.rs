//! The global weights `b`, with one solve for each site and no operator stored.

use rayon::prelude::*;

use super::layout::Visit;
use super::{Assembler, Partial, Slots};
use crate::report::{Report, Tally};
use crate::wls::Fitter;

/// Sites in one task. Fixed, because it fixes the order of the sums.
const BLOCK: usize = 1024;

impl Assembler<'_> {
    /// One weight for each sample.
    pub(crate) fn weights(&self) -> (Vec<f64>, Report) {
        let advance = self.options.progress.stage(self.layout.sites.len());
        let scratch = || (Fitter::new(self.setup()), Slots::new(self.samples.len()));
        let blocks: Vec<(Partial, Tally)> = (self.layout.sites.par_chunks(BLOCK).with_max_len(4))
            .map_init(scratch, |(fitter, slots), sites| {
                let mut partial = Partial::default();
                let visit = Visit {
                    layout: &self.layout,
                    sites,
                    starts: &[],
                    functional: &|_, _| (),
                    are_parts: false,
                };
                let fits = fitter.fit(&visit, &mut |_, _, samples, weights| {
                    partial.add(slots, samples, weights)
                });
                advance(sites.len());
                (partial.finish(slots), self.tally(&fits))
            })
            .collect();
        let (mut totals, mut tally) = (vec![0.0; self.samples.len()], Tally::default());
        for (partial, counts) in blocks {
            partial.add_to(&mut totals);
            tally += counts;
        }
        let weights = self.samples.share_out(&totals, self.mesh.radius().powi(2));
        let report = self.report(tally, &weights);
        (weights, report)
    }
}
