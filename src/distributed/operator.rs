//! Building and applying one rank's rows.

use mpi::traits::Communicator;

use super::Partition;
use super::build::{Local, build_rows};
use super::collective::Ranks;
use super::halo::Halo;
use crate::error::ensure;
use crate::geometry::sum;
use crate::{Apply, AtEdges, EdgeQuadrature, Mesh, Nodes, Operator, Options, Result};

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
        Self::build(Ranks(communicator.duplicate()), partition, None, options)
    }

    /// As [`new`](Self::new), for the rows of [`Assembler::at_edges`](crate::Assembler::at_edges).
    ///
    /// The edges are the [`Mesh::edges`] of this rank's own cells, with the [`EdgeQuadrature`] of
    /// `degree`. An edge between two ranks is in both, and has the other rank's cell on its right.
    /// The [weights](Self::weights) of such an operator mean nothing.
    ///
    /// # Errors
    /// As [`new`](Self::new), and if cells overlap or a wind is not for this rank's points.
    pub fn at_edges(
        communicator: &impl Communicator,
        partition: &Partition<'_>,
        degree: usize,
        wanted: AtEdges<'_>,
        options: &Options,
    ) -> Result<Self> {
        Self::build(Ranks(communicator.duplicate()), partition, Some((degree, wanted)), options)
    }

    fn build(
        ranks: Ranks,
        partition: &Partition<'_>,
        at_edges: Option<(usize, AtEdges<'_>)>,
        options: &Options,
    ) -> Result<Self> {
        let (own, samples, options) = ranks.agree(|| {
            options.check_for_operator()?;
            ensure!(!options.connected, Input, "connected stencils are not available across ranks");
            let (own, samples) = partition.locally(|| partition.checked())?;
            options.checked_degree()?;
            Ok((own, samples, options.for_samples(partition.are_averages)?))
        })?;
        let radius =
            common_radius(&ranks, own.as_ref(), samples.as_ref(), options.checked_degree()?)?;
        let are_averages = ranks.any(partition.are_averages);
        ensure!(
            !are_averages || !ranks.any(!partition.are_averages),
            Input,
            "some ranks pass cell averages, and others do not"
        );
        let centroids: Vec<[f64; 3]> =
            samples.iter().filter(|_| are_averages).flat_map(Nodes::points).collect();
        let partition = &if are_averages {
            partition.samples(&centroids, partition.sample_ids)
        } else {
            *partition
        };
        partition.check_ids(&ranks)?;

        let mesh = own.map(|mesh| mesh.with_radius(radius)).transpose()?;
        let rule = |(mesh, (degree, wanted)): (&Mesh, (usize, _))| {
            Ok((EdgeQuadrature::new(&mesh.edges()?, degree)?, wanted))
        };
        let at_edges = ranks.agree(|| mesh.as_ref().zip(at_edges).map(rule).transpose())?;
        let cell_radius =
            are_averages.then(|| cell_radius(&ranks, mesh.as_ref().zip(samples.as_ref())));
        let (local, halo) = build_rows(
            &ranks,
            partition,
            &Local { mesh, samples, at_edges, cell_radius },
            &options,
        )?;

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
        let own = self.weights.len();
        let rows = self.local.rows();
        let columns = self.local.columns();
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

/// The longest chord from a centroid to a corner of its cell, on any rank.
fn cell_radius(ranks: &Ranks, own: Option<(&Mesh, &Nodes)>) -> f64 {
    let chords = own.into_iter().flat_map(|(mesh, centroids)| {
        let chord = move |cell: usize, node: usize| {
            (mesh.nodes().direction(node) - centroids.direction(cell)).norm()
        };
        (0..mesh.len()).flat_map(move |cell| mesh.corners(cell).map(move |node| chord(cell, node)))
    });
    let all = ranks.gather([chords.fold(0.0, f64::max).to_bits()]);
    all.into_iter().map(|[bits]| f64::from_bits(bits)).fold(0.0, f64::max)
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
    let [vertices, radius] = figures(mesh.map(Mesh::nodes));
    let [count, sample_radius] = figures(samples);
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
