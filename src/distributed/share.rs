//! Checking that all ranks work on one problem, and building one rank's share of it.

use mpi::Threading;

use super::Partition;
use super::build::{Local, Make, build};
use super::collective::Ranks;
use super::halo::Halo;
use crate::error::ensure;
use crate::geometry::sum;
use crate::{Code, Diagnostic, Mesh, Nodes, Options, Result};

/// What one rank has made, and what that was built on.
pub(super) struct Share<T> {
    pub made: T,
    pub halo: Halo,
    /// The rank's own cells.
    pub own: Mesh,
}

/// One rank's own part of a problem on which all the ranks agree.
pub(super) struct Own<'a> {
    partition: &'a Partition<'a>,
    pub mesh: Option<Mesh>,
    samples: Option<Nodes>,
    options: Options,
}

impl<'a> Own<'a> {
    /// It is collective.
    pub fn agree(ranks: &Ranks, partition: &'a Partition<'a>, options: &Options) -> Result<Self> {
        let (mesh, samples, options) = ranks.agree(|| {
            options.check_for_operator()?;
            ensure!(
                partition.are_averages || !options.connected,
                Input,
                "connected stencils are available across ranks for cell averages alone"
            );
            let (mesh, samples) = partition.locally(|| partition.checked())?;
            options.check_degree_caps(mesh.as_ref().map_or(0, Mesh::len))?;
            options.checked_degree()?;
            Ok((mesh, samples, options.for_samples(partition.are_averages)?))
        })?;
        let radius =
            common_radius(ranks, mesh.as_ref(), samples.as_ref(), options.checked_degree()?)?;
        let mesh = mesh.map(|mesh| mesh.with_radius(radius)).transpose()?;

        ensure!(
            !ranks.any(partition.are_averages) || !ranks.any(!partition.are_averages),
            Input,
            "some ranks pass cell averages, and others do not"
        );
        Ok(Self { partition, mesh, samples, options })
    }

    /// Makes this rank's share, where each of its cells has so many `wet_levels`. It is collective.
    pub fn build<T: Send>(
        self,
        ranks: &Ranks,
        wet_levels: &[usize],
        make: &Make<'_, T>,
    ) -> Result<Share<T>> {
        let (mesh, samples) = (self.mesh.as_ref(), self.samples.as_ref());
        let mut partition = *self.partition;
        let mut centroids = Vec::new();
        let mut radius = None;
        if partition.are_averages {
            centroids.extend(samples.into_iter().flat_map(Nodes::points));
            partition = partition.samples(&centroids, partition.sample_ids);
            radius = Some(cell_radius(ranks, mesh.zip(samples)));
        }
        partition.check_ids(ranks)?;

        let local = Local { mesh, samples, wet_levels, cell_radius: radius };
        let (made, halo) = build(ranks, &partition, &local, &self.options, make)?;
        Ok(Share { made, halo, own: self.mesh.unwrap_or_else(|| Mesh::from_regions([])) })
    }
}

/// The work runs on threads that make no MPI call, which the lowest level does not allow for.
pub(super) fn thread_warning() -> Option<Diagnostic> {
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
