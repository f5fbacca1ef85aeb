//! Points that are known to lie on one sphere.

use std::sync::Arc;

use crate::error::{ensure, error};
use crate::geometry::{Ellipsoid, Vec3, direction, lonlat, sum};
use crate::limits::{MAX_RADIUS, check_nodes};
use crate::support::parallel;
use crate::{Code, Diagnostic, Result};

/// How far a node's length may lie from the others'. Coordinates printed to three decimals and
/// the Earth's flattening (0.3%) pass; a wrong column or a misplaced origin does not.
const RADIUS_SPREAD: f64 = 0.005;

/// Lengths that differ by more than single precision explains earn a warning.
const QUIET_SPREAD: f64 = 1e-5;

/// A longitude past this many degrees is a fill value or another quantity.
const MAX_LONGITUDE: f64 = 1080.0;

/// Points on a sphere, in the caller's order. Cloning is cheap.
///
/// ```
/// let nodes = sphquad::Nodes::new(&[[2.0, 0.0, 0.0], [0.0, 0.0, -2.0]])?;
/// assert_eq!(nodes.radius(), 2.0);
/// assert_eq!(nodes.lonlat(1), [0.0, -90.0]);
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Nodes {
    /// As given, never renormalised.
    coordinates: Arc<Vec<[f64; 3]>>,
    /// The mean length of `coordinates`.
    length: f64,
    spread: f64,
    radius: f64,
    /// Longitudes and latitudes as a file had them, if they are kept.
    angles: Option<Arc<Vec<[f64; 2]>>>,
    /// The ellipsoid that the coordinates were moved to the sphere from, if any.
    pub(crate) ellipsoid: Option<Ellipsoid>,
    /// Whether the second half are the antipodes of the first, and hold the same values.
    pub(crate) is_antipodal: bool,
}

impl Nodes {
    /// From Cartesian coordinates. The radius is their mean length.
    ///
    /// # Errors
    /// Names a node that is not finite, is zero, or is more than 0.5% off the others' sphere.
    pub fn new(points: &[[f64; 3]]) -> Result<Self> {
        Self::from_vec(points.to_vec())
    }

    pub(crate) fn from_vec(points: Vec<[f64; 3]>) -> Result<Self> {
        check_count(points.len())?;
        let mut shortest = f64::INFINITY;
        let mut longest = 0.0_f64;
        for (node, &[x, y, z]) in points.iter().enumerate() {
            let length = Vec3::new(x, y, z).norm();
            if !(1.0 / MAX_RADIUS..=MAX_RADIUS).contains(&length) {
                let fault = match [x, y, z] {
                    [0.0, 0.0, 0.0] => "is the zero vector, which has no direction".into(),
                    p if p.iter().any(|x| !x.is_finite()) => "is not finite".into(),
                    _ => format!("has a length outside {:e} to {MAX_RADIUS:e}", 1.0 / MAX_RADIUS),
                };
                return Err(error!(Input, "({x:?}, {y:?}, {z:?}) {fault}").at_node(node));
            }
            shortest = shortest.min(length);
            longest = longest.max(length);
        }

        let lengths = || points.iter().map(|&p| Vec3::from(p).norm());
        let spread = longest / shortest - 1.0;
        if spread > RADIUS_SPREAD {
            let mut sorted: Vec<f64> = lengths().collect();
            let median = *sorted.select_nth_unstable_by(points.len() / 2, f64::total_cmp).1;
            let worst = if longest - median > median - shortest { longest } else { shortest };
            return Err(error!(
                Input,
                "its length is {worst} and the median is {median}, so the nodes are not on one \
                 sphere; check the columns, or normalise the nodes if they are only directions"
            )
            .at_node(lengths().position(|length| length == worst).unwrap_or(0)));
        }

        let mean = sum(lengths()) / points.len() as f64;
        // Unit vectors that were rounded on their way here still mean the unit sphere.
        let radius = if (mean - 1.0).abs() <= spread.max(4.0 * f64::EPSILON) { 1.0 } else { mean };
        Ok(Self {
            coordinates: Arc::new(points),
            length: radius,
            spread,
            radius,
            angles: None,
            ellipsoid: None,
            is_antipodal: false,
        })
    }

