//! The ever wider stencils that a site tries.

use nalgebra::Matrix2;

use super::Search;
use super::basis::stencil_size;
use super::job::{Fit, Functionals, Setup};
use super::stencil::{Stencil, inside};
use crate::geometry::{Frame, Vec3};
use crate::quadrature::Points;

/// Stencils tried at each degree. The last covers at least 17 times the area of the first.
pub(super) const STEPS: u8 = 8;

/// Each covers this many times the area of the one before. Doubling overshoots, and the error
/// grows with the tenth power of the radius.
const GROWTH: f64 = 1.5;

/// Past this growth, samples are thinned to an even spread. That bounds the cost where they crowd
/// along lines, as beside the poles of a lon-lat grid, or into clusters.
const THINNED_FROM: f32 = 3.0;

/// Thinning leaves this many samples along a radius for each degree, plus one.
const THINNED_DENSITY: f64 = 1.2;

/// The chord of 75°. Nearer the horizon, orthographic coordinates crowd together.
pub(super) const WIDEST: f64 = 1.2175;

/// A radius that takes in the whole sphere, which a constant can be fitted over.
const EVERYWHERE: f64 = 2.5;

/// A worker's scratch for finding stencils.
pub(super) struct Ladder<'a> {
    setup: Setup<'a>,
    search: Search,
    points: Points,
}

impl<'a> Ladder<'a> {
    pub fn new(setup: Setup<'a>) -> Self {
        Self { setup, search: Search::default(), points: Points::default() }
    }

    pub fn reset(&mut self) {
        self.search.reset();
    }

    /// Finds the stencil for a site's new step and degree. `centres` starts with the site's own.
    pub fn climb(
        &mut self,
        sites: &dyn Functionals,
        site: usize,
        centres: &[Vec3],
        fit: &mut Fit,
        stencil: &mut Stencil,
    ) {
        let Setup { samples: cloud, waters, .. } = self.setup;
        let (centre, degree, found) = (centres[0], usize::from(fit.degree), &mut stencil.samples);
        let limit = if degree == 0 { EVERYWHERE } else { WIDEST };
        let mut radius = GROWTH.sqrt() * fit.radius;
        if fit.step > 0 && fit.degenerate {
            // Lines of samples h apart give a deviation of h/√6, and degree + 1 of them must be inside.
            radius = radius.max(1.05 * (degree + 2) as f64 * self.deviation(sites, site));
        }
        fit.growth =
            if fit.step == 0 { 1.0 } else { fit.growth * (radius / fit.radius).powi(2) as f32 };
        let count = (stencil_size(degree) as f32 * fit.growth.min(32.0)).round() as usize;

        let mut is_trimmed = true;
        if let Some(waters) = waters {
            radius = waters.flood(cloud, sites.place(site), centre, count, limit, found);
        } else if fit.growth > THINNED_FROM {
            (radius, is_trimmed) = (radius.min(limit), false);
            found.clear();
            let spacing = radius / (THINNED_DENSITY * (degree + 1) as f64);
            cloud.within_thinned(centre, radius, spacing, |sample| found.push(sample));
            // Which sample stands for a box on the rim depends on all of that box.
            fit.reach = fit.reach.max(radius + 2.5 * spacing);
        } else if count <= cloud.len() {
            radius = self.search.nearest(cloud, centres, count, found);
        } else {
            radius = f64::INFINITY;
            found.clear();
            found.extend(0..cloud.len() as u32);
        }
        if radius > limit || !is_trimmed {
            radius = radius.min(limit);
            found.retain(|&sample| {
                (cloud.points[sample as usize] - centre).norm_squared() < inside(radius)
            });
        }
        fit.reach = fit.reach.max(radius);
        if degree == 0 && found.is_empty() {
            // The nearest samples are tied, or the site's waters hold none.
            radius = (1.25 * cloud.closest(centre).1).max(1e-10);
            cloud.within(centre, 0.999 * radius, |sample| found.push(sample));
        }
        (fit.radius, fit.reach, fit.degenerate) = (radius, fit.reach.max(radius), true);
        (stencil.frame, stencil.radius) = (Frame::new(centre), radius);
    }

    /// The standard deviation of what a site serves, along its long axis.
    fn deviation(&mut self, sites: &dyn Functionals, site: usize) -> f64 {
        let frame = Frame::new(sites.centre(site));
        let (mut moments, mut area) = (Matrix2::zeros(), f64::MIN_POSITIVE);
        for part in 0..sites.parts(site) {
            self.points.clear();
            sites.part_points(site, part..part + 1, &mut self.points);
            for (point, weight) in self.points.iter() {
                let offset = frame.local(point - frame.centre).xy();
                moments += offset * offset.transpose() * weight.abs();
                area += weight.abs();
            }
        }
        ((0.5 * moments.trace() + (0.5 * (moments.m11 - moments.m22)).hypot(moments.m12)) / area)
            .sqrt()
    }
}
