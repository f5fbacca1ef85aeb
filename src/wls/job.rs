//! What is asked of the fits, and what they come to.

use std::ops::Range;

use super::Waters;
use crate::geometry::Vec3;
use crate::mesh::Cloud;
use crate::options::Solver;
use crate::quadrature::Points;

/// What is wanted of the fits at some sites, which are numbered from 0.
pub(crate) trait Functionals {
    fn len(&self) -> usize;
    fn centre(&self, site: usize) -> Vec3;
    /// Where a connected stencil starts, as an index of [`Waters::places`].
    fn place(&self, site: usize) -> usize;
    /// The number of parts in all that a site serves. The guard judges their sum.
    fn parts(&self, site: usize) -> usize;
    fn part_points(&self, site: usize, parts: Range<usize>, points: &mut Points);

    /// The number of further functionals that are wanted of a site's fit.
    fn extras(&self, _site: usize) -> usize {
        0
    }

    /// Whether a site's extras are its parts, in any order, so that their moments serve twice.
    fn extras_are_parts(&self, _site: usize) -> bool {
        false
    }

    fn extra_points(&self, _site: usize, _extra: usize, _points: &mut Points) {}
}

/// What all fits of a job share.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    /// Must not be empty.
    pub samples: &'a Cloud,
    pub waters: Option<&'a Waters>,
    pub degree: usize,
    pub solver: Solver,
    pub arch: pulp::Arch,
}

/// A site's latest attempt at a fit.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Fit {
    pub degree: u8,
    /// How often the stencil was widened at that degree.
    pub step: u8,
    pub by_qr: bool,
    /// Whether it failed by so much that its samples must lie along a few lines.
    pub(super) degenerate: bool,
    /// The stencil's area over that of the first at this degree.
    pub(super) growth: f32,
    /// The stencil's chord.
    pub(super) radius: f64,
    /// The chord within which samples were looked at, over all attempts.
    pub reach: f64,
}
