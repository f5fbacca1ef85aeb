//! SQRBF: J. A. Reeger and B. Fornberg, "Numerical quadrature over the surface of a sphere",
//! Studies in Applied Mathematics 137 (2016).
//!
//! On each Delaunay triangle, the nearest nodes are projected gnomonically onto the tangent plane,
//! and their interpolant by `r⁷` and polynomials is integrated exactly over the flat triangle.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::{factor, solve};
use faer::{Conj, Mat, Par};

use super::radial::{Vec2, monomials, seventh_power};
use crate::Result;
use crate::error::ensure;
use crate::geometry::{Frame, Vec3, exponents, terms};
use crate::limits::MAX_DEGREE;
use crate::mesh::{Cloud, Mesh, Search};
use crate::options::Options;
use crate::support::parallel;
use crate::support::scatter::{LocalIndex, PartialSums};
use crate::support::simd::vectorized;

/// The authors' 80 nodes for 36 polynomials.
const NODES_PER_TERM: f64 = 80.0 / 36.0;

/// Each triangle's system is dense in its nodes, so more would take hours.
const MAX_NEIGHBORS: usize = 1000;

/// The gnomonic projection ends at the horizon; nodes must stay this far above it.
const LOWEST: f64 = 0.02;

/// Triangles in one task.
const BLOCK: usize = 256;

/// The unit-sphere weight of each vertex of a Delaunay mesh.
pub(crate) fn sqrbf(mesh: &Mesh, degree: usize, options: &Options) -> Result<Vec<f64>> {
    let cloud = mesh.vertices();
    let count = options
        .neighbors
        .unwrap_or(((NODES_PER_TERM * terms(degree) as f64).round() as usize).max(12));
    ensure!(
        count <= MAX_NEIGHBORS,
        TooLarge,
        "{count} neighbours are past the limit of {MAX_NEIGHBORS}"
    );
    ensure!(
        count >= terms(degree).max(3),
        Input,
        "SQRBF of degree {degree} needs at least {} neighbours, not {count}",
        terms(degree).max(3)
    );
    let too_few = || {
        format!(
            "SQRBF's {count} neighbours do not fit in a hemisphere; lower `--neighbors` and `--degree`, or use `--method wls`"
        )
    };
    ensure!(count < cloud.len(), Infeasible, "{}", too_few());

    let triangles = mesh.triangles.items();
    let advance = options.progress.stage(triangles.len());
    let scratch = || (Worker::new(count, degree), LocalIndex::new(cloud.len()));
    let partials =
        parallel::map_with(triangles.chunks(BLOCK), scratch, |(worker, index), triangles| {
            let corners: Vec<[Vec3; 3]> = triangles
                .iter()
                .map(|triangle| {
                    mesh.vertices_of(triangle).map(|vertex| cloud.points[vertex as usize])
                })
                .collect();
            let centres: Vec<Vec3> =
                corners.iter().map(|[a, b, c]| (a + b + c).normalize()).collect();
            let mut partial = PartialSums::default();
            worker.search.reset();
            for (i, corners) in corners.iter().enumerate() {
                worker.triangle(cloud, corners, &centres[i..])?;
                partial.add(index, &worker.nodes, &worker.system.solution.col_as_slice(0)[..count]);
            }
            advance(triangles.len());
            Some(partial.finish(index))
        });
    ensure!(partials.iter().all(Option::is_some), Infeasible, "{}", too_few());
    let mut weights = vec![0.0; cloud.len()];
    partials.iter().flatten().for_each(|partial| partial.add_to(&mut weights));
    Ok(weights)
}

/// A saddle-point system and the scratch to solve it.
struct System {
    matrix: Mat<f64>,
    solution: Mat<f64>,
    order: [Vec<usize>; 2],
    scratch: MemBuffer,
}

impl System {
    fn solve(&mut self) {
        let stack = MemStack::new(&mut self.scratch);
        let [order, inverse] = &mut self.order;
        let (_, order) = factor::lu_in_place(
            self.matrix.as_mut(),
            order,
            inverse,
            Par::Seq,
            stack,
            Default::default(),
        );

        solve::solve_in_place_with_conj(
            self.matrix.as_ref(),
            self.matrix.as_ref(),
            order,
            Conj::No,
            self.solution.as_mut(),
            Par::Seq,
            stack,
        );
    }
}

