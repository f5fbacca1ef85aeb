//! Nearest-neighbour searches that nearby sites share.
//!
//! One kd-tree query fetches a ball of candidates around a run of sites. Each site then picks its
//! neighbours from that short list, and the result is exact as long as they end inside the ball.

use super::cloud::{Cloud, inside};
use crate::geometry::Vec3;
use crate::support::simd::{Aligned, aligned, vectorized};

/// Sites share a ball while the diagonal of their bounding box is below this many stencil radii.
const SPREAD: f64 = 1.7;

/// How much wider than the last stencil the next one is allowed for.
const MARGIN: f64 = 1.15;

/// Past this many candidates for each neighbour wanted, a query of its own is quicker.
const CROWDED: usize = 24;

/// A ball this many times as wide as a stencil is too long a list to pick it from.
const OVERSIZED: f64 = 3.0;

/// Candidates are padded to a multiple of this, the bits of a mask.
const WORD: usize = 64;

const SECANT_STEPS: usize = 6;

/// A worker's searches among one cloud.
pub(crate) struct Search {
    centre: Vec3,
    chord: f64,
    candidates: Vec<u32>,
    coordinates: [Aligned<f64>; 3],
    /// The last result's count and radius, from which the next radius is guessed.
    last: (usize, f64),
    squares: Aligned<u64>,
}

impl Default for Search {
    fn default() -> Self {
        Self {
            centre: Vec3::zeros(),
            chord: 0.0,
            candidates: Vec::new(),
            coordinates: [0.0; 3].map(|zero| aligned(zero, 0)),
            last: (0, 0.0),
            squares: aligned(0, 0),
        }
    }
}

impl Search {
    /// Forgets the last ball, so that the order of later results depends on nothing before.
    pub fn reset(&mut self) {
        self.chord = 0.0;
        self.last = (0, 0.0);
    }

    /// Returns the chord to the `count`-th nearest point of `sites[0]`, and lists the points
    /// inside it. The other `sites` are those that will be asked for next.
    /// The cloud must hold at least `count` points.
    pub fn nearest(
        &mut self,
        cloud: &Cloud,
        sites: &[Vec3],
        count: usize,
        found: &mut Vec<u32>,
    ) -> f64 {
        let site = sites[0];
        let guess = self.last.1 * (count as f64 / self.last.0 as f64).sqrt();
        let mut radius = None;
        if guess > 0.0 {
            let is_short = self.candidates.len() <= CROWDED * count;
            if is_short && self.chord - (site - self.centre).norm() > 0.95 * guess {
                radius = self.pick(site, count, guess, found);
            }
            for margin in [MARGIN, MARGIN * MARGIN * MARGIN] {
                if radius.is_none() && self.fetch(cloud, sites, margin * guess, CROWDED * count) {
                    radius = self.pick(site, count, guess, found);
                }
            }
        }

        let radius = radius.unwrap_or_else(|| {
            let nearest: Vec<_> = cloud.nearest(site, count).collect();
            let radius = nearest[count - 1].1.sqrt();
            found.clear();
            found.extend(nearest.iter().filter(|near| near.1 < inside(radius)).map(|near| near.0));
            radius
        });
        self.last = (count, radius);
        radius
    }

    /// Lists the points inside a rim about `sites[0]`. The other `sites` are as for [`nearest`](Self::nearest).
    pub fn within(&mut self, cloud: &Cloud, sites: &[Vec3], radius: f64, found: &mut Vec<u32>) {
        let site = sites[0];
        let is_held = self.chord * (1.0 - 1e-12) - (site - self.centre).norm() > radius;
        if !is_held || self.chord > OVERSIZED * radius {
            self.fetch(cloud, sites, MARGIN * radius, usize::MAX);
        }

        let Self { candidates, coordinates: [x, y, z], squares, .. } = self;
        squares.resize(x.len(), 0);
        vectorized(
            #[inline(always)]
            || {
                measure(site, x, y, z, squares);
                choose(squares, candidates, radius, found);
            },
        );
    }

    /// Fetches all points within `radius` of the first few sites, unless there are over `most`.
    fn fetch(&mut self, cloud: &Cloud, sites: &[Vec3], radius: f64, most: usize) -> bool {
        let mut low = sites[0];
        let mut high = sites[0];
        let mut run = 1;
        for site in sites.iter().take(256).skip(1) {
            let new_low = low.inf(site);
            let new_high = high.sup(site);
            if (new_high - new_low).norm_squared() > (SPREAD * radius / MARGIN).powi(2) {
                break;
            }
            low = new_low;
            high = new_high;
            run += 1;
        }

        self.centre = (low + high) * 0.5;
        self.chord = sites[..run]
            .iter()
            .map(|site| (site - self.centre).norm_squared())
            .fold(0.0, f64::max)
            .sqrt()
            + radius;
        self.candidates.clear();
        cloud.within(self.centre, self.chord, |point| self.candidates.push(point));
        if self.candidates.len() > most {
            self.chord = 0.0;
            return false;
        }

        let [x, y, z] = self.coordinates.each_mut().map(|values| {
            values.resize(self.candidates.len().next_multiple_of(WORD), 0.0);
            values[self.candidates.len()..].fill(f64::INFINITY);
            &mut values[..]
        });

        for (&point, ((x, y), z)) in self.candidates.iter().zip(x.iter_mut().zip(y).zip(z)) {
            [*x, *y, *z] = cloud.points[point as usize].into();
        }
        true
    }

