//! Between the rings and scattered points: round the [torus](super::torus) to a finer grid, and
//! through a [window](super::window) to the points.
//!
//! The grid is never whole: each band of latitude is made and used while it is in the cache.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;

use super::torus::{Circles, Torus};
use super::window::{Footprint, WIDTH, interpolate, spread};
use crate::geometry::Vec3;
use crate::support::lists::Lists;
use crate::support::parallel;
use crate::support::simd::aligned;

/// A band holds the points between this many rows. Its windows reach a quarter as far again.
const BAND: usize = 64;
const ROWS: usize = BAND + WIDTH;

/// A window starts this many rows and columns before the last ones that its point has passed.
const LEAD: usize = WIDTH / 2 - 1;

/// Rows that are moved between the meridians and a band together: two cache lines.
const STRIP: usize = 8;

/// Each order's values on a pair of rows, for one pair after the other.
type Spectra = Vec<[Complex64; 2]>;

pub(super) struct Grid {
    degree: usize,
    torus: Torus,
    /// For each band, its points.
    bands: Lists<Footprint>,
}

impl Grid {
    pub fn new(points: &[Vec3], degree: usize) -> Self {
        let torus = Torus::new(degree);
        let size = torus.size();
        let place = |point: usize| {
            let p = points[point];
            let colatitude = p.xy().norm().atan2(p.z);
            let longitude = p.y.atan2(p.x);
            let steps = [colatitude, longitude].map(|angle| angle / TAU * size as f64);

            let [row, column] =
                steps.map(|steps| (steps.floor() as isize).rem_euclid(size as isize) as usize);
            let corner = (row % BAND * stride(size) + column) as u32;
            let offsets = steps.map(|steps| 2.0 * (steps - steps.floor()) - 1.0);
            (row / BAND, Footprint { corner, point: point as u32, offsets })
        };

        let placed = parallel::tabulate(points.len(), place);
        let bands = Lists::group(size / 2 / BAND + 1, || placed.iter().copied());
        Self { degree, torus, bands }
    }

    /// The number of rings between the poles.
    pub fn rings(&self) -> usize {
        self.torus.rings
    }

    /// The values at the points, of the field whose orders `of_order` writes on the rings.
    pub fn to_points(&self, of_order: impl Fn(usize, &mut [Complex64]) + Sync) -> Vec<f64> {
        let meridians = self.meridians(of_order);
        let stride = stride(self.torus.size());
        let scratch = || (self.torus.circles(), Spectra::new(), aligned(0.0, ROWS * stride));
        let of_bands: Vec<Vec<f64>> =
            parallel::map_with(0..self.bands.len(), scratch, |(circles, spectra, grid), band| {
                self.fill_band(band, &meridians, circles, spectra, grid);
                interpolate(&self.bands[band], grid, stride)
            });

        let mut values = vec![0.0; self.bands.items().len()];
        for (band, found) in of_bands.into_iter().enumerate() {
            for (footprint, value) in self.bands[band].iter().zip(found) {
                values[footprint.point as usize] = value;
            }
        }
        values
    }

    /// The adjoint of each step, in reverse: what `of_order` makes of each order on the rings.
    pub fn to_rings<T: Send>(
        &self,
        weights: &[f64],
        of_order: impl Fn(usize, &[Complex64]) -> T + Sync,
    ) -> Vec<T> {
        let stride = stride(self.torus.size());
        let scratch = || (self.torus.circles(), aligned(0.0, ROWS * stride));
        let of_bands: Vec<Vec<Complex64>> =
            parallel::map_with(0..self.bands.len(), scratch, |(circles, grid), band| {
                grid.fill(0.0);
                spread(&self.bands[band], weights, grid, stride);
                self.orders_of_band(grid, circles)
            });
        self.orders_on_rings(&of_bands, of_order)
    }

    /// The place of each of a band's rows along a meridian, and that of its image beyond the pole.
    fn places(&self, band: usize) -> [[usize; 2]; ROWS] {
        let size = self.torus.size();
        let place = |row: usize| (band * BAND + row + size - LEAD) % size;
        std::array::from_fn(|row| [place(row), (size - place(row)) % size])
    }

    /// For each even order, the sum of it and the next one round the grid's meridian.
    fn meridians(&self, of_order: impl Fn(usize, &mut [Complex64]) + Sync) -> Vec<Vec<Complex64>> {
        let scratch =
            || (self.torus.circles(), [0, 1].map(|_| vec![Complex64::ZERO; self.rings()]));
        parallel::map_with(0..self.degree / 2 + 1, scratch, |(circles, on_rings), couple| {
            for (m, values) in (2 * couple..).zip(on_rings.iter_mut()) {
                values.fill(Complex64::ZERO);
                if m <= self.degree {
                    of_order(m, values);
                }
            }
            circles.refine(on_rings)
        })
    }

