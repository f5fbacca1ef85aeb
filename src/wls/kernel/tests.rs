//! The kernel against plain loops, at every number of lanes.

use nalgebra::{DMatrix, DVector};

use super::kernel;
use crate::geometry::{Frame, Vec3, direction, exponents, terms};
use crate::limits::MAX_DEGREE;
use crate::quadrature::{Points, SMALL_PATCH, fitting_degree, triangle_rule};
use crate::support::simd::{MAX_LANES, at_every_width};
use crate::wls::cell_rows::{arrange, restore_own_weight};
use crate::wls::stencil::Thinning;
use crate::wls::stencil::{SampleRows, Stencil};
use crate::worst::largest_difference;

/// The chord of every stencil here.
const RADIUS: f64 = 0.1;

/// Each lane has its fit at another place.
fn frame(lane: usize) -> Frame {
    Frame::new(direction(50.0 * lane as f64, 20.0 * lane as f64 - 70.0))
}

/// Points that fill a disc about a lane's centre evenly. The first is the centre.
fn spiral(lane: usize, count: usize, radius: f64) -> impl Iterator<Item = Vec3> {
    let frame = frame(lane);
    (0..count).map(move |i| {
        let (sin, cos) = (2.399_963 * i as f64).sin_cos();
        let distance = radius * (i as f64 / count as f64).sqrt();
        (frame.centre + (frame.x * cos + frame.y * sin) * distance).normalize()
    })
}

fn stencil(lane: usize, samples: std::ops::Range<usize>) -> Stencil {
    let samples = samples.map(|sample| sample as u32).collect();
    // Every third lane is a pool's, whose rows are scaled in another way.
    let spread = if lane % 3 == 2 { 0.1 * RADIUS } else { 0.0 };
    // Every other lane's outer samples are thinned.
    let thinning = Thinning { beyond: 0.4, area: 0.05 * (lane % 2) as f64 };
    Stencil { frame: frame(lane), radius: RADIUS, spread, thinning, samples, scales: Vec::new() }
}

/// Some points of uneven weights near a lane's centre.
fn functional(lane: usize, count: usize) -> Points {
    let mut points = Points::default();
    for (i, point) in spiral(lane, count, 0.3 * RADIUS).enumerate() {
        points.push(point, 1.0 + 0.5 * (i as f64).sin());
    }
    points
}

fn monomials(x: f64, y: f64, degree: usize) -> DVector<f64> {
    let values = exponents(degree).map(|(a, b)| x.powi(a as i32) * y.powi(b as i32));
    DVector::from_iterator(terms(degree), values)
}

fn plain_moments(lane: usize, points: &Points, degree: usize) -> DVector<f64> {
    let frame = frame(lane);
    let mut moments = DVector::zeros(terms(degree));
    for (point, weight) in points.iter() {
        let offset = (point - frame.centre) / RADIUS;
        moments += monomials(frame.x.dot(&offset), frame.y.dot(&offset), degree) * weight;
    }
    moments
}

/// `W Q R⁻ᵀ m`, by nalgebra's QR of the scaled rows.
fn plain_weights(
    rows: SampleRows<'_>,
    stencil: &Stencil,
    degree: usize,
    moments: &DVector<f64>,
) -> Vec<f64> {
    let mut scales = Vec::new();
    let mut matrix = DMatrix::zeros(stencil.samples.len(), terms(degree));
    for (row, &sample) in stencil.samples.iter().enumerate() {
        let (x, y, scale) = stencil.row(rows, sample);
        matrix.set_row(row, &(monomials(x, y, degree) * scale).transpose());
        scales.push(scale);
    }

    let (q, r) = matrix.qr().unpack();
    let unscaled = q * r.tr_solve_upper_triangular(moments).unwrap();
    unscaled.iter().zip(scales).map(|(weight, scale)| weight * scale).collect()
}

#[test]
fn moments_match_plain_sums_for_any_batch_and_any_number_of_points() {
    at_every_width(|| {
        let mut kernel = kernel();
        let mut found = Vec::new();
        for degree in 0..=MAX_DEGREE {
            for batch in 1..=kernel.lanes() {
                let stencils: Vec<_> = (0..batch).map(|lane| stencil(lane, 0..0)).collect();
                // From no point to more than two blocks, and another number in each lane.
                let count = |lane: usize| (degree + batch + 3 * lane) % 10;
                let lists: Vec<_> = (0..batch).map(|lane| functional(lane, count(lane))).collect();

                kernel.place(&stencils, degree);
                kernel.clear_moments();
                kernel.add_moments(&lists);

                for (lane, points) in lists.iter().enumerate() {
                    kernel.moments(lane, &mut found);
                    let expected = plain_moments(lane, points, degree);
                    let error = largest_difference(&found[..terms(degree)], expected.as_slice());
                    assert!(error < 1e-14, "degree {degree}, lane {lane} of {batch}: {error:e}");
                }
            }
        }
    });
}

