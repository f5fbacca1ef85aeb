//! One task's sites and pools, as the fitter sees them.

use std::ops::Range;

use super::layout::Layout;
use super::pools::Pool;
use crate::geometry::Vec3;
use crate::quadrature::Points;
use crate::wls::{Fit, Moments, Sites};

/// What one fit is for.
#[derive(Clone, Copy)]
pub(in crate::operator) enum Served<'a> {
    Site(u32),
    Pool(&'a Pool),
}

impl Served<'_> {
    pub fn first_site(&self) -> u32 {
        match self {
            Self::Site(site) => *site,
            Self::Pool(pool) => pool.members[0].site,
        }
    }
}

/// The functionals of a [`SiteList`], fit after fit.
pub(in crate::operator) struct Functionals<'a> {
    /// Where each fit's start, and where the last fit's end.
    pub starts: &'a [usize],
    /// For each fit, whether they are [complete](Sites::functionals_are_complete).
    pub are_complete: &'a [bool],
    /// Appends the weighted points of a functional.
    pub points: &'a dyn Fn(usize, &mut Points),
}

/// Some sites or pools, each of which gets one fit.
pub(in crate::operator) struct SiteList<'a> {
    pub layout: &'a Layout<'a>,
    pub degree: usize,
    pub served: &'a [Served<'a>],
    /// Whether a site whose stencil grows crowded stops, to wait for a pool.
    pub may_wait: bool,
    pub functionals: Option<Functionals<'a>>,
}

impl SiteList<'_> {
    fn first_site(&self, fit: usize) -> usize {
        self.served[fit].first_site() as usize
    }
}

impl Sites for SiteList<'_> {
    fn len(&self) -> usize {
        self.served.len()
    }

    fn first_attempt(&self, fit: usize) -> Fit {
        let attempt = match self.served[fit] {
            Served::Site(site) => Fit::new(self.layout.centre(site as usize), self.degree),
            Served::Pool(pool) => pool.fit,
        };
        if self.may_wait { attempt } else { attempt.unshared() }
    }

    fn own_sample(&self, fit: usize) -> usize {
        self.layout.sample(self.first_site(fit))
    }

    fn vertex(&self, fit: usize) -> usize {
        self.layout.vertex(self.first_site(fit))
    }

    /// A pool has one part for each of its members.
    fn parts(&self, fit: usize) -> usize {
        match self.served[fit] {
            Served::Site(site) => self.layout.parts(site as usize),
            Served::Pool(pool) => pool.members.len(),
        }
    }

    fn part_points(&self, fit: usize, parts: Range<usize>, points: &mut Points) {
        let layout = self.layout;
        match self.served[fit] {
            Served::Site(site) => layout.part_points(site as usize, parts, points),
            Served::Pool(pool) => {
                for member in &pool.members[parts] {
                    let site = member.site as usize;
                    let first = points.len();
                    layout.part_points(site, 0..layout.parts(site), points);
                    points.scale_from(first, member.share());
                }
            }
        }
    }

    fn small_polygon(&self, fit: usize, corners: &mut Vec<Vec3>) {
        if let Served::Site(site) = self.served[fit] {
            self.layout.small_polygon(site as usize, corners);
        }
    }

    fn small_part(&self, fit: usize, part: usize, corners: &mut Vec<Vec3>) -> f64 {
        let Served::Pool(pool) = self.served[fit] else { return 0.0 };
        self.layout.small_polygon(pool.members[part].site as usize, corners);
        pool.members[part].share()
    }

    /// Only a fit that is not shared is asked for these, and that has one site.
    fn rough_points(&self, fit: usize, points: &mut Points) {
        self.layout.rough_points(self.first_site(fit), points);
    }

    fn moments(&self, fit: usize) -> Option<&Moments> {
        match self.served[fit] {
            Served::Site(_) => None,
            Served::Pool(pool) => pool.moments.as_ref(),
        }
    }

    fn functionals(&self, fit: usize) -> usize {
        self.functionals.as_ref().map_or(0, |all| all.starts[fit + 1] - all.starts[fit])
    }

    fn functionals_are_complete(&self, fit: usize) -> bool {
        self.functionals.as_ref().is_some_and(|all| all.are_complete[fit])
    }

    fn functional_points(&self, fit: usize, functional: usize, points: &mut Points) {
        if let Some(all) = &self.functionals {
            (all.points)(all.starts[fit] + functional, points);
        }
    }
}
