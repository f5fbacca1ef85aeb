//! The order in which an operator's rows are made, and their division into tasks.

use super::rows::Rows;
use crate::Result;
use crate::limits::check_memory;
use crate::operator::sites::pools::Pools;
use crate::support::parallel;
use crate::wls::Setup;

/// Weights in one task. Sites on a task's border are fitted again by the next, so more is thriftier,
/// until they outgrow the cache.
const WEIGHTS_PER_TASK: usize = 2_800_000;

pub(super) struct Schedule {
    /// Each task's rows.
    pub tasks: Vec<Vec<u32>>,
    /// About the number of entries that the matrix will have.
    pub entries: usize,
}

/// An estimate for one row.
#[derive(Clone, Copy, Default)]
struct Cost {
    first_site: u32,
    row: u32,
    /// The number of weights that its fits give, and of entries that they sum to.
    weights: usize,
    entries: usize,
}

impl Schedule {
    /// Puts the rows in curve order and divides them into tasks, if they will fit in memory.
    pub fn new<R: Rows>(rows: &R, setup: &Setup<'_>, pools: &Pools) -> Result<Self> {
        let costs = arrange(parallel::tabulate(rows.len(), |row| cost(rows, row, setup, pools)));
        let entries: usize = costs.iter().map(|cost| cost.entries).sum();
        let largest = costs.iter().map(|cost| cost.weights).max().unwrap_or(0);

        // Rows that are made out of order must be copied once more.
        let bytes_per_entry = if costs.is_sorted_by_key(|cost| cost.row) { 14.0 } else { 20.0 };
        let bytes = bytes_per_entry * entries as f64 + 12.0 * largest as f64;
        check_memory(bytes, format_args!("an operator of {} rows", rows.len()))?;

        Ok(Self { tasks: divide(&costs), entries })
    }
}

fn cost<R: Rows>(rows: &R, row: usize, setup: &Setup<'_>, pools: &Pools) -> Cost {
    let mut first_site = u32::MAX;
    let mut own_fits = 0;
    let mut shared_fits = Vec::new();
    rows.terms(row, &mut |site, _| {
        first_site = first_site.min(site);
        match pools.of_site(site) {
            [] => own_fits += 1,
            shares => shared_fits.extend(shares.iter().map(|&(pool, _)| pool)),
        }
    });
    shared_fits.sort_unstable();
    shared_fits.dedup();

    let mut weights = setup.usual_stencil() * own_fits;
    let mut largest = if own_fits > 0 { setup.usual_stencil() } else { 0 };
    for pool in shared_fits {
        let samples = pools.all[pool as usize].fit.samples as usize;
        weights += samples;
        largest = largest.max(samples);
    }

    // The stencils of one row overlap in all but a few samples each.
    let entries = (largest + largest / 10 + 4 * own_fits).min(setup.samples.len());
    Cost { first_site, row: row as u32, weights, entries }
}

/// Puts rows in curve order, unless their own is as good: nearly all within a quarter of a task of it.
fn arrange(costs: Vec<Cost>) -> Vec<Cost> {
    if keeps_sites_together(&costs) {
        return costs;
    }

    let weights: usize = costs.iter().map(|cost| cost.weights).sum();
    let near = WEIGHTS_PER_TASK / 4 * costs.len() / weights.max(1);
    let order = parallel::order_by_key(costs.len(), |row| costs[row].first_site.into());

    let is_astray = |&(place, &row): &(usize, &u32)| place.abs_diff(row as usize) > near;
    if 20 * order.iter().enumerate().filter(is_astray).count() <= costs.len() {
        return costs;
    }
    order.into_iter().map(|row| costs[row as usize]).collect()
}

/// Whether many rows share each site, and in their own order few sites would fall in two tasks.
/// That is so for the rows of a fine lon-lat grid.
fn keeps_sites_together(costs: &[Cost]) -> bool {
    let with_sites = |cost: &&Cost| cost.first_site != u32::MAX;
    let count = costs.iter().filter(with_sites).map(|cost| cost.first_site as usize + 1).max();
    let mut last_task = vec![u32::MAX; count.unwrap_or(0)];

    let mut sites = 0;
    let mut fits = 0;
    let mut load = 0;
    for cost in costs.iter().filter(with_sites) {
        let task = (load / WEIGHTS_PER_TASK) as u32;
        let last = std::mem::replace(&mut last_task[cost.first_site as usize], task);
        sites += usize::from(last == u32::MAX);
        fits += usize::from(last != task);
        load += cost.weights;
    }
    costs.len() >= 4 * sites && 4 * fits <= 5 * sites
}

/// Ends a task at each row that fills it.
fn divide(costs: &[Cost]) -> Vec<Vec<u32>> {
    let mut tasks = Vec::new();
    let mut task = Vec::new();
    let mut load = 0;

    for cost in costs {
        task.push(cost.row);
        load += cost.weights;
        if load >= WEIGHTS_PER_TASK {
            tasks.push(std::mem::take(&mut task));
            load = 0;
        }
    }
    if !task.is_empty() {
        tasks.push(task);
    }
    tasks
}
