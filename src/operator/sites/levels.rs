//! Putting the sites that wait into [`pools`](super::pools).
//!
//! They are taken by the width of their stencils, a [`Level`] at a time. Each is shared among the
//! four hubs round it in a lattice that is a few times finer than that width, and a hub's shares
//! make a pool. So a sample meets a bounded number of fits at each level, however dense the samples are.
//!
//! Shares change smoothly from place to place, so the pools leave no steps in the weights. They
//! depend on the places alone, and not on how the work is divided.

use foldhash::HashMap;

use super::layout::Layout;
use super::pools::{Member, Pool};
use crate::geometry::Vec3;
use crate::mesh::{Hub, Lattice, curve_key};
use crate::support::parallel;
use crate::wls::{Fit, Sharing, WIDEST};

/// The steps of a level's lattice in the narrowest of its stencils. Time grows with its square, and
/// with 3 the weights along a ring vary by over a per cent.
const HUBS_PER_RADIUS: f64 = 4.0;

/// The ratio of one level's stencils to the next's.
const LEVEL_RATIO: f64 = std::f64::consts::SQRT_2;

/// A level's fits may widen by this factor before they wait for another.
const WIDENING: f64 = 2.1;

/// Where a hub would take in fewer sites than this, they are quicker on their own.
const LEAST_CROWD: f64 = 2.0;

/// But a stencil this many times as wide as the plain one is pooled anyway, so that it is rehearsed.
const WIDEST_ALONE: f32 = 5.0;

/// Sites in one task.
const SITES_PER_TASK: usize = 4096;

/// A share of a site that has no fit yet, with what is needed of its next attempt.
#[derive(Debug, Clone, Copy)]
pub(in crate::operator) struct Waiting {
    member: Member,
    radius: f32,
    plain_radius: f32,
    degree: u8,
    step: u8,
    /// The number of levels below the widest at which it is to be taken.
    depth: u8,
    was_shared: bool,
}

impl Waiting {
    pub fn new(member: Member, next: &Fit) -> Self {
        Self {
            member,
            radius: next.radius as f32,
            plain_radius: next.plain_radius as f32,
            degree: next.degree,
            step: next.step,
            depth: (WIDEST / next.radius).log(LEVEL_RATIO) as u8,
            was_shared: next.is_shared(),
        }
    }

    /// The radius, which rounding must not move off the widest.
    fn chord(&self) -> f64 {
        if self.radius < WIDEST as f32 { self.radius.into() } else { WIDEST }
    }

    fn may_go_alone(&self) -> bool {
        !self.was_shared && self.radius < WIDEST_ALONE * self.plain_radius
    }
}

/// The pools whose stencils start in one range of widths.
pub(in crate::operator) struct Level {
    /// The start of that range.
    pub narrowest: f64,
    /// No pool goes on to a wider stencil.
    pub widest: f64,
    /// In curve order.
    pub pools: Vec<Pool>,
}

impl Level {
    /// Takes the `waiting` sites with the narrowest stencils, if any wait.
    pub fn take(layout: &Layout<'_>, degree: usize, waiting: &mut Vec<Waiting>) -> Option<Self> {
        let depth = waiting.iter().map(|site| site.depth).max()?;
        let mut sites: Vec<Waiting> = waiting.extract_if(.., |site| site.depth == depth).collect();
        waiting.shrink_to_fit();
        join_shares(&mut sites);

        let narrowest = WIDEST / LEVEL_RATIO.powi(i32::from(depth) + 1);
        let widest = (WIDENING * narrowest).min(WIDEST);
        let crowd = Crowd { layout, lattice: Lattice::new(narrowest / HUBS_PER_RADIUS), sites };

        let Sorted { alone: mut pools, hubs } = crowd.sort();
        let mut hubs: Vec<(Hub, Gathered)> = hubs.into_iter().collect();
        hubs.sort_unstable_by_key(|(hub, _)| *hub);
        pools.extend(hubs.into_iter().map(|(_, gathered)| gathered.pool(degree, narrowest)));

        for pool in &mut pools {
            pool.fit.sharing = Sharing::Beyond(widest);
        }
        pools.sort_by_cached_key(|pool| curve_key(pool.fit.centre));
        Some(Self { narrowest, widest, pools })
    }
}

/// Puts sites in order, and joins the shares of one site that come back from several pools.
fn join_shares(waiting: &mut Vec<Waiting>) {
    waiting.sort_by_key(|waiting| waiting.member.site);
    waiting.dedup_by(|later, first| {
        let is_same = later.member.site == first.member.site;
        if is_same {
            let parts = first.member.parts + later.member.parts;
            let of_later = later.member.parts as f32 / parts as f32;
            first.radius += of_later * (later.radius - first.radius);
            first.plain_radius += of_later * (later.plain_radius - first.plain_radius);
            first.member.parts = parts;
        }
        is_same
    });
}