/// ARPIST's points on each triangle of a polygon's fan.
fn plain_fan(polygon: &[Vec3], degree: usize) -> Points {
    let rule = triangle_rule(fitting_degree(SMALL_PATCH, degree));
    let mut points = Points::default();
    for last in 2..polygon.len() {
        let apex = polygon[0];
        let u = polygon[last - 1] - apex;
        let v = polygon[last] - apex;
        for (k, weight) in rule.weights.iter().enumerate() {
            let flat = apex + u * rule.xi[k] + v * rule.eta[k];
            points.push(flat.normalize(), weight * apex.dot(&u.cross(&v)) / flat.norm().powi(3));
        }
    }
    points
}

#[test]
fn polygons_match_plain_sums_for_any_batch_and_any_number_of_corners() {
    let polygon = |lane: usize, corners: usize| -> Vec<Vec3> {
        let frame = frame(lane);
        let corner = |k: usize| {
            let (sin, cos) = (std::f64::consts::TAU * k as f64 / corners as f64).sin_cos();
            (frame.centre + (frame.x * cos + frame.y * sin) * (0.45 * SMALL_PATCH)).normalize()
        };
        (0..corners).map(corner).collect()
    };

    at_every_width(|| {
        let mut kernel = kernel();
        let mut found = Vec::new();
        for degree in [0, 3, 8, 9, MAX_DEGREE] {
            for batch in 1..=kernel.lanes() {
                let stencils: Vec<_> = (0..batch).map(|lane| stencil(lane, 0..0)).collect();
                let corners = |lane: usize| [3, 7, 0, 4, 6][(batch + lane) % 5];
                let polygons: Vec<_> =
                    (0..batch).map(|lane| polygon(lane, corners(lane))).collect();

                kernel.place(&stencils, degree);
                kernel.clear_moments();
                let shares = std::array::from_fn(|lane| 1.0 / (1 + lane) as f64);
                let areas = kernel.add_polygons(&polygons, shares);

                for (lane, polygon) in polygons.iter().enumerate() {
                    kernel.moments(lane, &mut found);
                    let expected =
                        plain_moments(lane, &plain_fan(polygon, degree), degree) * shares[lane];
                    let error = largest_difference(&found[..terms(degree)], expected.as_slice());
                    assert!(
                        error <= 1e-13 * expected[0],
                        "degree {degree}, lane {lane}: {error:e}"
                    );
                    assert_eq!(areas[lane], found[0]);
                }
            }
        }
    });
}

/// Solves one batch, with a stencil of each of some sizes, and holds each lane against plain QR.
fn check_weights(degree: usize, sizes: &[usize]) {
    let mut points = Vec::new();
    let mut stencils = Vec::new();
    for (lane, &size) in sizes.iter().enumerate() {
        stencils.push(stencil(lane, points.len()..points.len() + size));
        points.extend(spiral(lane, size, 0.95 * RADIUS));
    }
    let areas: Vec<f64> = (0..points.len()).map(|i| 3e-4 + 1e-4 * (i as f64).cos()).collect();
    let rows = SampleRows { points: &points, areas: &areas };
    let lists: Vec<_> = (0..sizes.len()).map(|lane| functional(lane, 5)).collect();

    let mut kernel = kernel();
    kernel.place(&stencils, degree);
    let has_rank = kernel.factor(rows, &stencils);
    kernel.clear_moments();
    kernel.add_moments(&lists);
    let solved = kernel.solve([Some(f64::INFINITY); MAX_LANES]);

    let mut found = Vec::new();
    for (lane, stencil) in stencils.iter().enumerate() {
        assert!(has_rank[lane] && solved[lane].certified, "degree {degree}, lane {lane}");
        kernel.weights(lane, stencil.samples.len(), &mut found);
        let moments = plain_moments(lane, &lists[lane], degree);
        let error = largest_difference(&found, &plain_weights(rows, stencil, degree, &moments));
        assert!(error < 1e-8, "degree {degree}, lane {lane} of {sizes:?}: {error:e}");
    }
}

#[test]
fn weights_match_plain_qr_for_any_batch_and_any_number_of_samples() {
    at_every_width(|| {
        for degree in [0, 1, 2, 3, 7, 8, 9] {
            // The sizes lie on both sides of a whole number of blocks, and of runs of blocks.
            let round = (5 * terms(degree) / 2).next_multiple_of(32);
            for batch in 1..=kernel().lanes() {
                let size = |lane: usize| round - 1 + (degree + batch + lane) % 7;
                check_weights(degree, &(0..batch).map(size).collect::<Vec<_>>());
            }
        }
    });
}

