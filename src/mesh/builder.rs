//! Building a mesh from the caller's cells.

use super::shapes::chart::Chart;
use super::shapes::course::Curve;
use super::shapes::polygon::{self, Corner};
use super::{Arc, Mesh, Nodes};
use crate::Result;
use crate::error::{ensure, error};
use crate::geometry::{Vec3, orientation, sum};
use crate::limits::{MAX_CORNERS, MAX_NODES};

/// The ends of a parallel may differ by this in height, which allows for single precision.
const SAME_LATITUDE: f64 = 1e-6;

/// Adds cells to a mesh one by one.
///
/// Corners may run either way and may repeat. A cell need not be convex, and is the smaller of
/// the two areas that its outline bounds.
///
/// ```
/// use sphquad::{Mesh, Nodes};
/// let nodes = Nodes::from_lonlat(&[0.0, 90.0, 90.0, 0.0], &[0.0, 0.0, 30.0, 30.0])?;
/// let mut builder = Mesh::builder(&nodes);
/// builder.cell_with_parallels(&[0, 1, 2, 3], &[true, false, true, false])?;
/// approx::assert_relative_eq!(builder.build().area(), std::f64::consts::FRAC_PI_4, epsilon = 1e-15);
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug)]
pub struct MeshBuilder {
    pub(super) mesh: Mesh,
    ring: Vec<Corner>,
    triangles: Vec<[usize; 3]>,
}

impl Mesh {
    /// Starts a mesh with no cells.
    pub fn builder(nodes: &Nodes) -> MeshBuilder {
        MeshBuilder {
            mesh: Self::of_triangles(nodes.clone(), Vec::new()),
            ring: Vec::new(),
            triangles: Vec::new(),
        }
    }

    /// A mesh of triangles whose corners index `nodes` from 0.
    ///
    /// # Errors
    /// The same as [`MeshBuilder::cell`].
    pub fn from_triangles(nodes: &Nodes, triangles: &[[usize; 3]]) -> Result<Self> {
        let mut builder = Self::builder(nodes);
        for triangle in triangles {
            builder.cell(triangle)?;
        }
        Ok(builder.build())
    }

    /// A mesh of one triangle or polygon, on the sphere that its corners lie on.
    ///
    /// # Errors
    /// The same as [`Nodes::new`] and [`MeshBuilder::cell`].
    pub fn polygon(corners: &[[f64; 3]]) -> Result<Self> {
        let mut builder = Self::builder(&Nodes::new(corners)?);
        builder.cell(&(0..corners.len()).collect::<Vec<_>>())?;
        Ok(builder.build())
    }
}

impl MeshBuilder {
    /// Adds a cell whose edges are great circles. Its corners index the nodes from 0.
    ///
    /// # Errors
    /// If a corner is out of range, there are fewer than three or too many, or edges cross or
    /// join antipodes. The cell is then not added.
    pub fn cell(&mut self, corners: &[usize]) -> Result<&mut Self> {
        let cell = self.mesh.len();
        self.add(corners, |_| false).map_err(|error| error.at_cell(cell))?;
        Ok(self)
    }

    /// Adds a cell in which the edge that leaves corner `i` follows a parallel, the short way
    /// round, if `parallels[i]` is set.
    ///
    /// # Errors
    /// The same as [`cell`](Self::cell), and if a parallel's ends are at different latitudes.
    pub fn cell_with_parallels(
        &mut self,
        corners: &[usize],
        parallels: &[bool],
    ) -> Result<&mut Self> {
        let cell = self.mesh.len();
        if corners.len() != parallels.len() {
            return Err(error!(
                Input,
                "{} corners but {} edge kinds",
                corners.len(),
                parallels.len()
            )
            .at_cell(cell));
        }
        self.add(corners, |i| parallels[i]).map_err(|error| error.at_cell(cell))?;
        Ok(self)
    }

