//! What is asked of the fits, and what they come to.

use std::ops::Range;

use super::size::stencil_size;
use super::{Adjacency, HarmonicFit};
use crate::geometry::Vec3;
use crate::mesh::{Cloud, Mesh};
use crate::options::Solver;
use crate::quadrature::Points;

/// Some places where a fit is wanted, numbered from 0, and what is wanted of each.
///
/// A site *serves* a part of the domain, and the guard judges its fit by the integral over that.
/// Further *functionals*, such as the integral over one cell or edge, come from the same fit.
pub(crate) trait Sites {
    fn len(&self) -> usize;
    /// The attempt that a site starts with.
    fn first_attempt(&self, site: usize) -> Fit;
    /// The sample that stands for what a site serves.
    fn own_sample(&self, site: usize) -> usize;
    /// The vertex at which a connected stencil starts.
    fn vertex(&self, site: usize) -> usize;
    /// The number of parts in what a site serves.
    fn parts(&self, site: usize) -> usize;
    fn part_points(
        &self,
        site: usize,
        parts: Range<usize>,
        accuracy: Accuracy,
        points: &mut Points,
    );

    /// Lists the corners of what a site serves, if that is one polygon about its centre, no wider
    /// than a [`SMALL_PATCH`](crate::quadrature::SMALL_PATCH). The kernel then makes its points itself.
    fn small_polygon(&self, _site: usize, _corners: &mut Vec<Vec3>) {}

    fn functionals(&self, _site: usize) -> usize {
        0
    }

    /// Whether a site's functionals sum to the integral over what it serves, so that their moments
    /// can be used twice.
    fn functionals_are_complete(&self, _site: usize) -> bool {
        false
    }

    fn functional_points(&self, _site: usize, _functional: usize, _points: &mut Points) {}
}

/// How good a quadrature rule must be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Accuracy {
    /// Enough to tell a shape.
    Rough,
    /// Right to rounding on a fit's polynomials.
    Full,
}

/// Receives `(site, functional, samples, weights)`. First comes the integral over what the site
/// serves, with no `functional`. All of one site's results have the same samples.
pub(crate) type Sink<'a> = dyn FnMut(usize, Option<usize>, &[u32], &[f64]) + 'a;

/// How values between the samples are found.
pub(crate) enum Model {
    /// By a guarded polynomial fit at each site.
    Local,
    /// By a guarded polynomial fit to the averages over the cells of the [source](Setup::source).
    Averages,
    Harmonic(HarmonicFit),
    /// Each site's own sample holds for all that it serves.
    Nearest,
}

/// What all fits of a job share.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    /// Must not be empty.
    pub samples: &'a Cloud,
    /// The area that each sample stands for.
    pub areas: &'a [f64],
    /// The mesh that the samples belong to.
    pub source: &'a Mesh,
    pub model: &'a Model,
    pub adjacency: Option<&'a Adjacency>,
    pub degree: usize,
    pub solver: Solver,
}

impl Setup<'_> {
    /// The number of samples that a site draws on, unless its stencil is widened.
    pub fn usual_stencil(&self) -> usize {
        match self.model {
            Model::Local | Model::Averages => stencil_size(self.degree),
            Model::Harmonic(_) => self.samples.len(),
            Model::Nearest => 1,
        }
    }
}

/// A site's next attempt at a fit, or the one that passed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fit {
    pub centre: Vec3,
    pub degree: u8,
    /// How often the stencil was widened at that degree.
    pub step: u8,
    /// The stencil's chord. At a first step, the search for the stencil sets it.
    pub radius: f64,
    /// The number of samples in the stencil that was last tried.
    pub samples: u32,
    /// Half the length along which the sites that share the fit lie; 0 for one site.
    pub(super) spread: f64,
    /// A stencil wider than this is not tried: the fit [waits](Self::is_waiting). 0 stands for a
    /// few times the first stencil's chord.
    pub widest: f64,
    /// The widest chord that was tried.
    pub reach: f64,
    /// The standard deviation of what is served along its long axis, once that is known.
    pub(super) deviation: Option<f64>,
    pub by_qr: bool,
}

impl Fit {
    /// The plain stencil at a place.
    pub fn new(centre: Vec3, degree: usize) -> Self {
        Self {
            centre,
            degree: degree as u8,
            step: 0,
            radius: 0.0,
            samples: 0,
            spread: 0.0,
            widest: 0.0,
            reach: 0.0,
            deviation: None,
            by_qr: false,
        }
    }

    /// The same attempt at another place, for a site that serves something else.
    pub fn moved(self, centre: Vec3, spread: f64) -> Self {
        Self { centre, spread, deviation: None, ..self }
    }

    /// The same attempt, for a fit that never [waits](Self::is_waiting).
    pub fn unbounded(self) -> Self {
        Self { widest: f64::INFINITY, ..self }
    }

    /// Whether the fit needs so many samples that it had better be shared with its neighbours.
    pub fn is_waiting(&self) -> bool {
        self.step > 0 && self.radius > self.widest
    }
}
