//! What a caller chooses of an input.

use super::mask::Mask;
use crate::Method;
use crate::io::input::Input;
use crate::io::terms::Location;

/// What to integrate over, and where the samples are. By default, a file's cells or else the whole
/// sphere, with samples where the format usually has them.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Selection<'a> {
    pub(crate) location: Option<Location>,
    pub(crate) samples: Option<&'a Input>,
    pub(crate) regions: Vec<&'a str>,
    pub(crate) target: Option<&'a Input>,
    pub(crate) points: Option<&'a Input>,
    pub(super) per_feature: bool,
    pub(super) method: Method,
}

impl<'a> Selection<'a> {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts the samples at the nodes or at the centres, or makes them the cells' averages.
    pub fn at(self, location: Location) -> Self {
        Self { location: Some(location), ..self }
    }

    /// Takes the samples from another input.
    pub fn samples(self, samples: &'a Input) -> Self {
        Self { samples: Some(samples), ..self }
    }

    /// Integrates over `sphere`, the samples' `hull`, a [`Region`](crate::Region) in words, zonal
    /// `bands:STEP`, a GeoJSON file, or a gridded mask or fraction as `FILE:VAR` or `FILE:1-VAR`. On a mesh,
    /// all but the first two mean its part within them.
    pub fn region(self, spec: &'a str) -> Self {
        self.regions([spec])
    }

    /// As [`region`](Self::region), for several at once. Each is a feature.
    pub fn regions(self, specs: impl IntoIterator<Item = &'a str>) -> Self {
        Self { regions: specs.into_iter().collect(), target: None, ..self }
    }

    /// Integrates over the cells of another input, as far as the input's own cells cover them.
    pub fn target(self, target: &'a Input) -> Self {
        Self { target: Some(target), regions: Vec::new(), ..self }
    }

    /// Makes each feature of a GeoJSON file a cell, where by default their union is one.
    pub fn per_feature(self, per_feature: bool) -> Self {
        Self { per_feature, ..self }
    }

    /// Names the method that will be used. For [`Method::Voronoi`], the sphere is one cell if its
    /// samples cannot be triangulated, as when they lie in one hemisphere.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Whether the cells and the samples are both the input's own.
    pub(crate) fn is_own_mesh(&self) -> bool {
        self.regions.is_empty()
            && self.target.is_none()
            && self.samples.is_none()
            && self.points.is_none()
    }

    /// Whether the cells of bare samples are their own triangles, and so change with them.
    pub(crate) fn is_on_own_triangles(&self) -> bool {
        self.points.is_none() && (self.is_own_mesh() || self.triangulation().is_some())
    }

    /// `sphere` or `hull`, if that is the region, whose cells are then triangles on the samples.
    pub(super) fn triangulation(&self) -> Option<&str> {
        self.regions
            .first()
            .copied()
            .filter(|spec| self.regions.len() == 1 && ["sphere", "hull"].contains(spec))
    }

    /// The gridded mask, if that is the region.
    pub(super) fn mask(&self) -> Option<Mask<'a>> {
        let [spec] = self.regions[..] else { return None };
        Mask::named(spec)
    }

    /// What values are that a file has at some `location`: as was asked, or else, where a region or
    /// a target cuts their cells, those cells' averages.
    pub(crate) fn meaning(&self, location: Location) -> Location {
        let is_cut = self.points.is_some()
            || self.target.is_some()
            || (!self.regions.is_empty() && self.triangulation().is_none());
        let are_averages = location == Location::Centers
            && is_cut
            && self.samples.is_none()
            && matches!(self.method, Method::Wls | Method::Voronoi);
        self.location.unwrap_or(if are_averages { Location::Cells } else { location })
    }
}