    /// Adds a cell that keeps its place in the numbering but has no area and no samples.
    pub fn masked_cell(&mut self) -> &mut Self {
        self.mesh.repairs.masked += 1;
        self.mesh.push_cell(&[], [], []);
        self
    }

    /// The finished mesh.
    pub fn build(self) -> Mesh {
        self.mesh
    }

    fn add(&mut self, corners: &[usize], is_parallel: impl Fn(usize) -> bool) -> Result<()> {
        let Self { mesh, ring, triangles } = self;
        let nodes = &mesh.nodes;
        let count = corners.len();
        ensure!(count >= 3, Input, "it has {count} corners, and a cell needs at least 3");
        ensure!(
            count <= MAX_CORNERS,
            TooLarge,
            "its {count} corners are past the limit of {MAX_CORNERS}"
        );
        ensure!(
            mesh.triangles.items().len() < 2 * MAX_NODES,
            TooLarge,
            "the mesh is past the limit of {} triangles",
            2 * MAX_NODES
        );
        ring.clear();
        for (i, &node) in corners.iter().enumerate() {
            ensure!(
                node < nodes.len(),
                Input,
                "corner index {node} is out of range for {} nodes counted from 0",
                nodes.len()
            );
            ring.push(Corner { node: node as u32, parallel: is_parallel(i) });
        }
        polygon::clean(nodes, ring)?;

        triangles.clear();
        let mut charts = Vec::new();
        let mut turned = false;
        if ring.iter().any(|corner| corner.parallel) && ring.len() >= 2 {
            charts = cones(nodes, ring)?;
            turned = sum(charts.iter().map(Chart::area)) < 0.0;
            if turned {
                polygon::turn(ring);
                charts = cones(nodes, ring)?;
            }
        } else if ring.len() >= 3 {
            turned = polygon::is_clockwise(nodes, ring);
            if turned {
                polygon::turn(ring);
            }
            polygon::triangulate(nodes, ring, triangles)?;
        }

        mesh.repairs.turned += usize::from(turned);
        mesh.repairs.repeated_corners += count - ring.len();
        if triangles.is_empty() && charts.is_empty() {
            mesh.repairs.folded.push(mesh.len());
        }
        mesh.push_cell(
            ring,
            triangles.iter().map(|triangle| triangle.map(|i| ring[i].node)),
            charts,
        );
        Ok(())
    }
}

impl Mesh {
    /// The same cells, with every edge whose ends share a latitude as a parallel.
    #[cfg(feature = "io")]
    pub(crate) fn with_parallels(self) -> Result<Self> {
        if !self.parallels.is_empty() {
            return Ok(self);
        }
        let mut builder = Self::builder(&self.nodes);

        for cell in 0..self.len() {
            let corners: Vec<usize> = self.corners(cell).collect();
            let lat = |corner: usize| self.nodes.lonlat(corners[corner % corners.len()])[1];
            if self.is_active(cell) {
                builder
                    .add(&corners, |i| (lat(i) - lat(i + 1)).abs() < 1e-9)
                    .map_err(|error| error.at_cell(cell))?;
            } else {
                builder.masked_cell();
            }
        }
        Ok(Self { centers: self.centers, repairs: self.repairs, ..builder.mesh })
    }

    /// The same cells, with those that are `masked` left out.
    #[cfg(feature = "io")]
    pub(crate) fn masking(self, masked: impl Fn(usize) -> bool) -> Self {
        let mut mesh = Self::of_triangles(self.nodes.clone(), Vec::new());
        mesh.repairs = self.repairs.clone();
        mesh.repairs.folded.retain(|&cell| !masked(cell));
        for cell in 0..self.len() {
            if masked(cell) {
                mesh.repairs.masked += usize::from(self.is_active(cell));
                mesh.push_cell(&[], [], []);
                continue;
            }

            let is_parallel = |k: usize| {
                !self.parallels.is_empty() && self.parallels[self.outlines.range(cell).start + k]
            };
            let corner =
                |(k, node): (usize, usize)| Corner { node: node as u32, parallel: is_parallel(k) };
            let ring: Vec<Corner> = self.corners(cell).enumerate().map(corner).collect();
            mesh.push_cell(
                &ring,
                self.triangles[cell].iter().copied(),
                self.charts[cell].iter().copied(),
            );
        }
        Self { centers: self.centers, ..mesh }
    }

