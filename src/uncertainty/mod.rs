//! The error of an integral, from the samples alone.
//!
//! The field is taken as one draw of a random field, and a rule's mean square error is then the
//! field's spectrum times the rule's error on a wave of each wavenumber, summed over the wavenumbers.
//!
//! | file | its part | needs the data |
//! |---|---|---|
//! | [`response`], [`sensitivity`] | what some weights make of plane waves, and how far that is from the truth | no |
//! | [`matern`] | the family of spectra | no |
//! | [`likelihood`] | which of those the samples most likely came from | yes |
//! | [`residuals`], [`spectrum`] | what fits of high degree leave over, which the spectrum must agree with | yes |
//! | [`bar`] | the sum | |
//!
//! The work that needs no data is done once, and a further field costs only sums of products.
//!
//! The same covariances give values at points by [`kriging`], and a [`trial`] holds that against the fit.
//! Both it and the likelihood rest on one [`predictor`].

mod bar;
#[cfg(feature = "io")]
mod kriging;
mod likelihood;
mod matern;
mod predictor;
mod residuals;
mod response;
#[cfg(feature = "io")]
mod roughness;
mod sensitivity;
mod spectrum;
mod spread;
#[cfg(feature = "io")]
mod trial;

pub use bar::ErrorBar;
#[cfg(feature = "io")]
pub(crate) use roughness::is_smooth;
#[cfg(feature = "io")]
pub(crate) use {
    bar::FEWEST_SAMPLES,
    sensitivity::Judged,
    trial::{Findings, Trial},
};
