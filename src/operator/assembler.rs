//! Setting up the fits for a mesh and its samples.

use std::sync::Arc;

use rayon::prelude::*;

use super::coverage::{check_near, gap_warning, largest_gap};
use super::layout::Layout;
use super::samples::{Place, Samples};
use crate::Result;
use crate::error::ensure;
use crate::limits::check_memory;
use crate::lists::Lists;
use crate::mesh::{Cloud, Mesh};
use crate::options::Options;
use crate::report::{Report, Tally};
use crate::wls::{Fit, Setup, Waters};

/// Least-squares reconstruction on one mesh from one set of samples.
///
/// It builds the [cell operator](Self::cell_integrals), the [edge operators](Self::edge_fluxes)
/// and the [interpolation matrices](Self::cell_interpolation), all through the same fits. Work
/// runs on the current rayon pool, and gives the same bits on any number of threads.
///
/// ```
/// use sphquad::{Assembler, Mesh, NodeSet, Nodes, Options, Samples};
/// let nodes = Nodes::generate(NodeSet::Fibonacci, 2000)?;
/// let mesh = Mesh::delaunay(&nodes)?;
/// let operator = Assembler::new(&mesh, Samples::nodes(), &Options::new())?.cell_integrals()?;
/// let field: Vec<f64> = nodes.points().map(|[_, _, z]| z * z).collect();
/// let total: f64 = operator.integrals(&field)?.iter().sum();
/// approx::assert_relative_eq!(total, 4.0 * std::f64::consts::PI / 3.0, epsilon = 1e-10);
/// # Ok::<(), sphquad::Error>(())
/// ```
pub struct Assembler<'a> {
    pub(super) mesh: &'a Mesh,
    pub(crate) samples: Arc<Cloud>,
    pub(super) layout: Layout<'a>,
    waters: Option<Waters>,
    pub(super) options: Options,
    /// For each cell, whether it is left out for want of a value; empty if none is.
    missing: Vec<bool>,
    /// Whether any area is left out for want of values.
    pub(super) is_partial: bool,
    /// All but the figures that need weights.
    report: Report,
}

impl std::fmt::Debug for Assembler<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Assembler")
            .field("cells", &self.mesh.len())
            .field("samples", &self.samples)
            .finish_non_exhaustive()
    }
}

impl<'a> Assembler<'a> {
    /// Places the fits; none is solved yet.
    ///
    /// # Errors
    /// If there are no cells or samples, the mesh is far from the samples, or `options` holds what
    /// applies only to [`Weights`](crate::Weights): another method, exactness or a normalisation.
    pub fn new(mesh: &'a Mesh, samples: Samples<'_>, options: &Options) -> Result<Self> {
        options.check_for_operator()?;
        let assembler = Self::unchecked(mesh, samples, options, mesh.len())?;
        if matches!(samples.place, Place::Points(_)) && !assembler.is_partial {
            check_near(mesh, &assembler.layout, &assembler.samples)?;
        }
        Ok(assembler)
    }

    /// As [`new`](Self::new), for a mesh of which only the first `own` cells will be asked for.
    pub(crate) fn unchecked(
        mesh: &'a Mesh,
        samples: Samples<'_>,
        options: &Options,
        own: usize,
    ) -> Result<Self> {
        let degree = options.checked_degree()?;
        ensure!(
            (0..mesh.len()).any(|cell| mesh.is_active(cell)),
            Infeasible,
            "no cell of the mesh has any area"
        );
        let positions = samples.positions(mesh);
        let finer = matches!(samples.place, Place::Points(_));
        if mesh.gap.is_none() || finer {
            let bytes = 200.0 * mesh.len() as f64
                + if finer { 400.0 } else { 150.0 } * positions.len() as f64;
            check_memory(
                bytes,
                format_args!("{} cells with {} samples", mesh.len(), positions.len()),
            )?;
        }
        let [all, cloud] = samples.clouds(mesh, &positions)?;
        cloud.tree();
        let valid = samples.valid.filter(|valid| valid.contains(&false));
        let missing: Vec<bool> = match (samples.place, valid) {
            (Place::Centers, Some(valid)) => valid.iter().map(|valid| !valid).collect(),
            _ => Vec::new(),
        };
        let mut layout = Layout::new(
            mesh,
            finer.then_some(&all),
            &|cell| missing.get(cell) != Some(&true),
            degree,
        );
        if let Some(valid) = valid.filter(|_| missing.is_empty()) {
            layout.leave_out(&all, &|point| {
                all.nodes_of[point].iter().any(|&sample| valid[sample as usize])
            });
        }

        let exact_gap =
            mesh.gap.filter(|_| matches!(samples.place, Place::Nodes) && valid.is_none());
        let gap = exact_gap.unwrap_or_else(|| largest_gap(mesh, &layout, &cloud, own));
        let mut report = Report { degree, merged: cloud.merged(), gap, ..Report::default() };
        report.warnings.extend(positions.warning());
        if exact_gap.is_some() || finer {
            report.warnings.extend(gap_warning(gap, cloud.len()));
        }
        let mut assembler = Self {
            mesh,
            samples: cloud,
            layout,
            waters: None,
            options: options.clone(),
            missing,
            is_partial: valid.is_some(),
            report,
        };
        if options.connected {
            assembler.waters = Some(assembler.waters(samples.place)?);
        }
        Ok(assembler)
    }

