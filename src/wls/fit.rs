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
    /// The chord of the very first stencil, which tells how dense the samples are. 0 until it is found.
    pub plain_radius: f64,
    /// The number of samples in the stencil that was last tried.
    pub samples: u32,
    /// If several sites share the fit, the radius that they started with.
    pub(super) shared_from: Option<f64>,
    pub sharing: Sharing,
    /// The widest chord that was tried.
    pub reach: f64,
    /// The standard deviation of what is served along its long axis, once that is known.
    pub(super) deviation: Option<f64>,
    pub by_qr: bool,
    pub(super) tier: Tier,
    /// The level of a model that the stencil must be wet on, counted from the top.
    pub level: u16,
}

/// Which stencils a fit tries, and how it scales their rows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Tier {
    Usual,
    /// The two kinds of [stable](super::stable) fit.
    Sharp,
    Safe,
}

/// When a fit stops widening, to wait until it can be shared with its neighbours.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Sharing {
    /// Once its stencil holds a few times as many samples as the first, which is still to be found.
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
    pub fn fit(self) -> Fit {
        let (Self::Passed(fit) | Self::Waiting(fit)) = self;
        fit
    }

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
            plain_radius: 0.0,
            shared_from: None,
            sharing: Sharing::WhenCrowded,
            reach: 0.0,
            deviation: None,
            by_qr: false,
            tier: Tier::Usual,
            level: 0,
        }
    }

    /// The same attempt, for several sites.
    pub fn shared(self) -> Self {
        Self { shared_from: Some(self.radius), step: 1, ..self }
    }

    pub fn is_shared(&self) -> bool {
        self.shared_from.is_some()
    }

    /// About how many samples its stencil holds, where the first held some `plain` number.
    pub fn likely_samples(&self, plain: usize) -> f64 {
        plain as f64 * (self.radius / self.plain_radius).powi(2)
    }

    /// The same attempt, for a fit that never [waits](Outcome::Waiting).
    pub fn unshared(self) -> Self {
        Self { sharing: Sharing::Never, ..self }
    }

    /// Whether the attempt is too wide for a site to make on its own.
    pub fn must_wait(&self) -> bool {
        match self.sharing {
            Sharing::Beyond(chord) => self.step > 0 && self.radius > chord,
            Sharing::WhenCrowded | Sharing::Never => false,
        }
    }
}
