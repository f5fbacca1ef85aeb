//! The Voronoi diagram: for each point, the part of the sphere that is nearest to it.

use std::sync::Arc;

use super::borders::Borders;
use super::polyhedron::{circumcentre, polyhedron};
use crate::Result;
use crate::geometry::{Triangle, Vec3};
use crate::mesh::shapes::half_space::HalfSpace;
use crate::mesh::{Cloud, Gap, MERGE_DISTANCE, Mesh, Outline, Patch};
use crate::support::parallel;

/// From this radius on, a cell's corners may be too near to antipodal to fix the sides between them.
pub(crate) const WIDE_CELL: f64 = 1.0;

/// No distinct point's cell is smaller, whatever rounding makes of its area.
const LEAST_AREA: f64 = MERGE_DISTANCE * MERGE_DISTANCE / 16.0;

/// The Voronoi cells of any points: they may be few, on one circle or in one hemisphere.
///
/// Unlike the Delaunay triangles, the cells move continuously with the points, so nothing that is
/// computed from them hangs on a tie.
pub(crate) struct Voronoi {
    pub cloud: Arc<Cloud>,
    borders: Borders,
    vertices: Vec<Vec3>,
    /// Each cell's area.
    pub areas: Vec<f64>,
    /// The largest [radius](Self::radius) of any cell.
    pub largest_radius: f64,
}

impl Voronoi {
    /// The diagram of a cloud, which is quicker if `mesh` is its Delaunay mesh.
    pub fn new(cloud: &Arc<Cloud>, mesh: Option<&Mesh>) -> Result<Self> {
        let count = cloud.len();
        let (borders, vertices) = if count < 3 {
            (Borders::of_few(count), Vec::new())
        } else {
            let faces = delaunay_faces(cloud, mesh)?;
            let vertex =
                |face: usize| circumcentre(faces[face].map(|point| cloud.points[point as usize]));
            (Borders::new(count, &faces), parallel::tabulate_vectors(faces.len(), vertex))
        };

        let mut voronoi = Self {
            cloud: cloud.clone(),
            borders,
            vertices,
            areas: Vec::new(),
            largest_radius: 0.0,
        };

        let measure = |outline: &mut Outline, point| {
            let radius = voronoi.radius(point);
            [voronoi.area(point, radius, outline).max(LEAST_AREA), radius]
        };
        let measured = parallel::tabulate_with(count, Outline::default, measure);
        voronoi.areas = parallel::tabulate(count, |point| measured[point][0]);
        voronoi.largest_radius = measured.iter().map(|[_, radius]| *radius).fold(0.0, f64::max);
        Ok(voronoi)
    }

    /// The chord from a point to the farthest corner of its cell.
    pub fn radius(&self, point: usize) -> f64 {
        if self.vertices.is_empty() {
            return 2.0;
        }
        let square = |corner: Vec3| (corner - self.cloud.points[point]).norm_squared();
        self.corners(point).map(square).fold(0.0, f64::max).sqrt()
    }

    /// The largest cap without a point. Among fewer than three points, it is taken to be everything.
    pub fn gap(&self) -> Gap {
        let widest_of = |points: std::ops::Range<usize>| {
            Gap::widest_of(points.map(|point| self.gap_beside(point)))
        };
        Gap::widest_of(parallel::map(parallel::blocks(self.cloud.len()), widest_of))
    }

    /// The largest such cap that has a point on its rim.
    pub(super) fn gap_beside(&self, point: usize) -> Gap {
        let place = self.cloud.points[point];
        if self.vertices.is_empty() {
            return Gap { centre: -place, chord: 2.0 };
        }
        let gaps = self
            .corners(point)
            .map(|centre| Gap { centre, chord: (centre - place).norm_squared() });
        let widest = Gap::widest_of(gaps);
        Gap { chord: widest.chord.sqrt(), ..widest }
    }

    /// A wide cell is measured octant by octant, which needs no corners.
    fn area(&self, point: usize, radius: f64, outline: &mut Outline) -> f64 {
        if radius < WIDE_CELL {
            outline.polygon(self.corners(point));
            return outline.area();
        }
        let in_octant = |octant: usize| {
            let axis =
                |axis: usize| Vec3::ith(axis, if octant >> axis & 1 == 0 { 1.0 } else { -1.0 });
            outline.trace(&Patch::Flat(Triangle { corners: [0, 1, 2].map(axis), det: 1.0 }));
            self.bisectors(point).for_each(|(_, half)| _ = outline.clip(&half));
            outline.area()
        };
        (0..8).map(in_octant).sum()
    }