    /// Picks from the candidates, if they are sure to hold the answer.
    fn pick(&mut self, site: Vec3, count: usize, guess: f64, found: &mut Vec<u32>) -> Option<f64> {
        let Self { candidates, coordinates: [x, y, z], squares, .. } = self;
        let sure = (self.chord * (1.0 - 1e-12) - (site - self.centre).norm()).max(0.0).powi(2);
        squares.resize(x.len(), 0);
        vectorized(
            #[inline(always)]
            || {
                measure(site, x, y, z, squares);
                let radius = select(squares, count, guess * guess, sure)?.sqrt();
                choose(squares, candidates, radius, found);
                Some(radius)
            },
        )
    }
}

/// Writes the bits of each candidate's squared chord from `site`, which are ordered as it is.
#[inline(always)]
fn measure(site: Vec3, x: &[f64], y: &[f64], z: &[f64], squares: &mut [u64]) {
    for (((square, x), y), z) in squares.iter_mut().zip(x).zip(y).zip(z) {
        *square = Vec3::new(x - site.x, y - site.y, z - site.z).norm_squared().to_bits();
    }
}

/// Lists the candidates that lie inside a rim.
#[inline(always)]
fn choose(squares: &[u64], candidates: &[u32], radius: f64, found: &mut Vec<u32>) {
    let rim = inside(radius).to_bits();
    found.clear();
    for (squares, candidates) in squares.as_chunks::<WORD>().0.iter().zip(candidates.chunks(WORD)) {
        let mut chosen =
            (0..WORD).fold(0u64, |chosen, i| chosen | u64::from(squares[i] < rim) << i);
        found.extend((0..chosen.count_ones()).map(|_| {
            let candidate = candidates[chosen.trailing_zeros() as usize];
            chosen &= chosen - 1;
            candidate
        }));
    }
}

/// The `count`-th smallest of some squared chords, if it is below `sure`.
///
/// Counting those below a bound vectorises where sorting does not, and the count grows evenly with
/// the bound, so a few counts by the secant rule close in on the answer.
#[inline(always)]
fn select(squares: &[u64], count: usize, guess: f64, sure: f64) -> Option<f64> {
    let mut low = (0.0, 0);
    let mut high = (sure, usize::MAX);
    let mut bound = guess.min(sure);
    for _ in 0..SECANT_STEPS {
        let mut below = 0;
        for &square in squares {
            below += usize::from(square < bound.to_bits());
        }

        if below < count && bound == sure {
            return None;
        }
        *(if below < count { &mut low } else { &mut high }) = (bound, below);
        if high.1 <= count + 1 {
            break;
        }

        let wanted = count as f64 + 0.5;
        bound = match high {
            (_, usize::MAX) => (bound * (wanted + 1.0) / (below as f64 + 0.1)).min(sure),
            _ => low.0 + (high.0 - low.0) * (wanted - low.1 as f64) / (high.1 - low.1) as f64,
        };
    }

    // Stepping down through the values themselves is what copes with ties.
    let mut bound = high.0.to_bits();
    for step in 0.. {
        let mut below = 0;
        let mut largest = 0;
        for &square in squares {
            below += usize::from(square < bound);
            largest = largest.max(if square < bound { square } else { 0 });
        }

        if below < count {
            return (step > 0).then_some(f64::from_bits(bound));
        }
        bound = largest;
        if below == count {
            break;
        }
    }
    Some(f64::from_bits(bound))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{NodeSet, Nodes};

    fn check_against_brute_force(cloud: &Cloud, count: usize) {
        let mut search = Search::default();
        let mut found = Vec::new();

        for (site, centre) in cloud.points.iter().enumerate() {
            let radius = search.nearest(cloud, &cloud.points[site..], count, &mut found);
            found.sort_unstable();

            let squares: Vec<f64> =
                cloud.points.iter().map(|p| (p - centre).norm_squared()).collect();
            let rim = squares.clone().select_nth_unstable_by(count - 1, f64::total_cmp).1.sqrt();
            approx::assert_relative_eq!(radius, rim);
            let within = (0..cloud.len() as u32).filter(|&p| squares[p as usize] < inside(radius));
            assert!(found.iter().copied().eq(within));
        }
    }

    #[test]
    fn shared_searches_match_brute_force() {
        let cloud = |set, size| Cloud::new(&Nodes::generate(set, size).unwrap(), |_| true);

        crate::support::simd::at_every_width(|| {
            check_against_brute_force(&cloud(NodeSet::Random(3), 1500), 40);
            check_against_brute_force(&cloud(NodeSet::LonLat, 1500), 40);
            // Here every point is a candidate, so their number lies on both sides of a word.
            for size in [63, 64, 65, 127, 128, 129] {
                check_against_brute_force(&cloud(NodeSet::Halton, size), size - 1);
            }
        });
    }
}
