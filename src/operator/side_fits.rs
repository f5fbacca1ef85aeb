//! The stable fits on each side of each edge, on every level above a sea floor.

use std::ops::Range;

use super::assembler::Assembler;
use super::normal_gradient::{NormalGradient, Side};
use crate::Result;
use crate::geometry::Vec3;
use crate::limits::check_memory;
use crate::mesh::Edges;
use crate::quadrature::{EdgeQuadrature, Points, project_any};
use crate::report::{Report, Tally};
use crate::support::lists::Lists;
use crate::support::parallel;
use crate::wls::{Fit, Fitter, Setup, Sites, Solution, Stability, Target};

/// Cells in one task.
const CELLS_PER_TASK: usize = 1024;

/// The weights that take cell averages to the edges.
///
/// Each side of an edge has *layers*, from the top down. A layer is a run of levels on which one
/// stencil is wet. With no sea floor there is one, and a wall has none.
#[derive(Debug, Clone, Default)]
pub(crate) struct SideFits {
    /// For each edge's left side and then its right, the level below each layer. The other lists
    /// have an entry for each of these items.
    pub ends: Lists<u32>,
    /// The stencil.
    pub cells: Lists<u32>,
    /// Its weights for the value at one of the edge's points after another.
    pub at_points: Lists<f64>,
    /// Its weights for the mean value on the edge.
    pub means: Lists<f64>,
    /// Its weights for this side's part of the [normal gradient](super::normal_gradient).
    pub gradients: Lists<f64>,
    /// On the top layers of the process's own cells.
    pub report: Report,
    /// For each cell, the chord within which other cells mattered to its fits.
    #[cfg_attr(not(feature = "mpi"), allow(dead_code))]
    pub reach: Vec<f64>,
}

/// One side of an edge.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Face {
    edge: usize,
    side: Side,
}

/// One layer of one face.
struct Layer {
    face: Face,
    end: usize,
    cells: Vec<u32>,
    /// A row for each of the edge's points, and then the gradient's.
    weights: Vec<f64>,
}

/// What all the fits share.
struct Job<'a> {
    assembler: &'a Assembler<'a>,
    setup: Setup<'a>,
    stability: &'a Stability,
    gradient: NormalGradient<'a>,
    /// For each cell, its faces and its number of wet levels.
    faces: Lists<Face>,
    wet_levels: &'a [usize],
}

/// One cell, from some level down.
#[derive(Clone, Copy)]
struct Column {
    sample: usize,
    cell: usize,
    level: usize,
}

/// A fit for each of some columns. Its functionals are the rows of a [`Layer`], for face after face.
struct ColumnFits<'a> {
    job: &'a Job<'a>,
    columns: &'a [Column],
}

impl Assembler<'_> {
    /// The fits beside some `edges`, whose samples must be cell averages. Each cell has so many
    /// `wet_levels`, and the first cells are the process's `own`.
    pub(crate) fn side_fits(
        &self,
        edges: &Edges,
        rule: &EdgeQuadrature,
        wet_levels: &[usize],
        own: usize,
    ) -> Result<SideFits> {
        let rows = 2 * (rule.normals().len() + 2 * edges.len());
        let bytes = 20.0 * (rows * self.setup().usual_stencil()) as f64;
        check_memory(bytes, format_args!("fits beside {} edges", edges.len()))?;

        let stability = self.stability(wet_levels);
        let job = Job {
            assembler: self,
            setup: Setup { stability: Some(&stability), ..self.setup() },
            stability: &stability,
            gradient: NormalGradient::new(self.mesh, edges, rule),
            faces: faces(edges, self.mesh.len()),
            wet_levels,
        };

        let top = |sample: usize| Column { sample, cell: job.setup.cell_of(sample), level: 0 };
        let is_wanted = |&Column { cell, .. }: &Column| {
            wet_levels[cell] > 0 && (cell < own || !job.faces[cell].is_empty())
        };
        let columns: Vec<Column> = (0..self.samples().len()).map(top).filter(is_wanted).collect();

        let advance = self.options.progress.stage(columns.len());
        let task = |fitter: &mut Fitter<'_>, columns: &[Column]| {
            advance(columns.len());
            job.fit_down(fitter, columns.to_vec())
        };
        let done =
            parallel::map_with(columns.chunks(CELLS_PER_TASK), || Fitter::new(job.setup), task);

        let mut layers = Vec::new();
        let mut tally = Tally::default();
        let mut reach = vec![0.0_f64; self.mesh.len()];
        for (of_task, fits) in done {
            layers.extend(of_task);
            for (Column { cell, level, .. }, fit) in fits {
                reach[cell] = reach[cell].max(fit.reach);
                if level == 0 && cell < own {
                    tally += self.tally([fit]);
                }
            }
        }
        Ok(SideFits { report: self.report_on_fits(tally), reach, ..job.in_order(layers) })
    }
}

/// The faces of each of some `cells`, but for walls.
fn faces(edges: &Edges, cells: usize) -> Lists<Face> {
    let mut faces = Vec::new();
    for edge in 0..edges.len() {
        if let (left, Some(right)) = edges.cells(edge) {
            faces.push((left, Face { edge, side: Side::Left }));
            faces.push((right, Face { edge, side: Side::Right }));
        }
    }
    Lists::group(cells, || faces.iter().copied())
}

