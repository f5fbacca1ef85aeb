//! The state of one site's fit, from its first attempt to its outcome.

use crate::geometry::Vec3;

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
    pub sharing: Sharing,
    /// The widest chord that was tried.
    pub reach: f64,
    /// The standard deviation of what is served along its long axis, once that is known.
    pub(super) deviation: Option<f64>,
    pub by_qr: bool,
}

/// When a fit stops widening, to wait until it can be shared with its neighbours.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Sharing {
    /// Once its stencil is a few times as wide as the first, which is still to be found.
    WhenCrowded,
    /// Once its stencil is wider than this chord.
    Beyond(f64),
    Never,
}

/// What became of a site's fit.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Outcome {
    /// This attempt was stable, and its weights were delivered.
    Passed(Fit),
    /// This attempt is the next, and has so many samples that neighbouring sites had better share it.
    Waiting(Fit),
}

impl Outcome {
    pub fn passed(self) -> Option<Fit> {
        match self {
            Self::Passed(fit) => Some(fit),
            Self::Waiting(_) => None,
        }
    }
}

impl Fit {
    /// The first attempt at a place: the plain stencil, at the full degree.
    pub fn new(centre: Vec3, degree: usize) -> Self {
        Self {
            centre,
            degree: degree as u8,
            step: 0,
            radius: 0.0,
            samples: 0,
            spread: 0.0,
            sharing: Sharing::WhenCrowded,
            reach: 0.0,
            deviation: None,
            by_qr: false,
        }
    }

    /// The same attempt at another place, for a site that serves something else.
    pub fn moved(self, centre: Vec3, spread: f64) -> Self {
        Self { centre, spread, deviation: None, ..self }
    }

    /// The same attempt, for a fit that never [waits](Outcome::Waiting).
    pub fn unshared(self) -> Self {
        Self { sharing: Sharing::Never, ..self }
    }

    /// Whether the attempt is too wide for a site to make on its own.
    pub(super) fn must_wait(&self) -> bool {
        match self.sharing {
            Sharing::Beyond(chord) => self.step > 0 && self.radius > chord,
            Sharing::WhenCrowded | Sharing::Never => false,
        }
    }
}
