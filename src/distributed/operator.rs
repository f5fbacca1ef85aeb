//! Building and applying one rank's rows.

use mpi::traits::Communicator;

use super::Partition;
use super::balls::{Ball, Group, groups};
use super::collective::Ranks;
use super::halo::{Halo, with_neighbours};
use crate::error::ensure;
use crate::geometry::sum;
use crate::mesh::Cloud;
use crate::operator::SPACING_COUNT;
use crate::wls::stencil_size;
use crate::{Apply, Assembler, Matrix, Mesh, Nodes, Operator, Options, Report, Result, Samples};

/// The first halo allows for stencils this much wider than plain ones, so that most jobs build once.
const ALLOWANCE: f64 = 1.6;

/// A margin of this chord takes in the whole sphere.
const EVERYTHING: f64 = 2.0;

/// One rank's rows of the cell operator, and its share of the global weights.
///
/// Every method that returns a `Result` is collective: all ranks call it together, and all get the
/// same error. Drop it, on all ranks, before MPI is finalised.
pub struct DistributedOperator {
    ranks: Ranks,
    local: Operator,
    halo: Halo,
    weights: Vec<f64>,
}

impl std::fmt::Debug for DistributedOperator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("DistributedOperator")
            .field("rows", &self.local.rows())
            .field("halo", &self.halo_len())
            .finish_non_exhaustive()
    }
}

impl DistributedOperator {
    /// Fetches the halo and builds the rows. Only the calling thread uses MPI.
    ///
    /// # Errors
    /// If any rank's cells, samples or options are wrong, the ranks differ in degree or radius,
    /// there are no cells or no samples at all, or connected stencils are asked for.
    pub fn new(
        communicator: &impl Communicator,
        partition: &Partition<'_>,
        options: &Options,
    ) -> Result<Self> {
        let ranks = Ranks(communicator.duplicate());
        let (own, samples, degree) = ranks.agree(|| {
            options.check_for_operator()?;
            ensure!(!options.connected, Input, "connected stencils are not available across ranks");
            let (own, samples) = partition.checked()?;
            partition.locally(|| own.iter().for_each(|mesh| _ = mesh.vertices()));
            Ok((own, samples, options.checked_degree()?))
        })?;
        let radius = common_radius(&ranks, own.as_ref(), samples.as_ref(), degree)?;
        partition.check_ids(&ranks)?;
        let rows = own.as_ref().map_or(0, Mesh::len);
        let mesh = with_neighbours(&ranks, own.as_ref())?
            .map(|mesh| mesh.with_radius(radius))
            .transpose()?;
        drop(own);

        let cloud = partition.locally(|| samples.map(|samples| Cloud::new(&samples, |_| true)));
        let groups = mesh.iter().flat_map(groups).collect::<Vec<_>>();
        let mut margins: Vec<f64> = groups.iter().map(|group| group.0.chord).collect();
        let mut built: Option<Operator> = None;
        let halo = loop {
            let balls: Vec<Ball> = groups
                .iter()
                .zip(&margins)
                .map(|((ball, _), margin)| Ball { chord: ball.chord + margin, ..*ball })
                .collect();
            let halo = Halo::fetch(&ranks, partition, cloud.as_ref(), &balls)?;
            // A rank that is done asks for the same balls again, and so gets the same halo.
            let build = || {
                built.take().map_or_else(
                    || Self::try_build(mesh.as_ref(), rows, &halo, &groups, &mut margins, options),
                    |done| Ok(Some(done)),
                )
            };
            built = ranks.agree(|| partition.locally(build))?;
            if !ranks.any(built.is_none()) {
                break halo;
            }
        };
        let local = built.expect("the loop ends when every rank has built its rows");

        // The weight that this rank's cells give to a borrowed sample goes back to its owner.
        let mut weights = local.column_sums();
        let mut theirs = weights.split_off(partition.samples.len()).into_iter().map(f64::to_bits);
        let returned = ranks.exchange(
            &halo
                .borrowed
                .iter()
                .map(|&count| theirs.by_ref().take(count).collect())
                .collect::<Vec<_>>(),
        )?;
        for (&sample, &bits) in halo.lent.iter().flatten().zip(returned.iter().flatten()) {
            weights[sample as usize] += f64::from_bits(bits);
        }
        Ok(Self { ranks, local, halo: Halo { points: Vec::new(), ..halo }, weights })
    }

    /// Builds the rows if the halo is wide enough for them, and otherwise widens the `margins`.
    /// Rows whose every search stayed inside the halo are what one process would have made.
    fn try_build(
        mesh: Option<&Mesh>,
        rows: usize,
        halo: &Halo,
        groups: &[Group],
        margins: &mut [f64],
        options: &Options,
    ) -> Result<Option<Operator>> {
        let Some(mesh) = mesh.filter(|_| !groups.is_empty()) else {
            let matrix = Matrix::zero((rows, halo.points.len()));
            return Ok(Some(Operator::new(matrix, vec![0.0; rows], |_| Report::default())));
        };
        let mut suffices = |need: &dyn Fn(&Group) -> f64| {
            let mut suffices = true;
            for (group, margin) in
                groups.iter().zip(margins.iter_mut()).filter(|(_, margin)| **margin < EVERYTHING)
            {
                // A need that is judged from too few samples is too large, so it is approached in steps.
                let need = need(group);
                if need > *margin {
                    (*margin, suffices) = ((1.1 * need).min(3.0 * *margin), false);
                }
            }
            suffices
        };
        if halo.points.is_empty() {
            suffices(&|_| EVERYTHING);
            return Ok(None);
        }
        let positions = Nodes::new(&halo.points)?;
        let cloud = Cloud::new(&positions, |_| true);
        let reach = |ball: &Ball, count: usize| {
            if cloud.len() < count { EVERYTHING } else { cloud.reach(ball.centre, count) }
        };
        let size = stencil_size(options.checked_degree()?);
        // The first term covers every look at the samples' spacing, by which cells are cut.
        if !suffices(&|(ball, _)| {
            (reach(ball, SPACING_COUNT) + ball.chord).max(ALLOWANCE * reach(ball, size))
        }) {
            return Ok(None);
        }
        drop(cloud);
        let positions = positions.with_radius(mesh.radius())?;
        let (operator, reach) =
            Assembler::unchecked(mesh, Samples::points(&positions), options, rows)?
                .first_cells(rows)?;
        let used = |(_, cells): &Group| {
            cells.iter().filter_map(|&cell| reach.get(cell as usize)).copied().fold(0.0, f64::max)
        };
        Ok(suffices(&used).then_some(operator))
    }

