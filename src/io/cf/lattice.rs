//! The centres of a curvilinear grid, and which of them are neighbours.

use std::collections::HashMap;

use super::intervals::is_gap;
use crate::geometry::{Vec3, direction};
use crate::io::meshes::connectivity::is_place;

/// Centres this close, in a halo and in the grid proper, are one.
pub(super) const SAME_CENTRE: f64 = 5e-7;

/// A cell with no neighbour one way takes its size from one that is at most this many cells off.
const REACH: isize = 8;

/// A row and a column, which may lie outside the grid.
pub(super) type Index = [isize; 2];

pub(super) fn moved(mut index: Index, axis: usize, steps: isize) -> Index {
    index[axis] += steps;
    index
}

/// One tile of centres.
pub(super) struct Lattice {
    pub shape: [isize; 2],
    /// `None` where a cell has no coordinates.
    pub centres: Vec<Option<Vec3>>,
    /// For each axis, after how many cells it comes round, if it does.
    periods: [Option<isize>; 2],
    /// For each cell and axis, whether a gap lies between it and the next.
    gaps: Vec<[bool; 2]>,
}

impl Lattice {
    pub fn new(lons: &[f64], lats: &[f64], shape: [usize; 2]) -> Self {
        let centre = |(&lon, &lat): (&f64, &f64)| is_place(lon, lat).then(|| direction(lon, lat));
        let centres = lons.iter().zip(lats).map(centre).collect();
        let shape = shape.map(|len| len as isize);
        let mut lattice = Self { shape, centres, periods: [None; 2], gaps: Vec::new() };
        lattice.drop_placeholders(lons, lats);
        lattice.periods = [0, 1].map(|axis| lattice.period(axis));
        lattice.gaps =
            lattice.indices().map(|index| [0, 1].map(|axis| lattice.leaps(index, axis))).collect();
        lattice
    }

    pub fn indices(&self) -> impl Iterator<Item = Index> + use<> {
        let [rows, columns] = self.shape;
        (0..rows).flat_map(move |row| (0..columns).map(move |column| [row, column]))
    }

    /// The number of the cell at an index, which goes round where the grid does.
    pub fn cell(&self, index: Index) -> Option<usize> {
        let within = |axis: usize| {
            let at = index[axis];
            let len = self.shape[axis];
            if (0..len).contains(&at) {
                Some(at)
            } else {
                self.periods[axis].map(|period| at.rem_euclid(period))
            }
        };
        Some((within(0)? * self.shape[1] + within(1)?) as usize)
    }

    pub fn centre(&self, index: Index) -> Option<Vec3> {
        self.centres[self.cell(index)?]
    }

    pub fn gap_count(&self) -> usize {
        self.gaps.as_flattened().iter().filter(|&&is_gap| is_gap).count()
    }

    /// The centre of a cell's neighbour one `way`, 1 or −1, along an axis.
    pub fn neighbour(&self, index: Index, axis: usize, way: isize) -> Option<Vec3> {
        let first = self.cell(moved(index, axis, way.min(0)))?;
        self.centre(moved(index, axis, way)).filter(|_| !self.gaps[first][axis])
    }

    /// From a cell's `centre` to where the next is, or would be, one `way` along an axis.
    pub fn step(&self, index: Index, centre: Vec3, axis: usize, way: isize) -> Vec3 {
        // A mirror image along the great circle.
        let mirrored = |behind: Vec3| centre * (2.0 * centre.dot(&behind)) - behind;
        let next = self
            .neighbour(index, axis, way)
            .or_else(|| self.neighbour(index, axis, -way).map(mirrored));
        let nearby = (1..=REACH).flat_map(|far| {
            (-far..=far).flat_map(move |k| [[far, k], [-far, k], [k, far], [k, -far]])
        });

        let borrowed = |[rows, columns]: Index| {
            let other = [index[0] + rows, index[1] + columns];
            Some(self.neighbour(other, axis, way)? - self.centre(other)?)
        };

        next.map(|next| next - centre)
            .or_else(|| nearby.into_iter().find_map(borrowed))
            .unwrap_or_default()
    }

