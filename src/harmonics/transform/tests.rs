//! The transforms against plain loops and against each other, at every number of lanes.

use rustfft::num_complex::Complex64;

use super::Harmonics;
use super::legendre::Recurrence;
use super::rings::{Order, Rings};
use super::window::{Footprint, WIDTH, interpolate, spread, window};
use crate::geometry::{SPHERE, Vec3, direction};
use crate::limits::MAX_HARMONIC_DEGREE;
use crate::support::simd::at_every_width;
use crate::worst::largest_difference;

fn wave(count: usize) -> Vec<f64> {
    (0..count).map(|i| (i as f64 * 1.3).powi(2).cos()).collect()
}

/// Points on a spiral, at the poles, and on both sides of the date line.
fn points() -> Vec<Vec3> {
    let spiral = (0..700).map(f64::from).map(|i| direction(i * 0.7, 90.0 * i.sin()));
    let edges = [[0.0, 0.0, 1.0], [0.0, 0.0, -1.0], [-1.0, 0.0, 0.0], [-1.0, -0.0, 0.0]];
    spiral.chain(edges.map(Vec3::from)).chain([Vec3::new(1.0, -1e-300, 0.0)]).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The associated Legendre function that makes a real harmonic orthonormal, by the textbook recurrence.
fn legendre(l: usize, m: usize, point: Vec3) -> f64 {
    let z = point.z;
    let mut before = 0.0;
    let mut now: f64 = (1..=m).map(|k| (2 * k - 1) as f64 * point.xy().norm()).product();
    for k in m..l {
        let next = ((2 * k + 1) as f64 * z * now - (k + m) as f64 * before) / (k - m + 1) as f64;
        before = now;
        now = next;
    }

    let factorials: f64 = (l - m + 1..=l + m).map(|k| k as f64).product();
    let both_signs = if m == 0 { 1.0 } else { 2.0 };
    now * (both_signs * (2 * l + 1) as f64 / (SPHERE * factorials)).sqrt()
}

/// Every harmonic up to a degree at one point, in the order of the coefficients.
fn harmonics_at(point: Vec3, degree: usize) -> Vec<f64> {
    let mut values = Vec::new();
    for m in 0..=degree {
        let (sin, cos) = (m as f64 * point.y.atan2(point.x)).sin_cos();
        for l in m..=degree {
            values.extend([cos, sin].map(|wave| wave * legendre(l, m, point)));
        }
    }
    values
}

#[test]
fn direct_sums_match_plain_loops_on_any_number_of_points() {
    const DEGREE: usize = 5;
    let points = points();
    let table: Vec<Vec<f64>> = points.iter().map(|&point| harmonics_at(point, DEGREE)).collect();
    let coefficients = wave(table[0].len());

    at_every_width(|| {
        // Both sides of a vector, a group and a block.
        for count in (1..=66).chain([255, 256, 257, 511, 512, 513]) {
            let harmonics = Harmonics::by(false, &points[..count], DEGREE);
            let table = &table[..count];
            let weights = wave(count);

            let values: Vec<f64> = table.iter().map(|row| dot(row, &coefficients)).collect();
            let error = largest_difference(&harmonics.synthesise(&coefficients), &values);
            assert!(error < 1e-12, "synthesis on {count} points: {error:e}");

            let moment = |k: usize| table.iter().zip(&weights).map(|(row, w)| row[k] * w).sum();
            let moments: Vec<f64> = (0..coefficients.len()).map(moment).collect();
            let error = largest_difference(&harmonics.analyse(&weights), &moments);
            assert!(error < 1e-12, "analysis on {count} points: {error:e}");
        }
    });
}

/// Holds the Legendre transform of order `m` on `count` rings, and its adjoint, against plain loops.
fn check_rings(count: usize, degree: usize, m: usize) {
    let recurrence = Recurrence::new(degree);
    let order = Order { recurrence: &recurrence, m };
    let rings = Rings::new(count, degree);
    let on_ring = |ring: usize| direction(0.0, 90.0 - (ring as f64 + 0.5) * 180.0 / count as f64);
    let function = |l, ring: usize| legendre(l, m, on_ring(ring));

    let coefficients = wave(recurrence.len());
    let pairs = &coefficients.as_chunks::<2>().0[recurrence.order(m)];
    let mut scaled = coefficients.clone();
    recurrence.scale(&mut scaled);
    let mut values = vec![Complex64::ZERO; count];
    rings.synthesise(order, &scaled, &mut values);
    for (ring, value) in values.iter().enumerate() {
        let term = |(l, &[a, b]): (usize, &[f64; 2])| Complex64::new(a, -b) * function(l, ring);
        let expected: Complex64 = (m..).zip(pairs).map(term).sum();
        assert!((value - expected).norm() < 1e-12, "ring {ring} of {count}, order {m}");
    }

    let mut moments = vec![0.0; recurrence.len()];
    moments.as_chunks_mut().0[recurrence.order(m)].copy_from_slice(&rings.analyse(order, &values));
    recurrence.scale(&mut moments);
    for (l, &[a, b]) in (m..).zip(&moments.as_chunks::<2>().0[recurrence.order(m)]) {
        let expected: Complex64 = (0..count).map(|ring| values[ring] * function(l, ring)).sum();
        assert!((Complex64::new(a, -b) - expected).norm() < 1e-11, "{count} rings, ({l}, {m})");
    }
}

#[test]
fn the_legendre_transform_matches_plain_loops_on_any_number_of_rings() {
    at_every_width(|| {
        for northern in 1..=66 {
            for m in [0, 1, 6, 7] {
                check_rings(2 * northern, 7, m);
            }
            // A high order does not reach the rings by the poles.
            check_rings(2 * northern, 80, 78);
        }
    });
}

#[test]
fn the_window_matches_plain_loops_at_any_alignment() {
    const STRIDE: usize = 56;
    let grid = wave(WIDTH * STRIDE);

    at_every_width(|| {
        for corner in 0..=17 {
            let offsets = [0.37, 0.11 * corner as f64 - 0.9];
            let footprint = [Footprint { corner: corner as u32, point: 0, offsets }];
            let along = |axis: usize, step: usize| {
                window(step as f64 - 0.5 * (WIDTH as f64 - 1.0 + offsets[axis]))
            };
            let mut expected = vec![0.0; grid.len()];
            for row in 0..WIDTH {
                for column in 0..WIDTH {
                    expected[row * STRIDE + corner + column] = along(0, row) * along(1, column);
                }
            }

            let mut spread_out = vec![0.0; grid.len()];
            spread(&footprint, &[1.0], &mut spread_out, STRIDE);
            assert!(largest_difference(&spread_out, &expected) < 1e-13, "column {corner}");

            let value = interpolate(&footprint, &grid, STRIDE)[0];
            assert!((value - dot(&grid, &expected)).abs() < 1e-12, "column {corner}");
        }
    });
}

#[test]
fn the_addition_theorem_holds_to_the_highest_degree() {
    let latitudes = [90.0, -90.0, 89.999_999, 89.9, 88.0, 68.4, 63.4, 45.0, 0.0];
    let cases = latitudes.map(|lat| (false, lat)).into_iter().chain([(true, 68.4)]);
    for (is_fast, lat) in cases {
        let point = [direction(37.0, lat)];
        let harmonics = Harmonics::by(is_fast, &point, MAX_HARMONIC_DEGREE);
        let mut power = vec![0.0; MAX_HARMONIC_DEGREE + 1];
        harmonics
            .degrees()
            .zip(harmonics.analyse(&[1.0]))
            .for_each(|(l, value)| power[l] += value * value);
        let tolerance = if lat.abs() > 89.0 { 1e-9 } else { 5e-12 };
        for (l, power) in power.into_iter().enumerate() {
            let exact = (2 * l + 1) as f64 / SPHERE;
            approx::assert_relative_eq!(power, exact, max_relative = tolerance);
        }
    }
}

fn check_fast_against_direct(points: &[Vec3], degree: usize) {
    let distance = |a: Vec<f64>, b: Vec<f64>| {
        let [a, b] = [a, b].map(nalgebra::DVector::from);
        (&a - &b).norm() / b.norm()
    };
    let fast = Harmonics::by(true, points, degree);
    let direct = Harmonics::by(false, points, degree);
    let weights = wave(points.len());
    let coefficients = wave(fast.degrees().count());
    let areas: Vec<f64> = weights.iter().map(|weight| weight.max(0.0)).collect();

    let errors = [
        distance(fast.gram(&areas)(&coefficients), direct.gram(&areas)(&coefficients)),
        distance(fast.analyse(&weights), direct.analyse(&weights)),
        distance(fast.synthesise(&coefficients), direct.synthesise(&coefficients)),
    ];
    // Beside a pole, rounding z moves a harmonic by the square of its degree.
    let tolerance = 5e-14 + 2e-17 * degree.pow(2) as f64;
    assert!(errors.iter().all(|&error| error < tolerance), "{errors:?} at {degree}");
}

#[test]
fn the_fast_way_matches_the_direct_sums() {
    let points = points();
    at_every_width(|| {
        for degree in [0, 1, 14, 15, 16, 31, 36, 64] {
            check_fast_against_direct(&points, degree);
        }
    });
    for degree in [99, 310] {
        check_fast_against_direct(&points, degree);
    }
}

#[test]
fn synthesis_is_the_adjoint_of_analysis() {
    let points = points();
    for is_fast in [false, true] {
        let harmonics = Harmonics::by(is_fast, &points, 23);
        let weights = wave(points.len());
        let coefficients = wave(harmonics.degrees().count());
        approx::assert_relative_eq!(
            dot(&harmonics.analyse(&weights), &coefficients),
            dot(&harmonics.synthesise(&coefficients), &weights),
            max_relative = 1e-12
        );
    }
}
