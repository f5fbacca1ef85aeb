//! What a caller can ask for.

use crate::error::{ensure, error};
use crate::limits::MAX_DEGREE;
use crate::support::progress::Progress;
use crate::{Code, Diagnostic, Error, Result};

/// How weights are made.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// ARPIST with weighted least squares: high order, on any mesh or region.
    #[default]
    Wls,
    /// Radial basis functions on each triangle (Reeger and Fornberg, 2016). Whole sphere only.
    Sqrbf,
    /// Each sample gets the part of the domain that is nearest to it: second order and positive.
    Voronoi,
    /// A third of each triangle to each of its corners: second order and positive.
    Linear,
    /// Whichever of [`Wls`](Self::Wls) and [`Voronoi`](Self::Voronoi) has the smaller expected error on
    /// the data; for values at points, whichever of that fit and kriging does. It has no weights without
    /// data, so only `integrate::Integration` takes it.
    Auto,
    /// The weights of least norm on the samples inside each of some large triangles, after Beckmann,
    /// Mhaskar and Prestin (2014). Whole sphere only.
    Lsqst,
}

/// How least-squares fits are solved. Both give the same weights to about 1e-11 of a node's area.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Solver {
    /// The SIMD kernel, with QR for every fit that it cannot certify.
    #[default]
    Auto,
    /// Column-pivoted QR for every fit.
    Qr,
}

/// The spherical harmonics that whole-sphere weights must integrate exactly.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exactness {
    /// About the highest degree that raises the gain by no more than a tenth, and does not
    /// double the error on the degrees just above.
    Auto,
    /// All up to this degree.
    Degree(usize),
}

/// What weights sum to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Normalization {
    /// The area, so that they give integrals.
    #[default]
    Area,
    /// One, so that they give means.
    One,
}

/// The range that bounded results are kept in.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Bounding {
    /// That of the samples nearby. It flattens smooth peaks.
    #[default]
    Range,
    /// The same, widened where the data's curvature shows a smooth peak, or its slope runs smoothly
    /// into a coast. Data that is never negative stays so.
    Smooth,
}

/// Gives an enum the spellings that the command line and the bindings share.
macro_rules! spellings {
    ($kind:ty, $what:literal, $($variant:ident = $name:literal $(| $other:literal)*),+) => {
        impl std::fmt::Display for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(match self { $(Self::$variant => $name),+ })
            }
        }

        impl std::str::FromStr for $kind {
            type Err = Error;

            fn from_str(name: &str) -> Result<Self> {
                match name {
                    $($name $(| $other)* => Ok(Self::$variant),)+
                    _ => Err($crate::error::error!(Input, "{} `{name}` is not one of {}", $what, [$($name),+].join(", "))),
                }
            }
        }
    };
}

pub(crate) use spellings;

spellings!(
    Method,
    "method",
    Wls = "wls",
    Sqrbf = "sqrbf",
    Voronoi = "voronoi",
    Linear = "linear",
    Lsqst = "lsqst",
    Auto = "auto"
);
spellings!(Bounding, "kind of bounds", Range = "range", Smooth = "smooth");
spellings!(Solver, "solver", Auto = "auto", Qr = "qr");
spellings!(Normalization, "normalization", Area = "area", One = "one");

impl std::str::FromStr for Exactness {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "auto" => Ok(Self::Auto),
            _ => text.parse().map(Self::Degree).map_err(|_| {
                error!(Input, "exact degree `{text}` is neither a whole number nor `auto`")
            }),
        }
    }
}

/// Settings for weights and operators. The defaults suit most data.
///
/// ```
/// use sphquad::{Exactness, Options};
/// let options = Options::new().degree(6).exactness(Exactness::Auto);
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) degree: Option<usize>,
    pub(crate) neighbors: Option<usize>,
    pub(crate) solver: Solver,
    pub(crate) connected: bool,
    stable: bool,
    /// Empty if there are none.
    pub(crate) degree_caps: Vec<usize>,
    pub(crate) exactness: Option<Exactness>,
    pub(crate) nonnegative: bool,
    pub(crate) normalization: Normalization,
    pub(crate) progress: Progress,
}

impl Options {
    /// The defaults: least squares of degree 8, with weights that sum to the area.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the method.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The polynomial degree, 0 to [`MAX_DEGREE`]. The default is 8; 7 for SQRBF; 6 for LSQST; 0 for cell averages;
    /// 3 for a [`Reconstruction`](crate::Reconstruction) and for [`Transport`](crate::Transport).
    pub fn degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// SQRBF's number of nodes for each triangle. The default is 80 at degree 7.
    pub fn neighbors(self, count: usize) -> Self {
        Self { neighbors: Some(count), ..self }
    }

    /// Chooses the least-squares solver.
    pub fn solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Grows each stencil through the mesh's own cells, so that it cannot reach across land.
    pub fn connected(self, connected: bool) -> Self {
        Self { connected, ..self }
    }

    /// Makes fits to cell averages whose upwind fluxes let no mode grow in time, on any mesh. They are
    /// connected, have degree 1 at a coast, and are less accurate on triangles and uneven cells.
    ///
    /// [`Transport`](crate::Transport) and [`Assembler::at_edges`](crate::Assembler::at_edges) always
    /// make those. Ask for them in a [`Reconstruction`](crate::Reconstruction) that feeds a time loop.
    pub fn stable(self, stable: bool) -> Self {
        Self { stable, ..self }
    }

    /// Gives each cell a highest degree of its own, which makes the fits [`stable`](Self::stable) too.
    /// Over MPI, they are for the rank's own cells.
    pub fn degree_caps(self, caps: &[usize]) -> Self {
        Self { degree_caps: caps.to_vec(), ..self }
    }