    /// A cell's corners, counter-clockwise. They describe it only if it is not [wide](WIDE_CELL).
    pub fn corners(&self, point: usize) -> impl ExactSizeIterator<Item = Vec3> + '_ {
        self.borders[point].iter().map(|&[_, vertex]| self.vertices[vertex as usize])
    }

    /// The numbers of a cell's corners, which it shares with its neighbours.
    pub fn corner_numbers(&self, point: usize) -> impl Iterator<Item = u32> + '_ {
        self.borders[point].iter().map(|&[_, vertex]| vertex)
    }

    /// The half-spaces that a cell is the intersection of, each with the neighbour beyond it.
    pub fn bisectors(&self, point: usize) -> impl Iterator<Item = (u32, HalfSpace)> + '_ {
        let points = &self.cloud.points;
        self.borders[point].iter().map(move |&[neighbour, _]| {
            (neighbour, HalfSpace::nearer(points[point], points[neighbour as usize]))
        })
    }

    /// The chord from a point within which other points bear on its cell's area, as long as that
    /// area is only wanted up to `cap`.
    #[cfg(feature = "mpi")]
    pub fn influence(&self, point: usize, cap: f64) -> f64 {
        let chord = |to: Vec3| (to - self.cloud.points[point]).norm();
        let neighbours =
            self.borders[point].iter().map(|border| self.cloud.points[border[0] as usize]);
        let nearest = neighbours.map(chord).fold(f64::INFINITY, f64::min);
        // The cell holds the triangle from its inscribed circle's diameter to its farthest corner.
        2.0 * self.radius(point).min(nearest + 2.2 * cap / nearest)
    }
}

fn delaunay_faces(cloud: &Arc<Cloud>, mesh: Option<&Mesh>) -> Result<Vec<[u32; 3]>> {
    match mesh.filter(|mesh| mesh.is_delaunay_of(cloud)) {
        Some(mesh) => {
            let faces = mesh.triangles.items();
            Ok(parallel::tabulate(faces.len(), |face| mesh.vertices_of(&faces[face])))
        }
        None => rayon::join(|| cloud.plant_tree(), || polyhedron(cloud)).1,
    }
}

/// A worker's scratch for visiting the cells that a connected shape meets.
pub(crate) struct Flood {
    is_visited: Vec<bool>,
    visited: Vec<u32>,
    queue: Vec<u32>,
}

impl Flood {
    pub fn new(points: usize) -> Self {
        Self { is_visited: vec![false; points], visited: Vec::new(), queue: Vec::new() }
    }

    /// Calls `visit(point, queue)` once for `start`, and for each point that a call adds to the queue.
    pub fn run(&mut self, start: usize, mut visit: impl FnMut(usize, &mut Vec<u32>)) {
        self.queue.push(start as u32);
        while let Some(point) = self.queue.pop() {
            if !std::mem::replace(&mut self.is_visited[point as usize], true) {
                self.visited.push(point);
                visit(point as usize, &mut self.queue);
            }
        }
        self.visited.drain(..).for_each(|point| self.is_visited[point as usize] = false);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{SPHERE, direction};
    use crate::{NodeSet, Nodes};

    #[test]
    fn areas_match_a_count_of_nearest_points() {
        let scattered = |count, spread: f64| -> Vec<Vec3> {
            let nodes = Nodes::generate(NodeSet::Random(7), count).unwrap();
            nodes
                .points()
                .map(|p| (Vec3::from(p) * spread + Vec3::x() * (1.0 - spread)).normalize())
                .collect()
        };

        let ring = |lat| [0.0, 10.0, 90.0, 180.0, 200.0].map(|lon| direction(lon, lat)).to_vec();
        let sets = [1, 2, 3, 4, 40].map(|count| scattered(count, 1.0));
        let probes = Nodes::generate(NodeSet::Fibonacci, 100_000).unwrap();
        for points in
            sets.into_iter().chain([scattered(12, 0.3), scattered(9, 1e-5), ring(0.0), ring(50.0)])
        {
            let nodes = Nodes::unit(points.into_iter().map(Into::into).collect());
            let cloud = Arc::new(Cloud::new(&nodes, |_| true));
            let mut counted = vec![0.0; cloud.len()];
            probes
                .points()
                .for_each(|probe| counted[cloud.closest(probe.into()).0] += SPHERE / 1e5);
            let areas = Voronoi::new(&cloud, None).unwrap().areas;
            assert!(areas.iter().zip(&counted).all(|(a, b)| (a - b).abs() < 3e-3), "{areas:?}");
            approx::assert_relative_eq!(areas.iter().sum::<f64>(), SPHERE, max_relative = 1e-14);
        }
    }
}