impl Job<'_> {
    /// The number of rows in a face's layer.
    fn rows(&self, face: Face) -> usize {
        self.gradient.rule.points_of(face.edge).len() + 1
    }

    /// Fits some columns, and then again wherever a stencil meets the floor before its cell does.
    fn fit_down(
        &self,
        fitter: &mut Fitter<'_>,
        mut columns: Vec<Column>,
    ) -> (Vec<Layer>, Vec<(Column, Fit)>) {
        let mut layers = Vec::new();
        let mut fits = Vec::new();

        while !columns.is_empty() {
            let mut stencils = vec![Vec::new(); columns.len()];
            let mut weights = vec![Vec::new(); columns.len()];
            let cell_of = |&sample: &u32| self.setup.cell_of(sample as usize) as u32;
            let mut store = |found: Solution<'_>| match found.target {
                Target::Served => stencils[found.site].extend(found.samples.iter().map(cell_of)),
                Target::Functional(_) => weights[found.site].extend_from_slice(found.weights),
            };
            let outcomes = fitter.fit(&ColumnFits { job: self, columns: &columns }, &mut store);

            let mut deeper = Vec::new();
            for (site, &column) in columns.iter().enumerate() {
                let cells = &stencils[site];
                let end = self.end_of_layer(column, cells);
                let mut rest = &weights[site][..];
                for &face in &self.faces[column.cell] {
                    let of_face;
                    (of_face, rest) = rest.split_at(self.rows(face) * cells.len());
                    let mut weights = of_face.to_vec();
                    self.gradient.restrain(
                        column.cell,
                        cells,
                        &mut weights[of_face.len() - cells.len()..],
                    );
                    layers.push(Layer { face, end, cells: cells.clone(), weights });
                }

                fits.push((column, outcomes[site].fit()));
                if end < self.wet_levels[column.cell] {
                    deeper.push(Column { level: end, ..column });
                }
            }
            columns = deeper;
        }
        (layers, fits)
    }

    /// The first level on which a column's stencil meets the floor, or its cell newly lies at a coast.
    fn end_of_layer(&self, column: Column, stencil: &[u32]) -> usize {
        let wet =
            stencil.iter().map(|&cell| self.wet_levels[cell as usize]).fold(usize::MAX, usize::min);
        let open = self.stability.open_levels[column.cell];
        if column.level < open && stencil.len() > 1 { wet.min(open) } else { wet }
    }

    /// Lays out the layers in the order in which a step reads them.
    fn in_order(&self, mut layers: Vec<Layer>) -> SideFits {
        layers.sort_unstable_by_key(|layer| (layer.face, layer.end));
        let rule = self.gradient.rule;
        let end =
            |layer: &Layer| (2 * layer.face.edge + layer.face.side as usize, layer.end as u32);
        let ends = Lists::group(2 * self.gradient.edges.len(), || layers.iter().map(end));

        let mut all = SideFits { ends, ..SideFits::default() };
        for Layer { face, cells, weights, .. } in layers {
            let (at_points, gradient) = weights.split_at(weights.len() - cells.len());
            let lengths = &rule.quadrature().weights()[rule.points_of(face.edge)];
            let length: f64 = lengths.iter().sum();
            let mean = |place: usize| {
                let of_cell = at_points[place..].iter().step_by(cells.len());
                of_cell.zip(lengths).map(|(weight, share)| weight * share).sum::<f64>() / length
            };

            all.means.push((0..cells.len()).map(mean));
            all.at_points.push(at_points.iter().copied());
            all.gradients.push(gradient.iter().copied());
            all.cells.push(cells);
        }
        all
    }
}

impl Sites for ColumnFits<'_> {
    fn len(&self) -> usize {
        self.columns.len()
    }

    fn first_attempt(&self, site: usize) -> Fit {
        let Column { sample, level, .. } = self.columns[site];
        let setup = self.job.setup;
        let mut fit = Fit::new(setup.samples.points[sample], setup.degree).unshared();
        fit.level = level as u16;
        fit
    }

    fn own_sample(&self, site: usize) -> usize {
        self.columns[site].sample
    }

    fn vertex(&self, site: usize) -> usize {
        self.columns[site].cell
    }

    fn parts(&self, _: usize) -> usize {
        1
    }

    fn part_points(&self, site: usize, _: Range<usize>, points: &mut Points) {
        let assembler = self.job.assembler;
        for part in assembler.mesh.parts(self.columns[site].cell) {
            project_any(&part, assembler.layout.rule(), points);
        }
    }

    fn functionals(&self, site: usize) -> usize {
        self.job.faces[self.columns[site].cell].iter().map(|&face| self.job.rows(face)).sum()
    }

    fn functional_points(&self, site: usize, mut row: usize, points: &mut Points) {
        let gradient = &self.job.gradient;
        for &face in &self.job.faces[self.columns[site].cell] {
            if row >= self.job.rows(face) {
                row -= self.job.rows(face);
                continue;
            }

            return match gradient.rule.points_of(face.edge).nth(row) {
                Some(point) => points
                    .push(Vec3::from(gradient.rule.quadrature().points()[point]).normalize(), 1.0),
                None => {
                    gradient.visit(face.edge, face.side, |place, weight| points.push(place, weight))
                }
            };
        }
    }
}
