//! Building one rank's rows, with a halo that grows until they are what one process would make.

use super::Partition;
use super::cells::{with_halo, with_neighbours};
use super::collective::Ranks;
use super::groups::{Ball, Group, groups};
use super::halo::Halo;
use crate::geometry::terms;
use crate::mesh::Cloud;
use crate::wls::{are_few, stencil_size};
use crate::{
    Assembler, AtEdges, EdgeQuadrature, Matrix, Mesh, Nodes, Operator, Options, Report, Result,
    Samples,
};

/// The first halo allows for this many radii of a plain stencil, so that most jobs build once.
const ALLOWANCE: f64 = 2.2;

/// A margin of this chord takes in the whole sphere.
const EVERYTHING: f64 = 2.0;

/// What the rows are.
#[derive(Clone, Copy)]
pub(super) enum Wanted<'a> {
    Cells,
    /// At the points of the rule of this degree.
    AtEdges(usize, AtEdges<'a>),
    Polynomials,
}

/// This rank's rows, whose columns are the samples of the halo, and the cells that they were built on.
pub(super) struct Built {
    pub operator: Operator,
    pub halo: Halo,
    pub mesh: Option<Mesh>,
}

/// One rank's own cells and samples, unless it has none.
pub(super) struct Local<'a> {
    pub mesh: Option<Mesh>,
    pub samples: Option<Nodes>,
    pub wanted: Wanted<'a>,
    /// The rule on its edges, if the rows are there.
    pub rule: Option<EdgeQuadrature>,
    /// If the samples are cell averages, the farthest that any rank's cells reach from their centroids.
    pub cell_radius: Option<f64>,
}

/// This rank's cells in groups, and how far around each the other ranks' samples are fetched.
struct Margins {
    groups: Vec<Group>,
    chords: Vec<f64>,
}

impl Margins {
    /// The groups' balls, widened by a share of their margins.
    fn balls(&self, share: f64) -> Vec<Ball> {
        let widen = |(group, &chord): (&Group, &f64)| {
            group.ball.widened(if chord < EVERYTHING { share * chord } else { chord })
        };
        self.groups.iter().zip(&self.chords).map(widen).collect()
    }

    /// Whether every margin is as wide as its group needs. Those that are not are widened.
    fn suffice(&mut self, need: impl Fn(&Group) -> f64) -> bool {
        let mut suffice = true;
        for (group, chord) in
            self.groups.iter().zip(&mut self.chords).filter(|(_, chord)| **chord < EVERYTHING)
        {
            let need = need(group);
            if need > *chord {
                // A need that is judged from too few samples is too large, so it is approached in steps.
                *chord = (1.1 * need).min(3.0 * *chord);
                suffice = false;
            }
        }
        suffice
    }
}

/// It is collective.
pub(super) fn build_rows(
    ranks: &Ranks,
    partition: &Partition<'_>,
    local: &Local<'_>,
    options: &Options,
) -> Result<Built> {
    let own =
        partition.locally(|| local.samples.as_ref().map(|samples| Cloud::new(samples, |_| true)));
    let degree = options.checked_degree()?;
    // One fit takes in all of a few samples. Ranks may share theirs, so only each rank's count is sure.
    let are_few = !ranks.any(!are_few(own.as_ref().map_or(0, Cloud::len), degree));
    let groups: Vec<Group> = local.mesh.iter().flat_map(groups).collect();
    let chords =
        groups.iter().map(|group| if are_few { EVERYTHING } else { group.ball.chord }).collect();
    let mut margins = Margins { groups, chords };

    let mut built = None;
    loop {
        // A rank that is done asks for the same balls again, and so gets the same halo.
        let halo = Halo::fetch(ranks, partition, own.as_ref(), &margins.balls(1.0))?;
        let positions = ranks
            .agree(|| (!halo.points.is_empty()).then(|| Nodes::new(&halo.points)).transpose())?;
        let known = partition
            .locally(|| positions.as_ref().map(|positions| Cloud::new(positions, |_| true)));
        let is_ready = partition.locally(|| {
            built.is_some() || margins.suffice(|group| plain_need(group, known.as_ref(), degree))
        });
        if ranks.any(!is_ready) {
            continue;
        }

        let own = local.mesh.as_ref();
        let mesh = match local.cell_radius {
            Some(_) => with_halo(ranks, own, &halo)?,
            None => {
                with_neighbours(ranks, own, &margins.groups, known.as_ref(), &margins.balls(0.5))?
            }
        };
        drop(known);
        let build = || match built.take() {
            None => try_build(mesh.as_ref(), local, positions, &mut margins, options),
            done => Ok(done),
        };
        built = ranks.agree(|| partition.locally(build))?;
        if !ranks.any(built.is_none()) {
            return Ok(Built {
                operator: built.expect("every rank has built its rows"),
                halo,
                mesh,
            });
        }
    }
}

