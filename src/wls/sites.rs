//! What a caller asks of the fitter, and what it gets back.

use std::ops::Range;

use super::fit::Fit;
use crate::geometry::Vec3;
use crate::quadrature::Points;

/// Some places where a fit is wanted, numbered from 0, and what is wanted of each.
///
/// A site *serves* a part of the domain, and the guard judges its fit by the integral over that.
/// Further [functionals](Functional), such as the integral over one cell or edge, come from the same fit.
pub(crate) trait Sites {
    fn len(&self) -> usize;

    /// The attempt that a site starts with.
    fn first_attempt(&self, site: usize) -> Fit;

    /// The sample that stands for what a site serves.
    fn own_sample(&self, site: usize) -> usize;

    /// The vertex at which a connected stencil of point values starts.
    fn vertex(&self, site: usize) -> usize;

    /// The number of parts in what a site serves. A large domain is taken a few parts at a time.
    fn parts(&self, site: usize) -> usize;

    /// Appends the quadrature points of some of those parts.
    fn part_points(&self, site: usize, parts: Range<usize>, points: &mut Points);

    /// Lists the corners of what a site serves, if that is one polygon about its centre, no wider
    /// than a [`SMALL_PATCH`](crate::quadrature::SMALL_PATCH). The kernel then makes the quadrature
    /// points itself, which is quicker.
    fn small_polygon(&self, _site: usize, _corners: &mut Vec<Vec3>) {}

    /// The same for one part of what a site serves. Returns the share of that polygon which it is.
    fn small_part(&self, _site: usize, _part: usize, _corners: &mut Vec<Vec3>) -> f64 {
        0.0
    }

    /// Appends weighted points that have about the centroid and the spread of what a site serves.
    fn rough_points(&self, site: usize, points: &mut Points) {
        self.part_points(site, 0..self.parts(site), points);
    }

    /// The moments of what a site serves, if they are known. Its parts are then not asked for.
    fn moments(&self, _site: usize) -> Option<&Moments> {
        None
    }

    /// The number of a site's further functionals.
    fn functionals(&self, _site: usize) -> usize {
        0
    }

    /// Whether a site's functionals sum to the integral over what it serves. The moments of that
    /// integral are then the sum of theirs, and need no points of their own.
    fn functionals_are_complete(&self, _site: usize) -> bool {
        false
    }

    fn functional(&self, _site: usize, _functional: usize) -> Functional {
        Functional::Sum
    }

    /// Appends the weighted points of a functional that is a [sum](Functional::Sum).
    fn functional_points(&self, _site: usize, _functional: usize, _points: &mut Points) {}

    /// Whether derivatives are wanted. A stable integral or value says little of those, so the guard
    /// then judges the fit's values all round its centre too.
    fn need_probes(&self) -> bool {
        false
    }

    /// Appends the points among which such probes are chosen, where the samples have some `spacing`.
    fn probe_points(&self, site: usize, _spacing: f64, points: &mut Points) {
        self.part_points(site, 0..self.parts(site), points);
    }
}

/// The moments of what a site serves, which hold for every attempt at its centre.
#[derive(Debug, Clone)]
pub(crate) struct Moments {
    /// For each monomial up to the full degree, in a stencil of radius 1.
    pub(super) values: Vec<f64>,
    pub(super) area: f64,
    /// The least component along the centre of any point that is served.
    pub(super) lowest: f64,
}

/// What can be asked of a fit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Functional {
    /// A weighted sum of its values at some points.
    Sum,
    /// Its derivative at its centre, along a tangent of the unit sphere.
    Slope(Vec3),
    /// Its Laplacian at its centre, on the unit sphere.
    Laplacian,
    /// Its coefficient of `xᵃyᵇ`, where `x` and `y` are its coordinates in some `unit` of length.
    Coefficient { exponents: (usize, usize), unit: f64 },
}

/// What some weights are for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    /// The integral over what the site serves.
    Served,
    /// The site's functional of this number.
    Functional(usize),
}

/// The weights of one site's samples, for one target.
pub(crate) struct Solution<'a> {
    pub site: usize,
    pub target: Target,
    /// The same for all of a site's targets.
    pub samples: &'a [u32],
    pub weights: &'a [f64],
}

/// Receives the solutions. A site's first is always for what it [serves](Target::Served).
pub(crate) type Sink<'a> = dyn FnMut(Solution<'_>) + 'a;
