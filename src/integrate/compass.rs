//! East and north at each place, and a vector's components along them.

use super::total::Total;
use crate::Nodes;
use crate::geometry::Vec3;

/// The directions at one place.
#[derive(Debug, Clone, Copy)]
pub(super) struct Compass {
    /// East and north.
    pub ways: [Vec3; 2],
    up: Vec3,
}

impl Compass {
    /// At a pole, the longitude that was stated says which way is east.
    pub fn at_each(places: &Nodes) -> Vec<Self> {
        let compass = |place: usize| {
            let (sine, cosine) = places.stated(place)[0].to_radians().sin_cos();
            let east = Vec3::new(-sine, cosine, 0.0);
            let up = places.direction(place);
            Self { ways: [east, up.cross(&east)], up }
        };
        (0..places.len()).map(compass).collect()
    }

    /// The cosine of the angle between its east and another's, once that is moved here along a great circle.
    pub fn agreement(&self, other: &Self) -> f64 {
        let [ours, theirs] = [self.ways[0], other.ways[0]];
        ours.dot(&theirs)
            - ours.dot(&other.up) * theirs.dot(&self.up) / (1.0 + self.up.dot(&other.up))
    }
}

/// The directions at the samples, and at the results.
#[derive(Debug)]
pub(super) struct Compasses {
    pub samples: Vec<Compass>,
    pub results: Vec<Compass>,
}

/// The totals along one `way`, from those of the three `cartesian` components.
pub(super) fn resolve(cartesian: &[Vec<Total>], compasses: &[Compass], way: usize) -> Vec<Total> {
    let each = cartesian[0].len() / compasses.len();
    let total = |row: usize| {
        let direction = compasses[row / each].ways[way];
        let integrals = Vec3::from_fn(|axis, _| cartesian[axis][row].integral);

        // The components' errors are taken as independent.
        let errors = Vec3::from_fn(|axis, _| cartesian[axis][row].error.unwrap_or(f64::NAN));
        let error = Some(errors.component_mul(&direction).norm()).filter(|error| !error.is_nan());
        Total { integral: integrals.dot(&direction), error, ..cartesian[0][row] }
    };
    (0..cartesian[0].len()).map(total).collect()
}

/// Makes the derivatives those of the components: toward the east, the directions turn by tan(latitude)
/// for each radian. At a pole they have no derivative.
pub(super) fn add_turning(
    [eastward, northward]: &mut [Vec<Total>; 2],
    compasses: &[Compass],
    radius: f64,
) {
    for ((u, v), Compass { up, .. }) in
        eastward.chunks_mut(3).zip(northward.chunks_mut(3)).zip(compasses)
    {
        let rate = up.z / up.xy().norm() / radius;
        if rate.is_finite() {
            u[1].integral += rate * v[0].integral;
            v[1].integral -= rate * u[0].integral;
        } else {
            u[1] = Total::default();
            v[1] = Total::default();
        }
    }
}
