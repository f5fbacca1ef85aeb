use crate::support::*;

/// Writes `grid.nc`, whose variable `t` holds the averages of 15 + 10 sin(latitude) on a 10° grid.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("stations.csv", plain_table(1500));
    desk.ok("remap stations.csv lonlat:10 -o grid.nc");
    desk
}

#[test]
fn a_remapped_file_is_a_source_again() {
    let desk = desk();
    let band =
        |south: f64, north: f64| 15.0 + 5.0 * (south.to_radians().sin() + north.to_radians().sin());
    let bands = desk.ok("remap grid.nc bands:45 --degree 6").numbers();
    assert_close(bands[2], band(0.0, 45.0), 1e-7);
    // At degree 0, half of a row counts with the whole row's average.
    assert_close(
        desk.ok("integrate grid.nc --mean --region band:40,45").numbers()[0],
        band(40.0, 50.0),
        1e-9,
    );

    desk.ok("remap grid.nc lonlat:4 --degree 5 --bounded -o fine.nc");
    let [before, after] =
        ["grid.nc", "fine.nc"].map(|file| desk.ok(&format!("integrate {file}")).numbers()[0]);
    assert_close(after, before, 1e-13);
    desk.refused("remap grid.nc lonlat:7", &["divide 180"]);
}

#[test]
fn regions_may_be_several_and_may_lack_a_shape() {
    let desk = desk();
    let ran = desk.ok("integrate grid.nc --region box:170,-170,0,30 --region bands:90");
    assert!(ran.out.contains("\"band:-90,0\",") && ran.numbers().len() == 3, "{}", ran.out);
    let sum = |regions: &str| desk.report(&format!("grid.nc {regions}")).1["sum"].as_f64().unwrap();
    assert_close(
        sum("--region band:0,30 --region band:10,90 --region cap:0,-90,60"),
        0.75 * SPHERE,
        1e-14,
    );
    desk.refused("weights grid.nc --region band:0,30 --region cap:0,0,5", &["overlaps"]);

    let ring = "[[-120, 0], [120, 0], [100, 30], [0, 30], [-100, 30], [-120, 0]]";
    let features = format!(
        r#"{{"type": "Feature", "geometry": null}}, {{"type": "Polygon", "coordinates": [{ring}]}}"#
    );
    desk.write(
        "wide.geojson",
        format!(r#"{{"type": "FeatureCollection", "features": [{features}]}}"#),
    );
    let ran = desk.ok("integrate grid.nc --mean --region wide.geojson");
    assert!(
        ran.err.contains("no shape") && (17.0..18.0).contains(&ran.numbers()[0]),
        "{}",
        ran.out
    );
}

#[test]
fn an_operator_of_version_2_keeps_its_fractions() {
    let desk = Desk::new();
    desk.write("octant.obj", "v 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\n");
    desk.write("value.txt", "3\n");
    let words = "integrate octant.obj value.txt --at cells --region band:30,90 --operator @tests/data/operator-v2.nc";
    assert_close(desk.ok(words).numbers()[0], 3.0 * SPHERE / 16.0, 1e-14);
}
