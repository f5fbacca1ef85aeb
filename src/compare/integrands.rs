//! Standard test functions with known integrals.

use std::f64::consts::{PI, TAU};

use crate::Result;
use crate::geometry::{SPHERE, sum};
use crate::mesh::{Nodes, uniform_draws};
use crate::support::parallel;

/// Enough that the root mean square is steady to about a tenth.
const ROTATIONS: usize = 40;

/// A function on the unit sphere whose integral is known.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Integrand {
    /// `(1 + tanh 9(z − x − y)) / 9`: a steep front.
    F1,
    /// `1/2 + atan(300 (z − 0.9999)) / π`: a narrow spike.
    F2,
    /// The Poisson kernel `(1 − s)³ / (1 − 2sz + s²)^(3/2)`, which sharpens as `s` nears 1.
    Poisson(f64),
    /// Franke's four Gaussians, in Renka's form for the sphere.
    Franke,
    /// `exp(6z)`: smooth.
    Exp,
    /// 1 where `z > 0.3`, and 0 elsewhere.
    Jump,
    /// Franke's function plus independent noise, whose standard deviation is a tenth of its mean.
    /// The noise is drawn from the place's bits, so the same place always has the same value.
    Noisy,
}

impl Integrand {
    /// The value at a unit vector.
    pub fn value(self, [x, y, z]: [f64; 3]) -> f64 {
        match self {
            Self::F1 => (1.0 + (9.0 * (z - x - y)).tanh()) / 9.0,
            Self::F2 => 0.5 + (300.0 * (z - 0.9999)).atan() / PI,
            Self::Poisson(s) => {
                let base = (1.0 - s).powi(2) + 2.0 * s * (1.0 - z);
                (1.0 - s).powi(3) / (base * base.sqrt())
            }
            Self::Franke => {
                let [x, y, z] = [9.0 * x, 9.0 * y, 9.0 * z];
                let away =
                    |a: f64, b: f64, c: f64| (x - a).powi(2) + (y - b).powi(2) + (z - c).powi(2);
                0.75 * (-away(2.0, 2.0, 2.0) / 4.0).exp()
                    + 0.75 * (-(x + 1.0).powi(2) / 49.0 - (y + z + 2.0) / 10.0).exp()
                    + 0.5 * (-away(7.0, 3.0, 5.0) / 4.0).exp()
                    - 0.2 * (-away(4.0, 7.0, 5.0)).exp()
            }
            Self::Exp => (6.0 * z).exp(),
            Self::Jump => f64::from(z > 0.3),
            Self::Noisy => {
                let seed = x.to_bits() ^ y.to_bits().rotate_left(21) ^ z.to_bits().rotate_left(42);
                let standard = 12f64.sqrt() * (uniform_draws(seed)() - 0.5);
                Self::Franke.value([x, y, z]) + 0.1 * standard * self.integral() / SPHERE
            }
        }
    }

    /// The integral over the unit sphere.
    pub fn integral(self) -> f64 {
        match self {
            Self::F1 => SPHERE / 9.0,
            // These two have no short form. A test holds them against adaptive ARPIST.
            Self::F2 => 0.049_629_692_928_687_44,
            Self::Franke | Self::Noisy => 6.696_182_220_073_618,
            Self::Poisson(s) => SPHERE * (1.0 - s).powi(2) / (1.0 + s),
            Self::Exp => SPHERE * 6f64.sinh() / 6.0,
            Self::Jump => TAU * 0.7,
        }
    }

    /// The relative error of unit-sphere weights, as the root mean square over 40 fixed random
    /// rotations, so that no symmetry between nodes and integrand can flatter them.
    ///
    /// ```
    /// use sphquad::{NodeSet, Nodes, Options, compare::Integrand};
    /// let nodes = Nodes::generate(NodeSet::Fibonacci, 2000)?;
    /// let weights = sphquad::weights(&nodes, &Options::new())?;
    /// assert!(Integrand::Exp.error(&nodes, weights.values())? < 1e-9);
    /// # Ok::<(), sphquad::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one weight for each node.
    pub fn error(self, nodes: &Nodes, weights: &[f64]) -> Result<f64> {
        nodes.check_one_each(weights, "weights")?;
        let squares = parallel::map(rotations().into_iter(), |rotation| {
            let terms = weights.iter().enumerate().map(|(node, weight)| {
                weight * self.value((rotation * nodes.direction(node)).into())
            });
            (sum(terms) / self.integral() - 1.0).powi(2)
        });
        Ok((sum(squares) / ROTATIONS as f64).sqrt())
    }
}

/// Uniform rotations, from uniform unit quaternions.
fn rotations() -> Vec<nalgebra::Rotation3<f64>> {
    let mut uniform = uniform_draws(2016);
    let rotation = |_| {
        let share = uniform();
        let (a, b) = (TAU * uniform()).sin_cos();
        let (c, d) = (TAU * uniform()).sin_cos();
        let p = share.sqrt();
        let q = (1.0 - share).sqrt();
        nalgebra::UnitQuaternion::from_quaternion(nalgebra::Quaternion::new(
            p * a,
            p * b,
            q * c,
            q * d,
        ))
        .to_rotation_matrix()
    };
    (0..ROTATIONS).map(rotation).collect()
}
