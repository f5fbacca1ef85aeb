use std::f64::consts::{FRAC_PI_2, TAU};

use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};
use sphquad::compare::Integrand;
use sphquad::{Mesh, NodeSet, Quadrature, Region, Rule, Tolerance};

use crate::support::*;

/// Eriksson's formula with an exact determinant, for triangles whose denominator does not cancel.
fn reference_area(corners: [[f64; 3]; 3]) -> f64 {
    let [a, b, c] = corners.map(|corner| corner.map(|x| BigRational::from_float(x).unwrap()));
    let det: BigRational = (0..3)
        .map(|i| &a[i] * (&b[(i + 1) % 3] * &c[(i + 2) % 3] - &b[(i + 2) % 3] * &c[(i + 1) % 3]))
        .sum();
    let [a, b, c] = corners.map(nalgebra::Vector3::from);
    let base = a.norm() * b.norm() * c.norm()
        + a.dot(&b) * c.norm()
        + b.dot(&c) * a.norm()
        + c.dot(&a) * b.norm();
    2.0 * det.abs().to_f64().unwrap().atan2(base)
}

#[test]
fn needles_and_caps_keep_every_digit_on_any_radius() {
    for (length, width, along) in [
        (1e-9, 1e-9, 0.5),
        (0.3, 1e-10, 1.0),
        (0.3, 1e-12, 0.4),
        (1e-3, 1e-13, 0.5),
        (1.0, 0.8, 0.2),
    ] {
        for radius in [1.0, 1e-6, 6.371e6] {
            let place = |y: f64, z: f64| {
                rotated([1.0, y, z].map(|x| radius * x / (1.0 + y * y + z * z).sqrt()))
            };
            let corners = [place(0.0, 0.0), place(length, 0.0), place(along * length, width)];
            let mesh = Mesh::polygon(&corners).unwrap();
            let area = reference_area(corners) * mesh.radius().powi(2);
            assert_close(mesh.area(), area, 2e-15);
            assert_close(Rule::Adaptive.integrate(&mesh, |_| 1.0).unwrap(), area, 4e-15);
        }
    }
}

#[test]
fn fixed_rules_converge_at_their_order() {
    let error = |degree: usize, size: f64| {
        let mesh = polygon(&[(10.0, 20.0), (10.0 + size, 20.0), (10.0, 20.0 + size)]).unwrap();
        let on = |[a, b, c]: [f64; 3]| {
            let f = |[x, y, z]: [f64; 3]| (9.0 * (a * x + b * y + c * z)).exp();
            (Rule::Degree(degree).integrate(&mesh, f).unwrap()
                / Rule::Degree(50).integrate(&mesh, f).unwrap()
                - 1.0)
                .abs()
        };
        // Along some one direction, a rule's leading error may happen to vanish.
        worst(nodes(NodeSet::Fibonacci, 12).points().map(|p| on(p.map(|x| 4.0 * x))))
    };
    for degree in [1, 2, 4, 5, 6, 8, 9] {
        let order =
            (error(degree, 0.4 * degree as f64) / error(degree, 0.2 * degree as f64)).log2();
        assert!(order > degree as f64 + 0.6, "degree {degree} has order {order}");
    }
    assert!(error(20, 8.0) < 1e-14);
}

#[test]
fn stored_points_lie_on_the_sphere_and_sum_to_each_cell() {
    let mesh = delaunay(NodeSet::Halton, 1500).with_radius(3.0).unwrap();
    for rule in [Rule::Adaptive, Rule::Degree(20)] {
        let points = Quadrature::new(&mesh, rule).unwrap();
        for (ends, area) in points.offsets().windows(2).zip(mesh.areas()) {
            assert_close(points.weights()[ends[0]..ends[1]].iter().sum(), area, 1e-14);
        }
        assert!(
            points
                .points()
                .iter()
                .all(|&p| (nalgebra::Vector3::from(p).norm() - 3.0).abs() < 1e-14)
        );
        assert_close(
            points.integrate(|p| smooth(p.map(|x| x / 3.0))),
            9.0 * smooth_integral(),
            1e-14,
        );
    }
    assert_refused(Quadrature::new(&mesh, Rule::Degree(61)), "1 to 60");
}

#[test]
fn a_tolerance_is_met_and_the_test_integrals_are_right() {
    let sphere = delaunay(NodeSet::Fibonacci, 20);
    for f in
        [Integrand::F1, Integrand::F2, Integrand::Poisson(0.95), Integrand::Franke, Integrand::Exp]
    {
        let estimate = Tolerance::relative(1e-12).integrate(&sphere, |p| f.value(p)).unwrap();
        assert!(
            estimate.converged() && (estimate.value() - f.integral()).abs() <= estimate.error(),
            "{f:?}: {estimate:?}"
        );
    }
    let cap = Mesh::from_regions([&Region::cap(0.0, 90.0, 0.3f64.acos().to_degrees()).unwrap()]);
    assert_close(cap.area(), Integrand::Jump.integral(), 1e-15);
}

#[test]
fn a_tolerance_that_is_out_of_reach_is_reported() {
    let octant = polygon(&[(0.0, 0.0), (90.0, 0.0), (0.0, 90.0)]).unwrap();
    let jump = Tolerance::relative(1e-12)
        .max_evaluations(200_000)
        .integrate(&octant, |p| Integrand::Jump.value(p))
        .unwrap();
    assert!(!jump.converged() && jump.evaluations() < 201_000);
    assert!((jump.value() - TAU * 0.7 / 4.0).abs() <= jump.error());
    let rounding = Tolerance::relative(1e-18).integrate(&octant, |_| 1.0).unwrap();
    assert!(!rounding.converged() && rounding.evaluations() < 1_000_000);
    assert_close(rounding.value(), FRAC_PI_2, 1e-15);
    assert!(
        Tolerance::relative(1e-9)
            .or_absolute(1e-13)
            .integrate(&octant, |[x, y, _]| x - y)
            .unwrap()
            .converged()
    );
    assert_refused(Tolerance::relative(1e-6).integrate(&octant, |_| f64::NAN), "NaN");
}