/// The sites of one level.
struct Crowd<'a> {
    layout: &'a Layout<'a>,
    lattice: Lattice,
    sites: Vec<Waiting>,
}

/// What becomes of some sites of a crowd.
#[derive(Default)]
struct Sorted {
    alone: Vec<Pool>,
    hubs: HashMap<Hub, Gathered>,
}

impl Crowd<'_> {
    fn sort(&self) -> Sorted {
        let tasks: Vec<&[Waiting]> = self.sites.chunks(SITES_PER_TASK).collect();

        let mut loads: HashMap<Hub, f64> = HashMap::default();
        let add_loads = |of_task: HashMap<Hub, f64>| {
            for (hub, load) in of_task {
                *loads.entry(hub).or_default() += load;
            }
        };
        parallel::in_order(tasks.len(), || (), |(), task| self.loads(tasks[task]), add_loads);

        let mut all = Sorted::default();
        let join = |sorted: Sorted| {
            all.alone.extend(sorted.alone);
            for (hub, gathered) in sorted.hubs {
                all.hubs.entry(hub).or_default().join(gathered);
            }
        };
        parallel::in_order(
            tasks.len(),
            || (),
            |(), task| self.sort_some(tasks[task], &loads),
            join,
        );
        all
    }

    fn shares(&self, site: &Waiting) -> [(Hub, f64); 4] {
        self.lattice.shares(self.layout.centre(site.member.site as usize))
    }

    /// How many of some sites each hub would take in.
    fn loads(&self, sites: &[Waiting]) -> HashMap<Hub, f64> {
        let mut loads = HashMap::default();
        for (hub, share) in sites.iter().flat_map(|site| self.shares(site)) {
            *loads.entry(hub).or_default() += share;
        }
        loads
    }

    /// Sorts some sites, by the `loads` of all on the hubs round them.
    fn sort_some(&self, sites: &[Waiting], loads: &HashMap<Hub, f64>) -> Sorted {
        let mut sorted = Sorted::default();
        for site in sites {
            let shares = self.shares(site);
            let crowd: f64 = shares.iter().map(|(hub, share)| share * loads[hub]).sum();
            if crowd < LEAST_CROWD && site.may_go_alone() {
                sorted.alone.push(self.alone(site));
                continue;
            }

            for (hub, parts) in divide(site.member.parts, shares).filter(|&(_, parts)| parts > 0) {
                let share = Waiting { member: Member { parts, ..site.member }, ..*site };
                sorted.hubs.entry(hub).or_default().add(self.layout, &share);
            }
        }
        sorted
    }

    /// A site that goes on as if it had never waited.
    fn alone(&self, site: &Waiting) -> Pool {
        let mut fit = Fit::new(self.layout.centre(site.member.site as usize), site.degree.into());
        fit.step = site.step;
        fit.radius = site.chord();
        fit.plain_radius = site.plain_radius.into();
        Pool { members: vec![site.member], fit, moments: None }
    }
}

/// Divides some `parts` in the proportions of some shares, and leaves none over.
fn divide(parts: u32, shares: [(Hub, f64); 4]) -> impl Iterator<Item = (Hub, u32)> {
    let mut so_far = 0.0;
    let mut given = 0;
    shares.into_iter().map(move |(hub, share)| {
        so_far += share;
        let due = ((so_far * f64::from(parts) + 0.5) as u32).clamp(given, parts);
        (hub, due - std::mem::replace(&mut given, due))
    })
}

/// What a hub has taken in. The sums are weighted by the areas of the shares.
#[derive(Default)]
struct Gathered {
    members: Vec<Member>,
    area: f64,
    centres: Vec3,
    radii: f64,
    plain_radii: f64,
}

impl Gathered {
    fn add(&mut self, layout: &Layout<'_>, site: &Waiting) {
        let member = site.member;
        match self.members.last_mut() {
            Some(last) if last.site == member.site => last.parts += member.parts,
            _ => self.members.push(member),
        }

        let area = layout.samples.areas[layout.sample(member.site as usize)] * member.share();
        self.area += area;
        self.centres += layout.centre(member.site as usize) * area;
        self.radii += site.chord() * area;
        self.plain_radii += f64::from(site.plain_radius) * area;
    }

    fn join(&mut self, later: Self) {
        self.members.extend(later.members);
        self.area += later.area;
        self.centres += later.centres;
        self.radii += later.radii;
        self.plain_radii += later.plain_radii;
    }

    /// The fit sits among its sites, and starts from their mean stencil. Out in the gap that they
    /// serve, its stencil would reach fewer of the tracks beside it.
    fn pool(mut self, degree: usize, narrowest: f64) -> Pool {
        let mut fit = Fit::new(self.centres.normalize(), degree);
        fit.radius = (self.radii / self.area).clamp(narrowest, WIDEST);
        fit.plain_radius = self.plain_radii / self.area;
        self.members.shrink_to_fit();
        Pool { members: self.members, fit: fit.shared(), moments: None }
    }
}