/// The margin that a group is likely to need.
fn plain_need(group: &Group, known: Option<&Cloud>, degree: usize) -> f64 {
    let size = stencil_size(degree.max(2));
    known
        .filter(|known| known.len() >= size)
        .map_or(EVERYTHING, |known| ALLOWANCE * known.reach(group.ball.centre, size))
}

/// Builds this rank's rows if the halo is wide enough for them, and otherwise widens the margins.
fn try_build(
    mesh: Option<&Mesh>,
    local: &Local<'_>,
    positions: Option<Nodes>,
    margins: &mut Margins,
    options: &Options,
) -> Result<Option<Operator>> {
    let rows = local.mesh.as_ref().map_or(0, Mesh::len);
    let columns = positions.as_ref().map_or(0, Nodes::len);
    let (Some(mesh), Some(positions), false) = (mesh, positions, margins.groups.is_empty()) else {
        let rows = match local.wanted {
            Wanted::Cells => rows,
            Wanted::AtEdges(..) => 0,
            Wanted::Polynomials => rows * terms(options.checked_degree()?),
        };
        return Ok(Some(Operator::new(Matrix::zero((rows, columns)), vec![0.0; rows], |_| {
            Report::default()
        })));
    };

    let positions = positions.with_radius(mesh.radius())?;
    let samples =
        if local.cell_radius.is_some() { Samples::cells() } else { Samples::points(&positions) };
    let mut assembler = Assembler::for_first_cells(mesh, samples, options, rows)?;
    let (operator, reach) = match (local.wanted, &local.rule) {
        (Wanted::AtEdges(_, wanted), Some(rule)) => at_edges(&assembler, mesh, rule, wanted)?,
        (Wanted::Polynomials, _) => assembler.polynomials(rows)?,
        _ => assembler.first_cells(rows)?,
    };

    let need = |Group { ball, cells }: &Group| {
        let stencil = cells.iter().map(|&cell| reach[cell as usize]).fold(0.0, f64::max);
        // The fits are those of the cells and of their neighbours.
        local.cell_radius.map_or_else(
            || assembler.dependence(cells, ball.centre, ball.chord, stencil),
            |radius| radius + stencil,
        )
    };
    Ok(margins.suffice(need).then_some(operator))
}

/// The rows of this rank's edges, which come first among the mesh's, and how far each cell's reach.
fn at_edges(
    assembler: &Assembler<'_>,
    mesh: &Mesh,
    rule: &EdgeQuadrature,
    wanted: AtEdges<'_>,
) -> Result<(Operator, Vec<f64>)> {
    let edges = mesh.edges()?;
    let mut of_cells = vec![0.0_f64; mesh.len()];
    let (operator, reach) = assembler.at_first_edges(&edges, rule, wanted)?;
    for (edge, chord) in reach.into_iter().enumerate() {
        let cell = edges.cells(edge).0;
        of_cells[cell] = of_cells[cell].max(chord);
    }
    Ok((operator, of_cells))
}
