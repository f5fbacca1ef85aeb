//! The shallow-water equations on the rotating Earth, by finite volumes.
//!
//! Each cell holds its averages of the depth `h` and of the momentum `m = h u`, in Cartesian
//! components so that the poles need no care. With the pressure `p = g h²/2` and the vertical `k`,
//!
//! ```text
//! d/dt ∫ h = −∮ m·n
//! d/dt ∫ m = −∮ (m u·n + p n) − ∫ (f k × m + (2p + h u²) k / R)
//! ```
//!
//! The last term keeps the water on the sphere.

use nalgebra::{Vector3, Vector4};
use sphquad::{
    Apply, Basis, Bounding, EdgeQuadrature, Mesh, Operator, Options, Quadrature, Quantity,
    Reconstruction, Result, Rule, Samples, SlopeLimiter,
};

pub const RADIUS: f64 = 6.37122e6;
pub const ROTATION: f64 = 7.292e-5;
pub const GRAVITY: f64 = 9.80616;

/// The three components of the momentum, and then the depth.
pub type State = [f64; 4];

/// A state's fields lie side by side.
fn how() -> Apply {
    Apply::integrals().interleaved(true).parallel(true)
}

/// An operator on states, and room for its results.
struct Stage {
    operator: Operator,
    results: Vec<State>,
}

impl Stage {
    fn new(operator: Operator) -> Self {
        Self { results: vec![[0.0; 4]; operator.rows()], operator }
    }

    fn apply(&mut self, states: &[State]) -> Result<&[State]> {
        self.operator.apply(states.as_flattened(), self.results.as_flattened_mut(), how())?;
        Ok(&self.results)
    }
}

pub struct Solver {
    areas: Vec<f64>,
    basis: Basis,
    polynomials: Stage,
    limiter: Option<SlopeLimiter>,
    /// The points on the edges, the two cells of each, and the states on those two sides.
    along_edges: EdgeQuadrature,
    cells: Vec<[usize; 2]>,
    sides: [Stage; 2],
    /// The points in the cells, and the states there.
    in_cells: Quadrature,
    inside: Stage,
}

impl Solver {
    /// For a mesh of the whole Earth. A flow with jumps needs some `bounding`.
    pub fn new(mesh: &Mesh, degree: usize, bounding: Option<Bounding>) -> Result<Self> {
        let options = Options::new().degree(degree).stable(true);
        let (polynomials, basis) =
            Reconstruction::new(mesh, Samples::cells(), &options)?.into_parts();
        let limiter = bounding
            .map(|bounding| SlopeLimiter::new(mesh, Samples::cells(), &options, bounding))
            .transpose()?;
        let values = |rule: &Quadrature, cells: Vec<usize>| {
            basis.in_cells(Quantity::Value, rule.points(), &cells).map(Stage::new)
        };

        let edges = mesh.edges()?;
        let along_edges = EdgeQuadrature::new(&edges, degree)?;
        let on_edges = along_edges.quadrature();
        let both = |(left, right): (usize, Option<usize>)| [left, right.unwrap_or(left)];
        let cells: Vec<_> = on_edges.owners().map(|edge| both(edges.cells(edge))).collect();
        let side = |side: usize| values(on_edges, cells.iter().map(|both| both[side]).collect());
        let sides = [side(0)?, side(1)?];

        let in_cells = Quadrature::new(mesh, Rule::Degree(degree + 1))?;
        let inside = values(&in_cells, in_cells.owners().collect())?;

        let polynomials = Stage::new(polynomials);
        Ok(Self {
            areas: mesh.areas(),
            basis,
            polynomials,
            limiter,
            along_edges,
            cells,
            sides,
            in_cells,
            inside,
        })
    }