    /// From longitudes and latitudes in degrees, on the unit sphere.
    ///
    /// # Errors
    /// Names a node whose latitude is outside ±90° or whose longitude is outside ±1080°.
    pub fn from_lonlat(lon: &[f64], lat: &[f64]) -> Result<Self> {
        ensure!(
            lon.len() == lat.len(),
            Input,
            "{} longitudes but {} latitudes",
            lon.len(),
            lat.len()
        );
        check_count(lon.len())?;
        for (node, (&lon, &lat)) in lon.iter().zip(lat).enumerate() {
            check_lonlat(lon, lat).map_err(|error| error.at_node(node))?;
        }
        Ok(Self::unit(parallel::tabulate(lon.len(), |node| direction(lon[node], lat[node]).into())))
    }

    /// From vectors that are of unit length by construction.
    pub(crate) fn unit(points: Vec<[f64; 3]>) -> Self {
        Self {
            coordinates: Arc::new(points),
            length: 1.0,
            spread: 0.0,
            radius: 1.0,
            angles: None,
            ellipsoid: None,
            is_antipodal: false,
        }
    }

    /// The same directions on a sphere of another radius.
    ///
    /// # Errors
    /// The radius must be positive and within [`MAX_RADIUS`].
    pub fn with_radius(self, radius: f64) -> Result<Self> {
        ensure!(
            (1.0 / MAX_RADIUS..=MAX_RADIUS).contains(&radius),
            Input,
            "the radius must lie between {:e} and {MAX_RADIUS:e}, not {radius:?}",
            1.0 / MAX_RADIUS
        );
        Ok(Self { radius, ..self })
    }

    /// Keeps the angles that the nodes were made from, to be written out as they came.
    #[cfg(feature = "io")]
    pub(crate) fn stating(self, lon: &[f64], lat: &[f64]) -> Self {
        Self {
            angles: Some(Arc::new(parallel::tabulate(lon.len(), |node| {
                [lon[node], lat[node].clamp(-90.0, 90.0)]
            }))),
            ..self
        }
    }

    /// The same, with NaN stated for the nodes that are `unplaced`, and only borrow another's place.
    #[cfg(feature = "io")]
    pub(crate) fn stating_unplaced(&self, unplaced: &[bool]) -> Self {
        if unplaced.is_empty() {
            return self.clone();
        }
        let stated = |node: usize| if unplaced[node] { [f64::NAN; 2] } else { self.stated(node) };
        Self { angles: Some(Arc::new((0..self.len()).map(stated).collect())), ..self.clone() }
    }

    /// Forgets those angles.
    #[cfg(feature = "io")]
    pub(crate) fn unstated(self) -> Self {
        Self { angles: None, ..self }
    }

    /// The nodes with some `numbers`, on the same sphere.
    #[cfg(feature = "io")]
    pub(crate) fn subset(&self, numbers: impl Iterator<Item = usize> + Clone) -> Self {
        let coordinates = numbers.clone().map(|node| self.coordinates[node]).collect();
        let angles = self.angles.as_ref().map(|all| numbers.map(|node| all[node]).collect());
        Self {
            coordinates: Arc::new(coordinates),
            angles: angles.map(Arc::new),
            is_antipodal: false,
            ..*self
        }
    }

    /// The nodes that were [listed](Self::listed).
    #[cfg(feature = "io")]
    pub(crate) fn without_antipodes(&self) -> Self {
        if self.is_antipodal { self.subset(0..self.listed()) } else { self.clone() }
    }

    /// The same, followed by their antipodes if these nodes have theirs.
    #[cfg(feature = "io")]
    pub(crate) fn subset_with_antipodes(
        &self,
        numbers: impl Iterator<Item = usize> + Clone,
    ) -> Self {
        let subset = self.subset(numbers);
        if self.is_antipodal { subset.with_antipodes() } else { subset }
    }

    /// The nodes followed by their antipodes, for data that is the same at both.
    #[cfg(feature = "io")]
    pub(crate) fn with_antipodes(&self) -> Self {
        if self.is_antipodal {
            return self.clone();
        }
        let opposite = self.coordinates.iter().map(|point| point.map(|x| -x));
        let both = self.coordinates.iter().copied().chain(opposite).collect();
        Self { coordinates: Arc::new(both), angles: None, is_antipodal: true, ..*self }
    }

    /// One weight for each node, from one for each that was listed, which it shares with any antipode.
    #[cfg(feature = "io")]
    pub(crate) fn shared_with_antipodes(&self, weights: &[f64]) -> Vec<f64> {
        let copies = if self.is_antipodal { 2 } else { 1 };
        weights.iter().map(|weight| weight / copies as f64).collect::<Vec<_>>().repeat(copies)
    }

    /// The number of nodes that were listed, and so of values: all but any antipodes.
    #[cfg(feature = "io")]
    pub(crate) fn listed(&self) -> usize {
        if self.is_antipodal { self.len() / 2 } else { self.len() }
    }

