//! Fits that are shared among sites which are much closer together than their stencils are wide.
//!
//! Along a track, a coast or a polar ring, a stencil holds thousands of samples, and as many sites
//! would each solve nearly the same fit. Such sites give shares of what they serve to a few *pools*,
//! each of which has one fit. [`levels`](super::levels) says which.

use std::sync::OnceLock;

use crate::support::lists::Lists;
use crate::wls::{Fit, Moments};

/// All of a site. Shares are whole numbers, so that a site's sum to this exactly.
const WHOLE: u32 = 1 << 30;

/// A pool of fewer members takes less memory than its moments, and is soon measured again.
const WORTH_MOMENTS: usize = 64;

/// A site's share in a pool.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::operator) struct Member {
    pub site: u32,
    /// Out of [`WHOLE`].
    pub(super) parts: u32,
}

impl Member {
    pub fn whole(site: u32) -> Self {
        Self { site, parts: WHOLE }
    }

    pub fn share(self) -> f64 {
        f64::from(self.parts) / f64::from(WHOLE)
    }
}

/// Some shares of sites, with one fit. A site that is in no crowd is a pool of its own.
#[derive(Debug, Clone)]
pub(in crate::operator) struct Pool {
    pub members: Vec<Member>,
    pub fit: Fit,
    /// Those of all its shares, once they have been measured.
    pub moments: Option<Moments>,
}

impl Pool {
    /// The pool as it is kept, once its `fit` has passed.
    pub fn passed(self, fit: Fit) -> Self {
        let moments = self.moments.filter(|_| self.members.len() >= WORTH_MOMENTS);
        Self { members: self.members, fit, moments }
    }
}

/// The pools whose fits have passed.
#[derive(Default)]
pub(in crate::operator) struct Pools {
    pub all: Vec<Pool>,
    /// For each site up to the last that is in any, its pools and its share in each.
    of_sites: OnceLock<Lists<(u32, f64)>>,
}

impl Pools {
    /// The numbers of the pools that a site is in, each with its share.
    pub fn of_site(&self, site: u32) -> &[(u32, f64)] {
        let of_sites = self.of_sites.get_or_init(|| {
            let pairs = || {
                (0..).zip(&self.all).flat_map(|(number, pool)| {
                    pool.members
                        .iter()
                        .map(move |member| (member.site as usize, (number, member.share())))
                })
            };
            Lists::group(pairs().map(|(site, _)| site + 1).max().unwrap_or(0), pairs)
        });
        if (site as usize) < of_sites.len() { &of_sites[site as usize] } else { &[] }
    }
}
