//! The mesh: cells, each already cut into parts that can be integrated.

use std::sync::{Arc, OnceLock};

use super::shapes::chart::Chart;
use super::{Cloud, Gap, Nodes, Patch};
use crate::error::ensure;
use crate::geometry::{SPHERE, Triangle, Vec3, sum, triangle_area, usual_triangle_area};
use crate::support::lists::Lists;
use crate::support::parallel;
use crate::support::simd::{prefetch, vectorized};
use crate::{Code, Diagnostic, Diagnostics, Result};

/// Cells whose areas exceed the sphere's by this share overlap; less may be rounded corners.
pub(super) const OVERLAP: f64 = 1e-6;

/// Cells whose areas are computed side by side.
const RUN: usize = 64;

/// Cells on a sphere, in the caller's order: polygons, lon-lat boxes or regions.
///
/// Make one with [`delaunay`](Self::delaunay), [`from_triangles`](Self::from_triangles),
/// [`builder`](Self::builder), [`lonlat_grid`](Self::lonlat_grid) or
/// [`from_regions`](Self::from_regions).
///
/// ```
/// let octant = sphquad::Mesh::polygon(&[[2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 2.0]])?;
/// approx::assert_relative_eq!(octant.area(), 2.0 * std::f64::consts::PI);
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Mesh {
    pub(super) nodes: Nodes,
    /// Each cell's counter-clockwise triangles. A cell has these or charts, not both.
    pub(crate) triangles: Arc<Lists<[u32; 3]>>,
    pub(super) charts: Arc<Lists<Chart>>,
    /// Each cell's counter-clockwise corners; empty if the triangles are the cells.
    pub(super) outlines: Arc<Lists<u32>>,
    /// For each item of `outlines`, whether the edge that leaves it is a parallel; empty if none is.
    pub(super) parallels: Vec<bool>,
    pub(super) centers: Option<Nodes>,
    /// The share of each cell that counts, if the mesh is a mask; empty if all of every cell does.
    pub(crate) shares: Vec<f64>,
    pub(super) repairs: Repairs,
    pub(super) vertices: OnceLock<Arc<Cloud>>,
    /// The largest cap without a node, if the mesh is the whole sphere's Delaunay triangulation.
    pub(crate) gap: Option<Gap>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Repairs {
    pub turned: usize,
    pub repeated_corners: usize,
    pub masked: usize,
    pub folded: Vec<usize>,
}

impl Mesh {
    pub(super) fn of_triangles(nodes: Nodes, triangles: Vec<[u32; 3]>) -> Self {
        let cells = triangles.len();
        Self {
            nodes,
            triangles: Arc::new(Lists::uniform(triangles, cells)),
            charts: Arc::new(Lists::uniform(Vec::new(), cells)),
            outlines: Arc::default(),
            parallels: Vec::new(),
            centers: None,
            shares: Vec::new(),
            repairs: Repairs::default(),
            vertices: OnceLock::new(),
            gap: None,
        }
    }

    /// The number of cells, masked and folded ones included.
    pub fn len(&self) -> usize {
        self.triangles.len()
    }

    /// Whether there are no cells.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The nodes that the cells' corners refer to.
    pub fn nodes(&self) -> &Nodes {
        &self.nodes
    }

    /// The sphere's radius.
    pub fn radius(&self) -> f64 {
        self.nodes.radius()
    }

    /// The same cells on a sphere of another radius.
    ///
    /// # Errors
    /// The same as [`Nodes::with_radius`].
    pub fn with_radius(self, radius: f64) -> Result<Self> {
        Ok(Self { nodes: self.nodes.with_radius(radius)?, ..self })
    }

    /// States where the cells' centres are, as model files do.
    ///
    /// # Errors
    /// Unless there is one centre for each cell.
    pub fn with_centers(self, centers: Nodes) -> Result<Self> {
        ensure!(
            centers.len() == self.len(),
            Input,
            "{} centres for {} cells",
            centers.len(),
            self.len()
        );
        Ok(Self { centers: Some(centers), ..self })
    }

    /// The cells' centres: those that were stated, or else the centroids.
    pub fn centers(&self) -> Nodes {
        let stated = self.centers.clone().map(|centers| centers.with_radius(self.radius()));
        stated
            .map_or_else(|| self.centroids(), |stated| stated.expect("the mesh's radius is valid"))
    }

    pub(crate) fn centroids(&self) -> Nodes {
        let centroid = |cell: usize| {
            let moment: Vec3 = self.parts(cell).map(|part| part.first_moment()).sum();
            let corners =
                || self.corners(cell).map(|node| self.nodes.direction(node)).sum::<Vec3>();
            moment
                .try_normalize(0.0)
                .or_else(|| corners().try_normalize(0.0))
                .unwrap_or(Vec3::z())
                .into()
        };
        let mut centers = Nodes::unit(parallel::tabulate(self.len(), centroid));
        centers.ellipsoid = self.nodes.ellipsoid;
        centers.with_radius(self.radius()).expect("the mesh's radius is valid")
    }

    /// A cell's corners as indices of nodes, counter-clockwise and without repeats.
    /// A region has none. Panics if `cell` is out of range.
    pub fn corners(&self, cell: usize) -> impl ExactSizeIterator<Item = usize> + '_ {
        assert!(cell < self.len(), "cell {cell} of {}", self.len());
        self.corner_nodes(cell).iter().map(|&node| node as usize)
    }

    #[inline]
    pub(super) fn corner_nodes(&self, cell: usize) -> &[u32] {
        if self.outlines.len() == 0 {
            self.triangles[cell].as_flattened()
        } else {
            &self.outlines[cell]
        }
    }

    /// Each cell's area, within a few roundings; 0 for masked and folded cells.
    pub fn areas(&self) -> Vec<f64> {
        const BLOCK: usize = 4096;
        let scale = self.radius().powi(2);
        let mut areas = vec![0.0; self.len()];
        parallel::for_each(areas.chunks_mut(BLOCK).enumerate(), |(block, areas)| {
            vectorized(
                #[inline(always)]
                || {
                    for (first, areas) in (block * BLOCK..).step_by(RUN).zip(areas.chunks_mut(RUN))
                    {
                        for ((cell, area), usual) in
                            (first..).zip(areas.iter_mut()).zip(self.usual_areas(first))
                        {
                            *area = scale
                                * if usual.is_nan() { self.unit_area(cell) } else { usual.abs() };
                        }
                    }
                },
            );
        });

        for (area, share) in areas.iter_mut().zip(&self.shares) {
            *area *= share;
        }
        areas
    }

    /// The sum of the cells' areas.
    pub fn area(&self) -> f64 {
        sum(self.areas())
    }

    /// What was repaired or left out, and what may be wrong with the cells: folded ones, and overlap.
    pub fn diagnostics(&self) -> Diagnostics {
        let Repairs { turned, repeated_corners, masked, folded, .. } = &self.repairs;
        let mut all = Diagnostics::new();
        for (code, what, &count) in [
            (Code::RepairedCells, "clockwise cells turned", turned),
            (Code::RepairedCells, "repeated corners dropped", repeated_corners),
            (Code::MaskedCells, "masked cells left out", masked),
        ] {
            all.push(Diagnostic::note(code, format!("{what}: {count}")).counting(count));
        }

        let named: Vec<_> = folded.iter().take(10).map(|cell| format!("cell {cell}")).collect();
        let more = if folded.len() > named.len() { ", ..." } else { "" };
        let finding = format!(
            "folded cells with no area: {} ({}{more}, counted from 0)",
            folded.len(),
            named.join(", ")
        );
        all.push(Diagnostic::warning(Code::FoldedCells, finding).counting(folded.len()));

        if self.gap.is_none() && self.coverage() > 1.0 + OVERLAP {
            let times = self.coverage();
            let finding = format!("the cells overlap: they cover {times:.7} times the sphere");
            all.push(Diagnostic::warning(Code::Overlap, finding));
        }
        all
    }

    /// The notes among the [diagnostics](Self::diagnostics): one sentence each.
    pub fn notes(&self) -> Vec<String> {
        self.diagnostics().notes().to_vec()
    }

    /// The warnings among them.
    pub fn warnings(&self) -> Vec<String> {
        self.diagnostics().warnings().to_vec()
    }

    /// The share of the sphere that the cells cover.
    pub(crate) fn coverage(&self) -> f64 {
        if self.gap.is_some() { 1.0 } else { self.area() / (SPHERE * self.radius().powi(2)) }
    }

    /// The signed areas of the next cells that are one small, well-shaped triangle; NaN for others.
    #[inline(always)]
    fn usual_areas(&self, first: usize) -> [f64; RUN] {
        let mut rows = [[0.0; RUN]; 9];
        let mut areas = [0.0; RUN];
        for (lane, cell) in (first..self.len()).take(RUN).enumerate() {
            if let &[only] = &self.triangles[cell] {
                let ahead = self.triangles.items().get(self.triangles.range(cell).start + RUN);
                ahead
                    .into_iter()
                    .flatten()
                    .for_each(|&node| prefetch(self.nodes.given(), node as usize));
                rows.iter_mut()
                    .zip(self.given(only).as_flattened())
                    .for_each(|(row, &value)| row[lane] = value);
            }
        }

        for (lane, area) in areas.iter_mut().enumerate() {
            let corner = |k: usize| Vec3::new(rows[k][lane], rows[k + 1][lane], rows[k + 2][lane]);
            *area = usual_triangle_area(corner(0), corner(3), corner(6));
        }
        areas
    }

    #[inline(always)]
    pub(crate) fn unit_area(&self, cell: usize) -> f64 {
        match &self.triangles[cell] {
            &[only] => triangle_area(self.given(only)).abs(),
            [] => sum(self.charts[cell].iter().map(Chart::area)),
            many => sum(many.iter().map(|&triangle| triangle_area(self.given(triangle)).abs())),
        }
    }

    #[inline(always)]
    fn given(&self, [a, b, c]: [u32; 3]) -> [[f64; 3]; 3] {
        let given = self.nodes.given();
        [given[a as usize], given[b as usize], given[c as usize]]
    }

    /// The triangle on three nodes.
    #[inline(always)]
    pub(crate) fn triangle(&self, corners: [u32; 3]) -> Triangle {
        let triangle = Triangle::new(self.given(corners));
        Triangle { det: triangle.det.abs(), ..triangle }
    }

    /// A triangle's corners as indices of the [vertices](Self::vertices).
    pub(crate) fn vertices_of(&self, corners: &[u32; 3]) -> [u32; 3] {
        let point_of = &self.vertices().point_of;
        corners.map(|node| point_of[node as usize])
    }

    /// Whether a cell has any area.
    pub(crate) fn is_active(&self, cell: usize) -> bool {
        !self.triangles[cell].is_empty() || !self.charts[cell].is_empty()
    }

    pub(crate) fn curved_parts(&self, cell: usize) -> impl Iterator<Item = Patch> {
        self.charts[cell].iter().copied().map(Patch::whole)
    }

    /// The patches that make up a cell.
    pub(crate) fn parts(&self, cell: usize) -> impl Iterator<Item = Patch> {
        self.triangles[cell]
            .iter()
            .map(|&corners| Patch::Flat(self.triangle(corners)))
            .chain(self.curved_parts(cell))
    }

    /// One of a cell's [parts](Self::parts), by its number.
    #[inline]
    pub(crate) fn part(&self, cell: usize, number: usize) -> Patch {
        match self.triangles[cell].get(number) {
            Some(&corners) => Patch::Flat(self.triangle(corners)),
            None => Patch::whole(self.charts[cell][number]),
        }
    }

    /// The cells of which some share counts, each with that share. The others are left out.
    #[cfg(feature = "io")]
    pub(crate) fn as_mask(&self, shares: &[f64]) -> Self {
        let kept: Vec<usize> =
            (0..self.len()).filter(|&cell| shares[cell] > 0.0 && self.is_active(cell)).collect();
        let mut triangles = Lists::default();
        let mut charts = Lists::default();
        let mut outlines = Lists::default();
        let mut parallels = Vec::new();
        for &cell in &kept {
            triangles.push(self.triangles[cell].iter().copied());
            charts.push(self.charts[cell].iter().copied());
            outlines.push(self.corner_nodes(cell).iter().copied());
            parallels
                .extend((0..self.corners(cell).len()).map(|corner| self.is_parallel(cell, corner)));
        }

        Self {
            triangles: triangles.into(),
            charts: charts.into(),
            outlines: outlines.into(),
            parallels,
            shares: kept.iter().map(|&cell| shares[cell]).collect(),
            ..Self::of_triangles(self.nodes.clone(), Vec::new())
        }
    }

    /// The distinct corners of the active cells.
    pub(crate) fn vertices(&self) -> &Arc<Cloud> {
        // Built outside the lock: a thread that waits in rayon may pick up a task that needs it too.
        if let Some(vertices) = self.vertices.get() {
            return vertices;
        }

        let mut used = vec![false; self.nodes.len()];
        for cell in (0..self.len()).filter(|&cell| self.is_active(cell)) {
            self.corners(cell).for_each(|node| used[node] = true);
        }

        let mut cloud = Cloud::new(&self.nodes, |_| true);
        // A node that no cell names still counts if it repeats one that is named.
        let is_used =
            |point: u32| cloud.nodes_of[point as usize].iter().any(|&node| used[node as usize]);
        let kept: Vec<bool> = (0..cloud.len() as u32).map(is_used).collect();
        if kept.contains(&false) {
            cloud = Cloud::new(&self.nodes, |node| kept[cloud.point_of[node] as usize]);
        }
        self.vertices.get_or_init(|| Arc::new(cloud))
    }
}

#[test]
fn areas_by_runs_match_those_of_single_cells_for_any_number() {
    let whole = Mesh::delaunay(&Nodes::generate(super::NodeSet::Halton, 3000).unwrap()).unwrap();

    crate::support::simd::at_every_width(|| {
        for count in 1..=2 * RUN + 1 {
            let mut builder = Mesh::builder(whole.nodes());
            for cell in 0..count {
                builder.cell(&whole.corners(cell).collect::<Vec<_>>()).unwrap();
            }
            let mesh = builder.build();

            let areas = mesh.areas();
            let error = crate::worst::worst((0..count).map(|i| areas[i] / mesh.unit_area(i) - 1.0));
            assert!(error < 2e-15, "{count} cells: {error:e}");
        }
    });
}
