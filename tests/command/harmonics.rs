//! Coefficients of spherical harmonics.

use std::f64::consts::PI;

use crate::support::{Desk, plain_table};

#[test]
fn a_linear_field_has_two_coefficients() {
    let desk = Desk::new();
    desk.write("t.csv", plain_table(300));

    let ran = desk.ok("harmonics t.csv --degree 1 --plot power.svg");
    let places: Vec<_> = ran.out.lines().map(|line| line.rsplit_once(',').unwrap().0).collect();
    assert_eq!(places, ["l,m", "0,0", "1,-1", "1,0", "1,1"]);
    assert!(desk.read("power.svg").contains("<svg"));

    let orthonormal = [15.0 * (4.0 * PI).sqrt(), 0.0, 10.0 * (4.0 * PI / 3.0).sqrt(), 0.0];
    approx::assert_relative_eq!(ran.numbers()[..], orthonormal[..], epsilon = 1e-11);

    let schmidt = desk.ok("harmonics t.csv --degree 1 --normalization sn3d").numbers();
    approx::assert_relative_eq!(schmidt[..], [15.0, 0.0, 10.0, 0.0][..], epsilon = 1e-11);
}

#[test]
fn too_high_a_degree_needs_regularising() {
    let desk = Desk::new();
    desk.write("t.csv", plain_table(300));

    desk.refused("harmonics t.csv --degree 20", &["--regularize"]);
    let coefficients = desk.ok("harmonics t.csv --degree 20 --regularize").numbers();
    assert_eq!(coefficients.len(), 21 * 21);
    approx::assert_relative_eq!(coefficients[0], 15.0 * (4.0 * PI).sqrt(), max_relative = 1e-3);
}

#[test]
fn a_fill_value_is_missing_in_either_precision() {
    let desk = Desk::new();
    desk.write("t.csv", plain_table(300) + "1,2,9.96921e36\n");

    for fill in ["9.96921e36", "9.969209968386869e36"] {
        let words = format!("harmonics t.csv --degree 1 --normalization sn3d --missing {fill}");
        let found = desk.ok(&words).numbers();
        approx::assert_relative_eq!(found[..], [15.0, 0.0, 10.0, 0.0][..], epsilon = 1e-11);
    }
}