    /// Writes a band's rows. They start [`LEAD`] columns early, and run on past a full turn.
    fn fill_band(
        &self,
        band: usize,
        meridians: &[Vec<Complex64>],
        circles: &mut Circles<'_>,
        spectra: &mut Spectra,
        grid: &mut [f64],
    ) {
        let size = self.torus.size();
        let orders = 2 * meridians.len();
        spectra.resize(STRIP / 2 * orders, [Complex64::ZERO; 2]);

        let strips = grid.chunks_mut(STRIP * stride(size));
        for (places, strip) in self.places(band).chunks(STRIP).zip(strips) {
            // An even order is the same beyond the pole, and an odd one is opposite, which parts them.
            for (couple, meridian) in meridians.iter().enumerate() {
                for (row, &[own, image]) in places.iter().enumerate() {
                    let own = meridian[own] * 0.5;
                    let image = meridian[image] * 0.5;
                    let both = &mut spectra[row / 2 * orders + 2 * couple..][..2];
                    both[0][row % 2] = own + image;
                    both[1][row % 2] = own - image;
                }
            }

            for (orders, rows) in spectra.chunks(orders).zip(strip.chunks_mut(2 * stride(size))) {
                let values = circles.rows(orders);
                let (first, second) = rows.split_at_mut(stride(size));
                for (columns, start) in turns(size) {
                    let slots = first[start..].iter_mut().zip(&mut second[start..]);
                    for ((first, second), value) in slots.zip(&values[columns]) {
                        *first = value.re;
                        *second = value.im;
                    }
                }
            }
        }
    }

    /// Each order's values on a band's rows, order after order.
    fn orders_of_band(&self, grid: &[f64], circles: &mut Circles<'_>) -> Vec<Complex64> {
        let size = self.torus.size();
        let mut orders = vec![Complex64::ZERO; (self.degree + 1).next_multiple_of(2) * ROWS];
        for (pair, rows) in grid.chunks(2 * stride(size)).enumerate() {
            let (first, second) = rows.split_at(stride(size));
            let fold = |values: &mut [Complex64]| {
                values.fill(Complex64::ZERO);
                for (columns, start) in turns(size) {
                    let parts = first[start..].iter().zip(&second[start..]);
                    for ((&first, &second), value) in parts.zip(&mut values[columns]) {
                        *value += Complex64::new(first, second);
                    }
                }
            };

            for (order, values) in orders.chunks_exact_mut(ROWS).zip(circles.orders(fold)) {
                order[2 * pair..][..2].copy_from_slice(&values);
            }
        }
        orders
    }

    /// The adjoint of [`meridians`](Self::meridians), from the [orders](Self::orders_of_band) of each band.
    fn orders_on_rings<T: Send>(
        &self,
        of_bands: &[Vec<Complex64>],
        of_order: impl Fn(usize, &[Complex64]) -> T + Sync,
    ) -> Vec<T> {
        let places: Vec<_> = (0..of_bands.len()).map(|band| self.places(band)).collect();
        let scratch =
            || (self.torus.circles(), [0, 1].map(|_| vec![Complex64::ZERO; self.rings()]));

        let couples =
            parallel::map_with(0..self.degree / 2 + 1, scratch, |(circles, on_rings), couple| {
                let gather = |meridian: &mut [Complex64]| {
                    for (orders, places) in of_bands.iter().zip(&places) {
                        let (even, odd) = orders[2 * couple * ROWS..][..2 * ROWS].split_at(ROWS);
                        for ((even, odd), &[own, image]) in even.iter().zip(odd).zip(places) {
                            meridian[own] += (even + odd) * 0.5;
                            meridian[image] += (even - odd) * 0.5;
                        }
                    }
                };
                circles.coarsen(gather, on_rings);

                let orders = (2 * couple..=self.degree).zip(on_rings.iter());
                orders.map(|(m, values)| of_order(m, values)).collect::<Vec<T>>()
            });
        couples.into_iter().flatten().collect()
    }
}

/// The distance between a band's rows: an odd number of cache lines, so that a window's rows do
/// not compete for the same ones.
fn stride(size: usize) -> usize {
    (size + WIDTH).next_multiple_of(16) + 8
}

/// The runs of the grid's columns that make up a band's row, and where in it each starts.
fn turns(size: usize) -> [(std::ops::Range<usize>, usize); 3] {
    [(size - LEAD..size, 0), (0..size, LEAD), (0..WIDTH - LEAD, size + LEAD)]
}