    /// Advances the averages by some `time`, with the third-order method of Shu and Osher.
    pub fn run(&mut self, state: &mut [State], time: f64) -> Result<()> {
        let crossing = |(area, state): (&f64, &State)| {
            let state = Vector4::from(*state);
            area.sqrt() / (state.xyz().norm() / state.w + (GRAVITY * state.w).sqrt())
        };
        let shortest = self.areas.iter().zip(&*state).map(crossing).fold(f64::MAX, f64::min);
        let steps = (time / (0.6 * shortest)).ceil();

        let mut start = state.to_vec();
        let mut rates = vec![Vector4::zeros(); state.len()];
        for _ in 0..steps as usize {
            start.copy_from_slice(state);
            for kept in [0.0, 3.0 / 4.0, 1.0 / 3.0] {
                self.rates(state, &mut rates)?;
                for (cell, state) in state.iter_mut().enumerate() {
                    let moved =
                        Vector4::from(*state) + rates[cell] * (time / steps / self.areas[cell]);
                    *state = moved.lerp(&start[cell].into(), kept).into();
                }
            }
        }
        Ok(())
    }

    /// The rates at which each cell's integrals change.
    fn rates(&mut self, state: &[State], rates: &mut [Vector4<f64>]) -> Result<()> {
        self.polynomials.apply(state)?;
        let coefficients = &mut self.polynomials.results;
        if let Some(limiter) = &mut self.limiter {
            limiter.limit(state.as_flattened(), coefficients.as_flattened_mut(), how())?;
        }
        rates.fill(Vector4::zeros());

        let [left, right] = &mut self.sides;
        let sides = left.apply(coefficients)?.iter().zip(right.apply(coefficients)?);
        for (point, (&left, &right)) in sides.enumerate() {
            let normal = self.along_edges.normals()[point].into();
            let flux = rusanov(left.into(), right.into(), normal)
                * self.along_edges.quadrature().weights()[point];
            rates[self.cells[point][0]] -= flux;
            rates[self.cells[point][1]] += flux;
        }

        let inside = self.inside.apply(coefficients)?;
        for (point, cell) in self.in_cells.owners().enumerate() {
            let up = Vector3::from(self.in_cells.points()[point]) / RADIUS;
            rates[cell] +=
                force(inside[point].into(), up).push(0.0) * self.in_cells.weights()[point];
        }
        Ok(())
    }

    /// The relative vorticity `k · ∇ × u` at some points.
    pub fn vorticity(&mut self, state: &[State], points: &[[f64; 3]]) -> Result<Vec<f64>> {
        let coefficients = self.polynomials.apply(state)?;
        let mut values = Stage::new(self.basis.at_points(Quantity::Value, points)?);
        let mut slopes = Stage::new(self.basis.at_points(Quantity::Gradient, points)?);
        let values = values.apply(coefficients)?;
        let slopes = slopes.apply(coefficients)?;

        let at = |point: usize| {
            let state = Vector4::from(values[point]);
            let slope = |along: usize, of: usize| {
                let slopes = slopes[3 * point + along];
                (slopes[of] - slopes[3] * state[of] / state.w) / state.w
            };
            let curl = Vector3::new(
                slope(1, 2) - slope(2, 1),
                slope(2, 0) - slope(0, 2),
                slope(0, 1) - slope(1, 0),
            );
            curl.dot(&Vector3::from(points[point]).normalize())
        };
        Ok((0..points.len()).map(at).collect())
    }
}

fn pressure(depth: f64) -> f64 {
    0.5 * GRAVITY * depth * depth
}

/// The flux along a normal, and the speed of the fastest wave.
fn flux(state: Vector4<f64>, normal: Vector3<f64>) -> (Vector4<f64>, f64) {
    let speed = state.xyz().dot(&normal) / state.w;
    (state * speed + normal.push(0.0) * pressure(state.w), speed.abs() + (GRAVITY * state.w).sqrt())
}

/// The mean of the two sides' fluxes, with their difference damped at the faster wave's speed.
fn rusanov(left: Vector4<f64>, right: Vector4<f64>, normal: Vector3<f64>) -> Vector4<f64> {
    let (from_left, left_speed) = flux(left, normal);
    let (from_right, right_speed) = flux(right, normal);
    (from_left + from_right - (right - left) * left_speed.max(right_speed)) * 0.5
}

/// The Coriolis force, and the force that keeps the water on the sphere.
fn force(state: Vector4<f64>, up: Vector3<f64>) -> Vector3<f64> {
    let turned = up.cross(&state.xyz());
    let inward = (2.0 * pressure(state.w) + turned.norm_squared() / state.w) / RADIUS;
    -turned * (2.0 * ROTATION * up.z) - up * inward
}