struct Worker {
    count: usize,
    degree: usize,
    search: Search,
    nodes: Vec<u32>,
    /// The nodes' two coordinates, and their heights above the horizon.
    coordinates: [Vec<f64>; 3],
    system: System,
}

impl Worker {
    fn new(count: usize, degree: usize) -> Self {
        let n = count + terms(degree);
        let scratch = factor::lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default())
            .or(solve::solve_in_place_scratch::<usize, f64>(n, 1, Par::Seq));
        let system = System {
            matrix: Mat::zeros(n, n),
            solution: Mat::zeros(n, 1),
            order: [vec![0; n], vec![0; n]],
            scratch: MemBuffer::new(scratch),
        };

        Self {
            count,
            degree,
            search: Search::default(),
            nodes: Vec::new(),
            coordinates: [(); 3].map(|()| vec![0.0; count]),
            system,
        }
    }

    /// Leaves one triangle's weights in the solution; `None` if its nodes pass the horizon.
    fn triangle(&mut self, cloud: &Cloud, corners: &[Vec3; 3], centres: &[Vec3]) -> Option<()> {
        let Self {
            count,
            degree,
            ref mut nodes,
            coordinates: [ref mut x, ref mut y, ref mut heights],
            ref mut system,
            ..
        } = *self;
        // The search leaves out its rim, so it is asked for one more; only ties need the tree.
        let radius = self.search.nearest(cloud, centres, count + 1, nodes);
        if nodes.len() != count {
            nodes.clear();
            nodes.extend(cloud.nearest(centres[0], count).map(|near| near.0));
        }
        let frame = Frame::new(centres[0]);
        let project = |point: Vec3| {
            let local = frame.local(point);
            (local.z > LOWEST).then(|| (local.xy() / (local.z * radius), local.z))
        };
        for (j, &node) in nodes.iter().enumerate() {
            let (place, height) = project(cloud.points[node as usize])?;
            x[j] = place.x;
            y[j] = place.y;
            heights[j] = height;
        }
        let flat = [project(corners[0])?.0, project(corners[1])?.0, project(corners[2])?.0];

        vectorized(
            #[inline(always)]
            || fill(&mut system.matrix, x, y, degree),
        );
        let (radial, polynomial) = system.solution.col_as_slice_mut(0).split_at_mut(count);
        for (j, integral) in radial.iter_mut().enumerate() {
            *integral = seventh_power(&flat, Vec2::new(x[j], y[j]));
        }
        let table = monomials::<{ MAX_DEGREE + 1 }>(&flat, degree);
        polynomial
            .iter_mut()
            .zip(exponents(degree))
            .for_each(|(integral, (a, b))| *integral = table[a][b]);
        system.solve();
        for (weight, height) in system.solution.col_as_slice_mut(0).iter_mut().zip(&*heights) {
            *weight *= radius * radius * height.powi(3);
        }
        Some(())
    }
}

/// Writes `[Φ P; Pᵀ 0]`.
#[inline(always)]
fn fill(matrix: &mut Mat<f64>, x: &[f64], y: &[f64], degree: usize) {
    let count = x.len();
    for j in 0..count {
        let (radial, mut polynomial) = matrix.col_as_slice_mut(j).split_at_mut(count);
        for ((entry, xi), yi) in radial.iter_mut().zip(x).zip(y) {
            let square = (xi - x[j]).powi(2) + (yi - y[j]).powi(2);
            *entry = square.powi(3) * square.sqrt();
        }

        let mut first = 1.0;
        for length in (1..=degree + 1).rev() {
            let (row, mut power);
            (row, polynomial) = polynomial.split_at_mut(length);
            power = first;
            for entry in row {
                *entry = power;
                power *= y[j];
            }
            first *= x[j];
        }
    }

    let (_, mut upper, lower, mut corner) = matrix.split_at_mut(count, count);
    upper.copy_from(lower.transpose());
    corner.fill(0.0);
}