    /// A node's longitude and latitude: as they were stated, if they were kept.
    #[cfg_attr(not(feature = "io"), expect(dead_code))]
    pub(crate) fn stated(&self, node: usize) -> [f64; 2] {
        self.angles.as_ref().map_or_else(|| self.lonlat(node), |angles| angles[node])
    }

    /// The sphere's radius. Weights and areas scale with its square.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The number of nodes, repeats included.
    pub fn len(&self) -> usize {
        self.coordinates.len()
    }

    /// Whether there are no nodes, as in a mesh made of regions.
    pub fn is_empty(&self) -> bool {
        self.coordinates.is_empty()
    }

    /// A node's Cartesian coordinates. Panics if `node` is out of range.
    pub fn point(&self, node: usize) -> [f64; 3] {
        self.coordinates[node].map(|x| x * (self.radius / self.length))
    }

    /// Every node's Cartesian coordinates, in order.
    pub fn points(&self) -> impl ExactSizeIterator<Item = [f64; 3]> + '_ {
        (0..self.len()).map(|node| self.point(node))
    }

    /// A node's longitude and latitude in degrees. Panics if `node` is out of range.
    pub fn lonlat(&self, node: usize) -> [f64; 2] {
        let [lon, lat] = lonlat(self.coordinates[node].into());
        [lon, self.geodetic(lat)]
    }

    /// The latitude that users know a place by, from the one that it has on the sphere.
    pub(crate) fn geodetic(&self, lat: f64) -> f64 {
        self.ellipsoid.map_or(lat, |ellipsoid| ellipsoid.geodetic(lat))
    }

    /// Takes the nodes' latitudes as geodetic, and moves them to the [sphere](Ellipsoid) that has an
    /// ellipsoid's areas. Their [`lonlat`](Self::lonlat) stays as it was. Cartesian coordinates that
    /// lie on the ellipsoid itself, and not on a sphere, are taken as such.
    ///
    /// # Errors
    /// If they have been moved before.
    pub fn on_ellipsoid(&self, ellipsoid: Ellipsoid) -> Result<Self> {
        ensure!(self.ellipsoid.is_none(), Input, "the nodes are on an ellipsoid already");
        let is_on_surface = self.spread > QUIET_SPREAD && self.length > 2.0;
        let stretch =
            if is_on_surface { 1.0 / (1.0 - ellipsoid.square_eccentricity()) } else { 1.0 };

        let moved = |node: usize| {
            let [x, y, z] = self.coordinates[node];
            ellipsoid.onto_sphere(Vec3::new(x, y, z * stretch)).into()
        };
        let nodes = Self::unit(parallel::tabulate(self.len(), moved));
        Self {
            angles: self.angles.clone(),
            ellipsoid: Some(ellipsoid),
            is_antipodal: self.is_antipodal,
            ..nodes
        }
        .with_radius(ellipsoid.radius())
    }

    #[inline(always)]
    pub(crate) fn given(&self) -> &[[f64; 3]] {
        &self.coordinates
    }

    #[inline]
    pub(crate) fn direction(&self, node: usize) -> Vec3 {
        Vec3::from(self.coordinates[node]).normalize()
    }

    /// Refuses some amounts unless there is one for each node.
    pub(crate) fn check_one_each(&self, amounts: &[f64], what: &str) -> Result<()> {
        ensure!(
            amounts.len() == self.len(),
            Input,
            "{} {what} for {} nodes",
            amounts.len(),
            self.len()
        );
        Ok(())
    }

    pub(crate) fn warning(&self) -> Option<Diagnostic> {
        (self.spread > QUIET_SPREAD).then(|| {
            let finding = format!(
                "the nodes' lengths differ by {:.1e} of the radius; only their directions are used",
                self.spread
            );
            Diagnostic::warning(Code::UnusedDistances, finding)
        })
    }
}

fn check_count(count: usize) -> Result<()> {
    ensure!(count > 0, Input, "there are no nodes");
    check_nodes(count)
}

pub(super) fn check_lonlat(lon: f64, lat: f64) -> Result<()> {
    ensure!(lat.abs() <= 90.0, Input, "latitude {lat:?} is outside -90 to 90 degrees");
    ensure!(
        lon.abs() <= MAX_LONGITUDE,
        Input,
        "longitude {lon:?} is outside -{MAX_LONGITUDE} to {MAX_LONGITUDE} degrees"
    );
    Ok(())
}
