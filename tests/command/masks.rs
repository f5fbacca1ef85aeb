//! A gridded mask or fraction as the region.

use std::fmt::Write;

use crate::support::*;

/// Writes `stations.csv`, and `mask.nc`, whose variable `land` on a 10° grid is some function of the latitude.
fn desk(land: impl Fn(f64) -> f64) -> Desk {
    let desk = Desk::new();
    desk.write("stations.csv", plain_table(1500));

    let mut rows = String::from("lon,lat,land\n");
    for cell in 0..36 * 18 {
        let [lon, lat] = [10 * (cell % 36) + 5, 10 * (cell / 36) - 85];
        writeln!(rows, "{lon},{lat},{}", land(f64::from(lat))).unwrap();
    }
    desk.write("land.csv", rows);
    desk.ok("interpolate land.csv lonlat:10 --method voronoi -o mask.nc");
    desk
}

#[test]
fn a_mask_and_its_complement_are_regions_with_error_bars() {
    let desk = desk(|lat| f64::from(lat > 30.0));
    for (region, band) in [("mask.nc:land", "band:30,90"), ("mask.nc:1-land", "band:-90,30")] {
        let mean = |region: &str| {
            desk.ok(&format!("integrate stations.csv --mean --region {region}")).numbers()[0]
        };
        assert_close(mean(region), mean(band), 1e-9);

        let bar = desk
            .ok(&format!("integrate stations.csv --mean --error --region {region}"))
            .numbers()[0];
        assert!(bar > 0.0 && bar < 1e-5, "{bar}");
    }
    desk.refused("weights stations.csv --region mask.nc:land -o mask.nc", &["an input"]);
    desk.refused("weights stations.csv --region mask.nc:sea", &["sea"]);
}

#[test]
fn a_cell_counts_with_its_fraction() {
    let desk = desk(|lat| if lat > 0.0 { 0.75 } else { 0.25 });
    let (weights, _) = desk.report("stations.csv --region mask.nc:land");
    assert_close(sum(weights), 0.5 * SPHERE, 1e-12);

    // The hemispheres' means are 20 and 10.
    let mean = desk.ok("integrate stations.csv --mean --region mask.nc:land").numbers()[0];
    assert_close(mean, 17.5, 1e-9);
}

#[test]
fn classes_are_no_fractions() {
    desk(|lat| (lat / 30.0).abs().round())
        .refused("weights stations.csv --region mask.nc:land", &["classes"]);
}

#[test]
fn round_fractions_are_no_classes() {
    let (weights, _) = desk(|_| 0.5).report("stations.csv --region mask.nc:land");
    assert_close(sum(weights), 0.5 * SPHERE, 1e-12);
}