    /// The cells' centres, if they were stated.
    #[cfg(feature = "io")]
    pub(crate) fn stated_centers(&self) -> Option<&Nodes> {
        self.centers.as_ref()
    }

    pub(super) fn push_cell(
        &mut self,
        ring: &[Corner],
        triangles: impl IntoIterator<Item = [u32; 3]>,
        charts: impl IntoIterator<Item = Chart>,
    ) {
        if !self.parallels.is_empty() || ring.iter().any(|corner| corner.parallel) {
            self.parallels.resize(self.outlines.items().len(), false);
            self.parallels.extend(ring.iter().map(|corner| corner.parallel));
        }
        std::sync::Arc::make_mut(&mut self.outlines).push(ring.iter().map(|corner| corner.node));
        std::sync::Arc::make_mut(&mut self.triangles).push(triangles);
        std::sync::Arc::make_mut(&mut self.charts).push(charts);
    }
}

/// Cuts a cell with curved edges into cones, from apexes that see their edges from inside.
/// Cones are signed, so their sum is the cell even where a bulging edge hides from its apex.
fn cones(nodes: &Nodes, ring: &[Corner]) -> Result<Vec<Chart>> {
    let n = ring.len();
    let at = |i: usize| nodes.direction(ring[i].node as usize);
    let arc = |from: usize, to: usize| {
        Arc::new(at(from), at(to), ring[from].parallel && to == (from + 1) % n)
    };

    for i in (0..n).filter(|&i| ring[i].parallel) {
        let from = at(i);
        let to = at((i + 1) % n);
        ensure!(
            (from.z - to.z).abs() <= SAME_LATITUDE
                && (from.xy() + to.xy()).norm() > SAME_LATITUDE * from.xy().norm(),
            Input,
            "its edge from node {} is marked as a parallel, but its ends differ in latitude or are 180 degrees apart",
            ring[i].node
        );
    }

    let fan = |corners: &[usize]| -> Vec<Chart> {
        let edges =
            || (0..corners.len()).map(|i| arc(corners[i], corners[(i + 1) % corners.len()]));
        let apex = edges().map(|edge| edge.at(0.0).0 + edge.at(0.5).0).sum::<Vec3>();
        let apex = apex.try_normalize(SAME_LATITUDE).unwrap_or(Vec3::z());
        edges().map(|edge| Chart::Cone { apex, edge: Curve::Arc(edge) }).collect()
    };
    let whole = fan(&(0..n).collect::<Vec<_>>());
    let is_star =
        whole.iter().all(|cone| cone.area() >= 0.0) || whole.iter().all(|cone| cone.area() <= 0.0);
    let given = |i: usize| nodes.given()[ring[i].node as usize];
    let is_flat = (2..n).all(|i| orientation(given(0), given(i - 1), given(i)) == 0.0);
    if is_star || is_flat || polygon::is_clockwise(nodes, ring) {
        return Ok(whole);
    }

    let mut triangles = Vec::new();
    polygon::triangulate(nodes, ring, &mut triangles)?;
    let mut cones: Vec<Chart> = triangles.iter().flat_map(|triangle| fan(triangle)).collect();

    // An edge that no triangle has lay in line with its neighbour. What bulges from it still counts.
    let is_used = |i: usize| {
        triangles.iter().any(|t| (0..3).any(|k| t[k] == i && t[(k + 1) % 3] == (i + 1) % n))
    };

    cones.extend(
        (0..n)
            .filter(|&i| ring[i].parallel && !is_used(i))
            .map(|i| Chart::Cone { apex: at(i), edge: Curve::Arc(arc(i, (i + 1) % n)) }),
    );
    Ok(cones)
}
