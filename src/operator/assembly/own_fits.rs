//! Rows that each come from one fit, which is made for them and not at one of the layout's sites.

use super::Assembled;
use super::row_sums::{RowBlock, RowSums};
use crate::Result;
use crate::geometry::Vec3;
use crate::limits::check_memory;
use crate::mesh::curve_key;
use crate::operator::assembler::Assembler;
use crate::support::lists::Lists;
use crate::support::parallel;
use crate::support::scatter::LocalIndex;
use crate::wls::{Fit, Fitter, Outcome, Setup, Sites, Solution, Target};

/// Fits in one task.
const FITS_PER_TASK: usize = 1024;

/// From the numbers of some places to the sites there.
type SitesAt<'a> = dyn Fn(&[u32]) -> Box<dyn Sites + 'a> + Sync + 'a;

impl Assembler<'_> {
    /// So many rows for `each` of some places, which are empty for a place that is `None`. A fit's
    /// functionals are the last of its rows; if that leaves one over, it is for what the fit serves.
    /// The reach is given for each place.
    pub(in crate::operator) fn fit_at(
        &self,
        setup: Setup<'_>,
        places: &[Option<Vec3>],
        each: usize,
        sites_at: &SitesAt<'_>,
    ) -> Result<Assembled> {
        let bytes = 24.0 * (setup.usual_stencil() * places.len() * each) as f64;
        check_memory(bytes, format_args!("fits at {} places", places.len()))?;

        let order =
            parallel::order_by_key(places.len(), |place| places[place].map_or(0, curve_key));
        let task = |numbers: &[u32]| {
            let is_fitted = |number: &u32| places[*number as usize].is_some();
            let fitted: Vec<u32> = numbers.iter().copied().filter(is_fitted).collect();
            let (block, fits) =
                self.fit_task_at(setup, &*sites_at(&fitted), numbers.iter().map(is_fitted), each);
            (block, fitted, fits)
        };

        // A few tasks at a time, so that a matrix that outgrows the memory is refused in time.
        let advance = self.options.progress.stage(order.len());
        let mut all = RowBlock::default();
        let mut tally = self.tally([]);
        let mut reach = vec![0.0; places.len()];
        for wave in order.chunks(FITS_PER_TASK * 8 * rayon::current_num_threads()) {
            for (block, fitted, fits) in parallel::map(wave.chunks(FITS_PER_TASK), task) {
                all.append(&block)?;
                for (&place, fit) in fitted.iter().zip(&fits) {
                    reach[place as usize] = fit.reach;
                }
                tally += self.tally_of_degree(setup.degree, fits);
            }
            advance(wave.len());
        }

        let rows_of = |&place: &u32| (0..each as u32).map(move |row| place * each as u32 + row);
        let rows: Vec<u32> = order.iter().flat_map(rows_of).collect();
        let matrix = all.into_matrix(&rows, self.samples().cloud.point_of.len());
        Ok(Assembled { matrix, tally, reach })
    }

    /// The rows of one task's places, of which those that `are_fitted` are the `sites`.
    fn fit_task_at(
        &self,
        setup: Setup<'_>,
        sites: &dyn Sites,
        are_fitted: impl Iterator<Item = bool>,
        each: usize,
    ) -> (RowBlock, Vec<Fit>) {
        let mut index = LocalIndex::new(self.samples().len());
        let mut sums = RowSums::default();
        sums.start(sites.len() * each);

        let mut store = |Solution { site, target, samples, weights }: Solution<'_>| {
            let rows = site * each..(site + 1) * each;
            let first_functional = rows.end - sites.functionals(site);
            match target {
                Target::Functional(number) => sums.weights(first_functional + number, weights),
                Target::Served => {
                    sums.stencil(&mut index, samples, rows.clone());
                    if rows.start < first_functional {
                        sums.weights(rows.start, weights);
                    }
                }
            }
        };
        let outcomes = Fitter::new(setup).fit(sites, &mut store);

        let mut rows = Lists::default();
        let mut functionals = 0..;
        for is_fitted in are_fitted {
            for _ in 0..each {
                rows.push(functionals.by_ref().take(is_fitted.into()));
            }
        }
        let block = sums.sum(&self.samples().cloud, &mut index, 1.0, &rows);
        (block, outcomes.into_iter().filter_map(Outcome::passed).collect())
    }
}
