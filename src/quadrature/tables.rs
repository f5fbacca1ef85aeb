//! Fully symmetric rules on the triangle.
//!
//! These are the rules of Dunavant (1985), with their moment equations solved again to 50 digits.
//! Weights sum to 1.

/// The points that the triangle's symmetries make of one, in barycentric coordinates.
pub(super) enum Orbit {
    Centroid,
    /// `(a, a, 1 − 2a)`.
    Median(f64),
    /// `(a, b, 1 − a − b)`.
    General(f64, f64),
}

use Orbit::{Centroid, General, Median};

/// Each rule's degree, and its orbits with the weight of each of their points.
pub(super) const SYMMETRIC: [(usize, &[(f64, Orbit)]); 6] = [
    (1, &[(1.0, Centroid)]),
    (2, &[(1.0 / 3.0, Median(1.0 / 6.0))]),
    (
        4,
        &[
            (0.22338158967801147, Median(0.4459484909159649)),
            (0.10995174365532187, Median(0.09157621350977074)),
        ],
    ),
    (
        5,
        &[
            (0.225, Centroid),
            (0.1323941527885062, Median(0.4701420641051151)),
            (0.12593918054482714, Median(0.10128650732345634)),
        ],
    ),
    (
        6,
        &[
            (0.11678627572637937, Median(0.24928674517091043)),
            (0.05084490637020682, Median(0.06308901449150223)),
            (0.08285107561837357, General(0.053145049844816945, 0.3103524510337844)),
        ],
    ),
    (
        8,
        &[
            (0.14431560767778717, Centroid),
            (0.09509163426728462, Median(0.4592925882927232)),
            (0.10321737053471824, Median(0.1705693077517602)),
            (0.03245849762319808, Median(0.05054722831703098)),
            (0.027230314174434993, General(0.008394777409957605, 0.2631128296346381)),
        ],
    ),
];
