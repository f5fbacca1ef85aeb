//! Storing cell operators.

mod load;
mod map;
mod matrix_market;
mod numbering;

use std::path::Path;

pub(super) use self::map::report_attributes;
use super::atomic::write_atomically;
use super::output::Format;
use super::{Domain, Input, Selection};
use crate::error::ensure;
use crate::{Code, Diagnostic, Operator, Options, Result, Weights};

/// Stores a domain's cell operator: as a NetCDF map file for `.nc`, which [`read_operator`], NCO
/// and xESMF read, or as Matrix Market for `.mtx`.
///
/// # Errors
/// If the extension is neither, the operator is not that domain's, or the file cannot be written.
pub fn write_operator(path: impl AsRef<Path>, operator: &Operator, domain: &Domain) -> Result<()> {
    let path = path.as_ref();
    let rows = domain.points.as_ref().map_or(domain.mesh().len(), |points| points.len());
    let shape = (rows, domain.positions().len());
    ensure!(
        operator.matrix().shape() == shape,
        Input,
        "the operator is not one from {} samples to {} cells",
        shape.1,
        shape.0
    );

    match Format::of(path, Format::OPERATORS)? {
        Format::NetCdf => map::dataset(operator, domain)?.write(path),
        _ => write_atomically(Some(path), |out| {
            matrix_market::write(out, operator.matrix(), map::VERSION)
        }),
    }
}

impl Input {
    /// The [domain](Self::select) of a selection and its [weights](Domain::weights), after
    /// [storing](write_operator) its cell operator at a `path`. The operator's rows are the features, if there are any.
    ///
    /// # Errors
    /// The same as [`Input::select`], [`Domain::weights`], [`Domain::operator`] and [`write_operator`].
    pub fn weights_storing(
        &self,
        selection: &Selection<'_>,
        options: &Options,
        path: &Path,
    ) -> Result<(Domain, Weights)> {
        let domain = self.select(selection)?;
        if domain.features().is_empty() {
            let operator = domain.operator(options)?;
            write_operator(path, &operator, &domain)?;
            let weights = domain.weights_of(&operator);
            return Ok((domain, weights));
        }

        // Features may overlap, so their rows need not add up to the weights of their union.
        let features = self.select(&selection.clone().per_feature(true))?;
        let operator = features.operator(options)?;
        write_operator(path, &operator, &features)?;

        let mut weights = domain.weights(options)?;
        let of_operator = operator.report.diagnostics.into_iter();
        weights
            .report
            .diagnostics
            .extend(of_operator.filter(|found| found.code() == Code::NoResult));
        Ok((domain, weights))
    }
}

/// What a user of the map file of a domain should know.
pub(crate) fn map_warning(domain: &Domain) -> Option<Diagnostic> {
    numbering::Numbering::of(&domain.sample_axes).is_transposed().then(|| {
        let finding = "NCO takes data as (lat, lon), and this is (lon, lat); reorder it with `ncpdq -a lat,lon` before `ncks` applies the map";
        Diagnostic::warning(Code::MapOrder, finding)
    })
}

/// Loads a NetCDF operator that [`write_operator`] stored, scaled to the domain's radius.
///
/// # Errors
/// If it was made for other samples or cells, comes from a later release, or is corrupt.
pub fn read_operator(path: impl AsRef<Path>, domain: &Domain) -> Result<Operator> {
    let path = path.as_ref();
    load::read(path, domain).map_err(|error| error.within(path.display()))
}
