//! One rank's rows of an operator.

use super::Partition;
use super::build::{Made, Surroundings};
use super::collective::Ranks;
use super::share::{Own, Share, thread_warning};
use crate::geometry::terms;
use crate::{
    Assembler, AtEdges, EdgeQuadrature, Matrix, Mesh, Operator, Options, Report, Result, Samples,
};

/// What the rows are.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    Cells,
    /// At the points of the rule of this degree.
    AtEdges(usize, AtEdges<'a>),
    Polynomials,
}

/// The rows' columns are the samples of the halo. It is collective.
pub(super) fn build(
    ranks: &Ranks,
    partition: &Partition<'_>,
    wanted: Wanted<'_>,
    options: &Options,
) -> Result<Share<Operator>> {
    let own = Own::agree(ranks, partition, options)?;
    let mut share = own.build(ranks, &[], &|around| rows(around, wanted))?;
    share.made.report.diagnostics.extend(thread_warning());
    Ok(share)
}

fn rows(around: &Surroundings<'_>, wanted: Wanted<'_>) -> Result<Made<Operator>> {
    let Surroundings { own, options, .. } = *around;
    let (Some(mesh), Some(positions), true) = (around.mesh, around.positions, around.has_area)
    else {
        let rows = match wanted {
            Wanted::Cells => own,
            Wanted::AtEdges(..) => 0,
            Wanted::Polynomials => own * terms(options.checked_degree()?),
        };
        let matrix = Matrix::zero((rows, around.ids.len()));
        return Ok(Made {
            made: Operator::new(matrix, vec![0.0; rows], |_| Report::default()),
            needs: Vec::new(),
        });
    };

    let positions = positions.clone().with_radius(mesh.radius())?;
    let samples =
        if around.are_averages() { Samples::cells() } else { Samples::points(&positions) };
    let mut assembler = Assembler::for_first_cells(mesh, samples, options, own)?;
    let (operator, reach) = match wanted {
        Wanted::Cells => assembler.first_cells(own)?,
        Wanted::AtEdges(degree, wanted) => at_edges(&assembler, mesh, own, degree, wanted)?,
        Wanted::Polynomials => assembler.polynomials(own)?,
    };

    let needs = if around.are_averages() {
        let is_stable = options.is_stable() || matches!(wanted, Wanted::AtEdges(..));
        around.needs_of_averages(&reach, is_stable)
    } else {
        around.needs(&reach, |group, stencil| {
            assembler.dependence(&group.cells, group.ball.centre, group.ball.chord, stencil)
        })
    };
    Ok(Made { made: operator, needs })
}

/// The rows of the edges of a mesh's `own` cells, and how far each cell's reach.
fn at_edges(
    assembler: &Assembler<'_>,
    mesh: &Mesh,
    own: usize,
    degree: usize,
    wanted: AtEdges<'_>,
) -> Result<(Operator, Vec<f64>)> {
    let edges = mesh.edges()?.of_first_cells(own);
    let rule = EdgeQuadrature::new(&edges, degree)?;
    let (operator, reach) = assembler.at_first_edges(&edges, &rule, wanted)?;

    let mut of_cells = vec![0.0_f64; own];
    for (edge, chord) in reach.into_iter().enumerate() {
        let (cell, _) = edges.cells(edge);
        of_cells[cell] = of_cells[cell].max(chord);
    }
    Ok((operator, of_cells))
}
