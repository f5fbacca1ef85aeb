//! What a caller asks of the fitter, and what it gets back.

use std::ops::Range;

use super::fit::Fit;
use crate::geometry::Vec3;
use crate::quadrature::Points;

/// Some places where a fit is wanted, numbered from 0, and what is wanted of each.
///
/// A site *serves* a part of the domain, and the guard judges its fit by the integral over that.
/// Further *functionals*, such as the integral over one cell or edge, come from the same fit. Each
/// is given as weighted points, at which the fit's values are summed.
pub(crate) trait Sites {
    fn len(&self) -> usize;

    /// The attempt that a site starts with.
    fn first_attempt(&self, site: usize) -> Fit;

    /// The sample that stands for what a site serves.
    fn own_sample(&self, site: usize) -> usize;

    /// The vertex at which a connected stencil starts.
    fn vertex(&self, site: usize) -> usize;

    /// The number of parts in what a site serves. A large domain is taken a few parts at a time.
    fn parts(&self, site: usize) -> usize;

    /// Appends the quadrature points of some of those parts.
    fn part_points(&self, site: usize, parts: Range<usize>, points: &mut Points);

    /// Lists the corners of what a site serves, if that is one polygon about its centre, no wider
    /// than a [`SMALL_PATCH`](crate::quadrature::SMALL_PATCH). The kernel then makes the quadrature
    /// points itself, which is quicker.
    fn small_polygon(&self, _site: usize, _corners: &mut Vec<Vec3>) {}

    /// The number of a site's further functionals.
    fn functionals(&self, _site: usize) -> usize {
        0
    }

    /// Whether a site's functionals sum to the integral over what it serves. The moments of that
    /// integral are then the sum of theirs, and need no points of their own.
    fn functionals_are_complete(&self, _site: usize) -> bool {
        false
    }

    /// Appends the weighted points of one functional.
    fn functional_points(&self, _site: usize, _functional: usize, _points: &mut Points) {}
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