    /// Refuses caps that are not for so many `cells`.
    pub(crate) fn check_degree_caps(&self, cells: usize) -> Result<()> {
        let caps = self.degree_caps.len();
        ensure!(caps == 0 || caps == cells, Input, "{caps} caps on the degree for {cells} cells");
        Ok(())
    }

    pub(crate) fn is_stable(&self) -> bool {
        self.stable || !self.degree_caps.is_empty()
    }

    /// Corrects whole-sphere weights so that they integrate spherical harmonics exactly.
    pub fn exactness(self, exactness: Exactness) -> Self {
        Self { exactness: Some(exactness), ..self }
    }

    /// Allows no weight below zero, on any domain. The weights are exact to the harmonic degree given
    /// to [`exactness`](Self::exactness), or else to about the highest at which three quarters of
    /// the samples keep a weight.
    pub fn nonnegative(self, nonnegative: bool) -> Self {
        Self { nonnegative, ..self }
    }

    /// Chooses what the weights sum to.
    pub fn normalization(self, normalization: Normalization) -> Self {
        Self { normalization, ..self }
    }

    /// Has `report(done, total)` called, from any thread, as each stage of the work advances.
    /// The steps of a series are its slices, and work within one repeats the last report.
    pub fn progress(self, report: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::new(report), ..self }
    }

    /// The same without what is done to weights once they are made.
    pub(crate) fn uncorrected(&self) -> Self {
        Self {
            exactness: None,
            nonnegative: false,
            normalization: Normalization::Area,
            ..self.clone()
        }
    }

    /// Those for the Voronoi areas that go with these.
    #[cfg(feature = "io")]
    pub(crate) fn of_voronoi_areas(&self) -> Self {
        Self { method: Method::Voronoi, progress: self.progress.clone(), ..Self::default() }
    }

    /// The options as they apply to the samples. Cell averages have the degree 0 unless another is
    /// named, and are non-negative by keeping to it.
    pub(crate) fn for_samples(&self, are_averages: bool) -> Result<Self> {
        ensure!(
            are_averages || !self.is_stable(),
            Input,
            "stable fits, and caps on their degree, apply to cell averages and not to point values"
        );
        if !are_averages || self.method == Method::Auto {
            return Ok(self.clone());
        }
        ensure!(
            matches!(self.method, Method::Wls | Method::Voronoi) && self.exactness.is_none(),
            Input,
            "exactness and the sqrbf, lsqst and linear methods apply to point values, not to cell averages; for those, pass `--at centers`"
        );
        let degree = if self.nonnegative { 0 } else { self.degree.unwrap_or(0) };
        let degree = if self.method == Method::Wls { Some(degree) } else { self.degree };
        Ok(Self { degree, nonnegative: false, ..self.clone() })
    }

    /// Whether nothing is asked of the method.
    #[cfg(feature = "io")]
    pub(crate) fn is_default_method(&self) -> bool {
        let is_corrected = self.exactness.is_some() || self.nonnegative;
        self.method == Method::Wls
            && self.degree.or(self.neighbors).is_none()
            && !self.connected
            && !is_corrected
    }

    /// The options as they apply to a reconstruction or to transport, whose default degree is 3.
    pub(crate) fn for_solver(&self) -> Result<Self> {
        self.check_for_operator()?;
        ensure!(
            !self.nonnegative,
            Input,
            "non-negativity applies to integrals over cells; a transport step takes bounds instead"
        );
        let degree = if self.method == Method::Wls { self.degree.or(Some(3)) } else { self.degree };
        Ok(Self { degree, ..self.clone() })
    }

    /// A warning if a solver was named for a method that has no use for one.
    pub(crate) fn unused_solver(&self) -> Option<Diagnostic> {
        (self.solver != Solver::Auto && self.method != Method::Wls).then(|| {
            let finding = format!("`--solver` has no effect on the {} method", self.method);
            Diagnostic::warning(Code::UnusedOption, finding)
        })
    }

    /// Refuses what applies only to global weights.
    pub(crate) fn check_for_operator(&self) -> Result<()> {
        if self.method == Method::Auto {
            return Err(needs_data());
        }

        let is_plain = self.exactness.is_none() && self.normalization == Normalization::Area;
        ensure!(
            matches!(self.method, Method::Wls | Method::Voronoi),
            Input,
            "results for each cell come from the wls and voronoi methods, not from {}",
            self.method
        );

        ensure!(
            is_plain,
            Input,
            "exactness and normalization apply to global weights, not to results for each cell"
        );
        Ok(())
    }

    /// The method's degree, checked.
    pub(crate) fn checked_degree(&self) -> Result<usize> {
        let method = self.method;
        ensure!(
            self.neighbors.is_none() || method == Method::Sqrbf,
            Input,
            "a neighbour count applies to the sqrbf method, not to {method}"
        );

        ensure!(
            !self.connected || method == Method::Wls,
            Input,
            "connected stencils apply to the wls method, not to {method}"
        );

        let default = match method {
            Method::Wls => 8,
            Method::Sqrbf => 7,
            Method::Lsqst => 6,
            Method::Auto => return Err(needs_data()),
            Method::Voronoi | Method::Linear => {
                ensure!(
                    self.degree.is_none(),
                    Input,
                    "the {method} method has no degree to choose"
                );
                usize::from(method == Method::Linear)
            }
        };

        let degree = self.degree.unwrap_or(default);
        ensure!(
            degree <= MAX_DEGREE,
            TooLarge,
            "degree {degree} is past the limit of {MAX_DEGREE}"
        );
        Ok(degree)
    }
}

fn needs_data() -> Error {
    error!(
        Input,
        "`--method auto` chooses by the data, so it gives integrals, means and values at points, but no weights or results for each cell"
    )
}