#[test]
fn one_fit_across_the_lanes_matches_plain_qr_for_any_number_of_samples_and_points() {
    at_every_width(|| {
        let mut kernel = kernel();
        let mut found = Vec::new();
        for (degree, size) in [0, 3, 8, 9].into_iter().cycle().zip(250..262) {
            let stencil = stencil(2, 0..size);
            let points: Vec<Vec3> = spiral(2, size, 0.95 * RADIUS).collect();
            let areas: Vec<f64> = (0..size).map(|i| 1e-4 + 3e-5 * (i as f64).cos()).collect();
            let rows = SampleRows { points: &points, areas: &areas };
            let wanted = [functional(2, size - 225)];

            kernel.place_across(&stencil, degree);
            assert!(kernel.factor(rows, std::slice::from_ref(&stencil))[0]);
            kernel.clear_moments();
            kernel.add_moments(&wanted);
            kernel.finish_moments();
            let solved = kernel.solve([Some(f64::INFINITY); MAX_LANES])[0];
            kernel.weights(0, size, &mut found);

            let moments = plain_moments(2, &wanted[0], degree);
            let error =
                largest_difference(&found, &plain_weights(rows, &stencil, degree, &moments));
            assert!(solved.certified && error < 1e-8, "degree {degree}, {size} samples: {error:e}");
            let magnitude: f64 = found.iter().map(|weight| weight.abs()).sum();
            approx::assert_relative_eq!(solved.magnitude, magnitude, max_relative = 1e-13);
        }
    });
}

/// A few weighted points about a place, which stand for a cell. Their number varies with the `seed`.
fn cell_about(centre: Vec3, seed: usize) -> Points {
    let frame = Frame::new(centre);
    let mut cell = Points::default();
    for k in 0..3 + seed % 4 {
        let (sin, cos) = (2.0 * k as f64 + seed as f64).sin_cos();
        cell.push((centre + (frame.x * cos + frame.y * sin) * (0.1 * RADIUS)).normalize(), 1e-4);
    }
    cell
}

/// The weights of least norm on the other cells, with which the own cell's make up the moments.
fn plain_weights_of_cells(
    averages: &[DVector<f64>],
    scales: &[f64],
    moments: &DVector<f64>,
) -> Vec<f64> {
    let unknowns = moments.len() - 1;
    let differences = DMatrix::from_fn(averages.len() - 1, unknowns, |row, term| {
        scales[row + 1] * (averages[row + 1][term + 1] - averages[0][term + 1])
    });
    let wanted = (moments - &averages[0] * moments[0]).remove_row(0);

    let (q, r) = differences.qr().unpack();
    let unscaled = q * r.tr_solve_upper_triangular(&wanted).unwrap();
    let mut weights: Vec<f64> = unscaled.iter().zip(&scales[1..]).map(|(a, b)| a * b).collect();
    weights.insert(0, moments[0] - weights.iter().sum::<f64>());
    weights
}

/// As [`check_weights`], with rows that are cell averages.
fn check_weights_of_cells(degree: usize, sizes: &[usize]) {
    let mut points = Vec::new();
    let mut stencils = Vec::new();
    for (lane, &size) in sizes.iter().enumerate() {
        stencils.push(stencil(lane, points.len()..points.len() + size));
        points.extend(spiral(lane, size, 0.95 * RADIUS));
    }
    let cells: Vec<Points> = points.iter().zip(0..).map(|(&p, seed)| cell_about(p, seed)).collect();
    let areas = vec![3e-4; points.len()];
    let rows = SampleRows { points: &points, areas: &areas };
    for stencil in &mut stencils {
        let own = stencil.samples[1];
        arrange(stencil, rows, own, &crate::wls::Fit::new(stencil.frame.centre, degree));
    }
    let lists: Vec<_> = (0..sizes.len()).map(|lane| functional(lane, 5)).collect();

    let mut kernel = kernel();
    kernel.place(&stencils, degree);
    kernel.clear_moments();
    kernel.add_moments(&lists);
    kernel.tabulate_averages(&stencils, &|lane, row| &cells[stencils[lane].samples[row] as usize]);
    let has_rank = kernel.factor(rows, &stencils);
    kernel.finish_moments();
    let solved = kernel.solve([Some(f64::INFINITY); MAX_LANES]);

    let mut found = Vec::new();
    for (lane, stencil) in stencils.iter().enumerate() {
        assert!(has_rank[lane] && solved[lane].certified, "degree {degree}, lane {lane}");
        kernel.weights(lane, stencil.samples.len(), &mut found);
        restore_own_weight(&mut found);

        let average = |cell: &Points| plain_moments(lane, cell, degree) / cell.total();
        let averages: Vec<_> =
            stencil.samples.iter().map(|&s| average(&cells[s as usize])).collect();
        let moments = plain_moments(lane, &lists[lane], degree);
        let expected = plain_weights_of_cells(&averages, &stencil.scales, &moments);
        let error = largest_difference(&found, &expected);
        assert!(error < 1e-8, "degree {degree}, lane {lane} of {sizes:?}: {error:e}");

        let magnitude: f64 = found.iter().map(|weight| weight.abs()).sum();
        approx::assert_relative_eq!(solved[lane].magnitude, magnitude, max_relative = 1e-13);
    }
}

#[test]
fn weights_of_cell_averages_match_plain_qr_for_any_batch_and_any_number_of_cells() {
    at_every_width(|| {
        for degree in [1, 2, 3, 5, 8] {
            let round = (5 * terms(degree) / 2).next_multiple_of(8);
            for batch in 1..=kernel().lanes() {
                let size = |lane: usize| round - 1 + (degree + batch + lane) % 7;
                check_weights_of_cells(degree, &(0..batch).map(size).collect::<Vec<_>>());
            }
        }
    });
}