    pub(super) fn is_kept(&self, cell: usize) -> bool {
        self.mesh.is_active(cell) && self.missing.get(cell) != Some(&true)
    }

    /// The mesh's vertices, joined along its edges, with each sample at the nearest of them.
    fn waters(&self, place: Place<'_>) -> Result<Waters> {
        let (mesh, vertices) = (self.mesh, self.layout.vertices);
        let cells = || (0..mesh.len()).filter(|&cell| self.is_kept(cell));
        ensure!(
            cells().all(|cell| mesh.corners(cell).len() > 0),
            Input,
            "connected stencils follow a mesh's edges, and a region has none"
        );
        let is_wet = |vertex: u32| {
            !self.is_partial
                || !matches!(place, Place::Nodes)
                || self.samples.closest(vertices.points[vertex as usize]).1 < 1e-9
        };
        let wet: Vec<bool> = (0..vertices.len() as u32).into_par_iter().map(is_wet).collect();
        let mut links = Vec::new();
        for cell in cells() {
            let corners: Vec<u32> =
                mesh.corners(cell).map(|node| vertices.point_of[node]).collect();
            let sides = corners.iter().zip(corners.iter().cycle().skip(1));
            links.extend(
                sides.flat_map(|(&a, &b)| [(a, b), (b, a)]).filter(|&(_, to)| wet[to as usize]),
            );
        }
        links.par_sort_unstable();
        links.dedup();
        let home = |sample: usize| match place {
            Place::Centers => self.layout.nearest_corner(
                self.samples.nodes_of[sample][0] as usize,
                self.samples.points[sample],
            ),
            _ => vertices.closest(self.samples.points[sample]).0,
        };
        let homes: Vec<usize> = (0..self.samples.len()).into_par_iter().map(home).collect();
        Ok(Waters {
            places: vertices.points.clone(),
            neighbours: Lists::group(vertices.len(), || {
                links.iter().map(|&(from, to)| (from as usize, to))
            }),
            samples: Lists::group(vertices.len(), || homes.iter().copied().zip(0..)),
        })
    }

    pub(super) fn setup(&self) -> Setup<'_> {
        let Options { solver, arch, .. } = self.options;
        Setup {
            samples: &self.samples,
            waters: self.waters.as_ref(),
            degree: self.report.degree,
            solver,
            arch,
        }
    }

    pub(super) fn tally<'f>(&self, fits: impl IntoIterator<Item = &'f Fit>) -> Tally {
        let mut tally = Tally::default();
        for fit in fits {
            let drop = self.report.degree - usize::from(fit.degree);
            tally += Tally {
                fits: 1,
                widened: usize::from(fit.step > 0),
                lowered: usize::from(drop > 0),
                by_qr: usize::from(fit.by_qr),
                drop,
            };
        }
        tally
    }

    pub(super) fn report(&self, tally: Tally, weights: &[f64]) -> Report {
        let mut report = Report { tally, ..self.report.clone() };
        report.weigh(weights);
        report
    }
}
