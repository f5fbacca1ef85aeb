//! Checking that all ranks work on one problem, and building one rank's share of it.

use mpi::Threading;

use super::Partition;
use super::build::{Built, Local, Wanted, build_rows};
use super::collective::Ranks;
use super::halo::Halo;
use crate::error::ensure;
use crate::geometry::sum;
use crate::{Code, Diagnostic, EdgeQuadrature, Mesh, Nodes, Operator, Options, Result};

/// One rank's rows, and what they were built on.
pub(super) struct Share {
    /// Its columns are the samples of the halo.
    pub operator: Operator,
    pub halo: Halo,
    /// The rank's own cells, and those followed by the other ranks' near them.
    pub own: Mesh,
    pub with_copies: Mesh,
    /// The rule on its edges, if the rows are there.
    pub rule: Option<EdgeQuadrature>,
}

impl Share {
    /// It is collective.
    pub fn build(
        ranks: &Ranks,
        partition: &Partition<'_>,
        wanted: Wanted<'_>,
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
            common_radius(ranks, own.as_ref(), samples.as_ref(), options.checked_degree()?)?;
        let mesh = own.map(|mesh| mesh.with_radius(radius)).transpose()?;

        let are_averages = ranks.any(partition.are_averages);
        ensure!(
            !are_averages || !ranks.any(!partition.are_averages),
            Input,
            "some ranks pass cell averages, and others do not"
        );
        let mut centroids = Vec::new();
        let mut partition = *partition;
        if are_averages {
            centroids.extend(samples.iter().flat_map(Nodes::points));
            partition = partition.samples(&centroids, partition.sample_ids);
        }
        partition.check_ids(ranks)?;

        let own = mesh.clone().unwrap_or_else(|| Mesh::from_regions([]));
        let rule = ranks.agree(|| match wanted {
            Wanted::AtEdges(degree, _) => {
                partition.locally(|| EdgeQuadrature::new(&own.edges()?, degree)).map(Some)
            }
            Wanted::Cells | Wanted::Polynomials => Ok(None),
        })?;
        let cell_radius =
            are_averages.then(|| cell_radius(ranks, mesh.as_ref().zip(samples.as_ref())));

        let local = Local { mesh, samples, wanted, rule, cell_radius };
        let Built { mut operator, halo, mesh } = build_rows(ranks, &partition, &local, &options)?;
        operator.report.diagnostics.extend(thread_warning());
        Ok(Self {
            operator,
            halo,
            with_copies: mesh.unwrap_or_else(|| own.clone()),
            own,
            rule: local.rule,
        })
    }
}

/// The work runs on threads that make no MPI call, which the lowest level does not allow for.
fn thread_warning() -> Option<Diagnostic> {
    (mpi::environment::threading_support() < Threading::Funneled).then(|| {
        let finding = "MPI granted only MPI_THREAD_SINGLE, and sphquad has threads of its own; start it with MPI_Init_thread and MPI_THREAD_FUNNELED";
        Diagnostic::warning(Code::MpiThreads, finding)
    })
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