    /// This rank's rows. Its columns are this rank's samples and then the halo, as [`ids`](Self::ids) lists them.
    pub fn local(&self) -> &Operator {
        &self.local
    }

    /// The global id of each column of the [local](Self::local) operator.
    pub fn ids(&self) -> &[u64] {
        &self.halo.ids
    }

    /// The number of other ranks' samples that this rank holds copies of.
    pub fn halo_len(&self) -> usize {
        self.halo.ids.len() - self.weights.len()
    }

    /// The global weights of this rank's samples, from all ranks' cells.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// As [`Operator::apply`], from the values at this rank's samples to its cells, with a halo exchange.
    ///
    /// # Errors
    /// Unless all ranks' buffers hold the same whole number of fields.
    pub fn apply(&self, values: &[f64], results: &mut [f64], how: Apply) -> Result<()> {
        let (own, rows, columns) = (self.weights.len(), self.local.rows(), self.local.columns());
        let counted =
            values.len().checked_div(own).or(results.len().checked_div(rows)).unwrap_or(0);
        let fields = self
            .ranks
            .gather([counted as u64])
            .iter()
            .map(|words| words[0] as usize)
            .max()
            .unwrap_or(0);
        self.ranks.agree(|| {
            ensure!(
                values.len() == fields * own && results.len() == fields * rows,
                Input,
                "{} values and {} results are not {fields} fields on {own} samples and {rows} cells",
                values.len(),
                results.len()
            );
            Ok(())
        })?;
        let at = |sample: usize, field: usize, samples: usize| {
            if how.interleaved { sample * fields + field } else { field * samples + sample }
        };
        let pack = |samples: &Vec<u32>| {
            samples
                .iter()
                .flat_map(|&sample| {
                    (0..fields).map(move |field| values[at(sample as usize, field, own)].to_bits())
                })
                .collect()
        };
        let received =
            self.ranks.exchange(&self.halo.lent.iter().map(pack).collect::<Vec<_>>())?.concat();
        let mut all = vec![0.0; fields * columns];
        for (sample, field) in
            (0..columns).flat_map(|sample| (0..fields).map(move |field| (sample, field)))
        {
            all[at(sample, field, columns)] = match sample.checked_sub(own) {
                None => values[at(sample, field, own)],
                Some(copy) => f64::from_bits(received[copy * fields + field]),
            };
        }
        if columns == 0 {
            results.fill(if how.averages { f64::NAN } else { 0.0 });
            return Ok(());
        }
        self.local.apply(&all, results, how)
    }

    /// The integral of one field over all ranks' cells. Every rank gets the same bits.
    ///
    /// # Errors
    /// Unless each rank passes one value for each of its samples.
    pub fn integral(&self, values: &[f64]) -> Result<f64> {
        let share = self.ranks.agree(|| {
            ensure!(
                values.len() == self.weights.len(),
                Input,
                "{} values for {} samples",
                values.len(),
                self.weights.len()
            );
            Ok(sum(self.weights.iter().zip(values).map(|(weight, value)| weight * value)))
        })?;
        Ok(sum(self.ranks.gather([share.to_bits()]).iter().map(|words| f64::from_bits(words[0]))))
    }
}

/// The radius of all ranks' cells, once they are seen to be working on one problem.
fn common_radius(
    ranks: &Ranks,
    mesh: Option<&Mesh>,
    samples: Option<&Nodes>,
    degree: usize,
) -> Result<f64> {
    let figures = |nodes: Option<&Nodes>| {
        nodes.map_or([0.0; 2], |nodes| [nodes.len() as f64, nodes.radius()])
    };
    let ([vertices, radius], [count, sample_radius]) =
        (figures(mesh.map(Mesh::nodes)), figures(samples));
    let all: Vec<[f64; 5]> = ranks
        .gather([vertices, radius, count, sample_radius, degree as f64].map(f64::to_bits))
        .into_iter()
        .map(|words| words.map(f64::from_bits))
        .collect();
    let total = |column: usize| sum(all.iter().map(|rank| rank[column]));
    ensure!(
        total(0) > 0.0 && total(2) > 0.0,
        Input,
        "no rank has any cells, or no rank has any samples"
    );
    ensure!(
        all.iter().all(|rank| rank[4] == all[0][4]),
        Input,
        "the ranks ask for different degrees"
    );
    let mean = sum(all.iter().map(|rank| rank[0] * rank[1])) / total(0);
    let stray = all.iter().position(|rank| {
        [rank[1], rank[3]]
            .iter()
            .any(|&radius| radius != 0.0 && (radius / mean - 1.0).abs() > 0.002)
    });
    ensure!(
        stray.is_none(),
        Input,
        "the cells and samples are not all on one sphere: their mean radius is {mean}, and rank {} differs",
        stray.unwrap_or(0)
    );
    Ok(mean)
}
