//! Values and gradients at any points, where the samples can tell them.

use super::assembler::Assembler;
use super::interpolation::Spot;
use super::sites::coverage::distance_if_far;
use super::sites::sample_set::SampleKind;
use super::sparse::Operator;
use crate::Result;
use crate::geometry::{Vec3, east_and_north};
use crate::mesh::{Locator, Nodes};
use crate::support::parallel;

impl Assembler<'_> {
    /// The operator to the value at each point, followed by its eastward and northward derivatives
    /// if the `gradient` is wanted. A point that is `unplaced`, outside the samples' mesh, in a part of it that has no
    /// value, or far from scattered samples has empty rows, whose size is 0.
    pub(crate) fn at_points(
        &self,
        points: &Nodes,
        unplaced: &[bool],
        gradient: bool,
    ) -> Result<Operator> {
        let mut locator = None;
        if self.samples().kind != SampleKind::Scattered {
            locator = Some(Locator::new(&self.layout.source)?);
        }

        let per_length = self.mesh.radius().recip();
        let spot = |near: &mut Vec<u32>, number: usize| {
            if unplaced.get(number) == Some(&true) {
                return None;
            }
            let point = points.direction(number);
            let own = self.sample_for(point, locator.as_ref(), near)?;
            let tangents = east_and_north(points.stated(number)).map(|way| way * per_length);
            Some(Spot { point, own, tangents: gradient.then_some(tangents) })
        };
        let spots = parallel::tabulate_with(points.len(), Vec::new, spot);

        let each = if gradient { 3 } else { 1 };
        let (matrix, mut report) = self.at_spots(&spots, each)?;
        // A gap among the samples matters only if a point is in it.
        report.diagnostics = Default::default();
        let sizes = (0..each * spots.len()).map(|row| f64::from(spots[row / each].is_some()));
        Ok(Operator::new(matrix, sizes.collect(), |_| report))
    }

    /// The sample that stands for a point, if any does. Samples on a mesh have its `locator`.
    fn sample_for(
        &self,
        point: Vec3,
        locator: Option<&Locator>,
        near: &mut Vec<u32>,
    ) -> Option<usize> {
        let samples = self.samples();
        match locator {
            Some(locator) => samples.at(&self.layout.source, locator.cell(point, near)?, point),
            None if distance_if_far(&samples.cloud, point).is_some() => None,
            None => Some(samples.cloud.closest(point).0),
        }
    }
}