    fn distance(&self, from: Index, to: Index) -> Option<f64> {
        Some((self.centre(to)? - self.centre(from)?).norm())
    }

    fn leaps(&self, index: Index, axis: usize) -> bool {
        let length = |on: isize| self.distance(moved(index, axis, on), moved(index, axis, on + 1));
        is_gap(|on| length(on).map(|length| length + 10.0 * SAME_CENTRE))
    }

    /// Where a model skips tiles of land, it leaves one number, such as 0 or −1, as both coordinates.
    /// A true centre may have them too, but it is where its neighbours point.
    fn drop_placeholders(&mut self, lons: &[f64], lats: &[f64]) {
        let mut copies: HashMap<u64, usize> = HashMap::new();
        let alike = || (0..lons.len()).filter(|&cell| lons[cell] == lats[cell]);
        for cell in alike() {
            *copies.entry(lons[cell].to_bits()).or_default() += 1;
        }
        let is_repeated = |cell: usize| copies[&lons[cell].to_bits()] > 1;
        let suspects = alike().filter(|&cell| is_repeated(cell) || lons[cell] == 0.0);
        let suspects: Vec<(usize, Vec3)> =
            suspects.filter_map(|cell| Some((cell, self.centres[cell].take()?))).collect();

        let is_true = |&(cell, centre): &(usize, Vec3)| {
            let index = [cell as isize / self.shape[1], cell as isize % self.shape[1]];
            let points_here = |(axis, way): (usize, isize)| {
                let near = self.centre(moved(index, axis, way))?;
                let far = self.centre(moved(index, axis, 2 * way))?;
                Some((2.0 * near - far - centre).norm() <= 0.75 * (near - far).norm())
            };
            let verdicts = [(0, -1), (0, 1), (1, -1), (1, 1)].into_iter().filter_map(points_here);
            verdicts.reduce(|a, b| a || b).unwrap_or(!is_repeated(cell))
        };
        let kept: Vec<_> = suspects.into_iter().filter(is_true).collect();
        for (cell, centre) in kept {
            self.centres[cell] = Some(centre);
        }
    }

    /// An axis comes round if every line's last centre, before any that repeat its first ones, is
    /// a step from its first.
    fn period(&self, axis: usize) -> Option<isize> {
        let len = self.shape[axis];
        let closes = |period: &isize| {
            let line_closes = |line: isize| {
                let start = moved([0, 0], 1 - axis, line);
                let from_start = |steps: isize| self.distance(start, moved(start, axis, steps));
                let step = from_start(1)?;
                let seam = from_start(period - 1)?;
                Some(
                    (seam - step).abs() <= 0.5 * step + SAME_CENTRE
                        && (*period == len || from_start(*period)? < SAME_CENTRE),
                )
            };
            *period > 3
                && (0..self.shape[1 - axis]).filter_map(line_closes).reduce(|a, b| a && b)
                    == Some(true)
        };
        (len - 2..=len).find(closes)
    }

    /// The pole that the first (`way` −1) or the last line across an axis rings, be it a rotated one.
    pub fn pole(&self, axis: usize, way: isize) -> Option<Vec3> {
        let start = moved([0, 0], axis, if way < 0 { 0 } else { self.shape[axis] - 1 });
        let count = self.periods[1 - axis].unwrap_or(self.shape[1 - axis]);
        let ring: Vec<Vec3> =
            (0..count).map(|k| self.centre(moved(start, 1 - axis, k))).collect::<Option<_>>()?;
        let longest =
            ring.windows(2).map(|pair| (pair[1] - pair[0]).norm()).fold(SAME_CENTRE, f64::max);
        let is_closed = ring.len() >= 6 && (ring[ring.len() - 1] - ring[0]).norm() <= 1.5 * longest;
        let pole = ring.iter().sum::<Vec3>().try_normalize(0.0)?;
        let inward = self.distance(start, moved(start, axis, -way))?;
        (is_closed && ring.iter().all(|point| (point - pole).norm() <= 0.9 * inward))
            .then_some(pole)
    }
}
