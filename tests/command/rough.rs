//! Rough, noisy and incomplete data.

use crate::support::*;

/// Boxes a few spacings wide, north and south of a cliff at the equator.
fn boxes() -> String {
    let feature = |row: i32| {
        let south = 10 * row - 32;
        let north = 10 * row - 24;
        format!(
            r#"{{"type": "Feature", "geometry": {{"type": "Polygon", "coordinates": [[[0, {south}], [20, {south}], [20, {north}], [0, {north}]]]}}}}"#
        )
    };
    format!(
        r#"{{"type": "FeatureCollection", "features": [{}]}}"#,
        (0..6).map(feature).collect::<Vec<_>>().join(",")
    )
}

#[test]
fn a_mean_outside_its_values_is_named_and_both_ways_out_work() {
    let desk = Desk::new();
    desk.write(
        "cliff.csv",
        table("lon,lat,h\n", 2000, |[lon, lat, _]| {
            format!("{lon},{lat},{}\n", f64::from(lat > 0.0))
        }),
    );
    desk.write("boxes.geojson", boxes());
    let is_within = |ran: &Ran| ran.numbers().iter().all(|mean| (0.0..=1.0 + 1e-12).contains(mean));
    for region in ["boxes.geojson", "box:0,20,-12,-4"] {
        let words = format!("integrate cliff.csv --mean --region {region}");
        let ran = desk.ok(&words);
        assert!(!is_within(&ran), "{}", ran.out);
        for way_out in ["--nonnegative", "--method voronoi"] {
            assert!(
                ran.err.contains("outside the range") && ran.err.contains(way_out),
                "{}",
                ran.err
            );
            let ran = desk.ok(&format!("{words} {way_out}"));
            assert!(is_within(&ran) && !ran.err.contains("outside the range"), "{}", ran.out);
        }
    }
}

#[test]
fn filling_gaps_is_leaving_their_rows_out() {
    let desk = Desk::new();
    let is_missing = |[lon, lat, _]: [f64; 3]| lat < 0.0 && (7.0 * lon).sin() > 0.3;
    let row = |place @ [lon, lat, t]: [f64; 3]| {
        format!("{lon},{lat},{}\n", if is_missing(place) { f64::NAN } else { t })
    };
    desk.write("holes.csv", table("lon,lat,t\n", 1500, row));
    desk.write(
        "fewer.csv",
        table(
            "lon,lat,t\n",
            1500,
            |place| if is_missing(place) { String::new() } else { row(place) },
        ),
    );
    let plain = desk.ok("integrate holes.csv --mean");
    assert!(plain.numbers()[0] > 15.5 && plain.err.contains("--fill-gaps"), "{}", plain.err);
    for flags in [
        "",
        "--region cap:0,-30,40",
        "--method voronoi",
        "--exact-degree 5",
        "--per-cell cells.txt",
    ] {
        let [filled, fewer] = ["holes.csv --fill-gaps", "fewer.csv"]
            .map(|file| desk.ok(&format!("integrate {file} {flags}")).numbers()[0]);
        assert_close(filled, fewer, 1e-11);
    }
}

#[test]
fn speakers_in_one_hemisphere_get_voronoi_areas() {
    let desk = Desk::new();
    desk.write("dome.csv", "azimuth,elevation\n0,0\n90,0\n180,0\n270,0\n0,90\n");
    desk.refused("weights dome.csv", &["--method voronoi"]);
    let (weights, report) = desk.report("dome.csv --method voronoi --plot map.svg");
    assert_close(weights[4], SPHERE / 6.0, 1e-14);
    assert_close(weights.iter().sum(), SPHERE, 1e-14);
    assert!(report["warnings"].to_string().contains("gap"));
}

#[test]
fn noise_and_zeros_are_reported_and_warnings_come_once() {
    let desk = Desk::new();
    desk.write(
        "north.csv",
        table("lon,lat\n", 1200, |[lon, lat, _]| {
            if lat > -40.0 { format!("{lon},{lat}\n") } else { String::new() }
        }),
    );
    let (weights, report) = desk.report("north.csv");
    desk.write(
        "weights.txt",
        weights.iter().map(|weight| format!("{weight}\n")).collect::<String>(),
    );
    desk.ok("check north.csv weights.txt --report check.json");
    let ran = desk.ok("compare north.csv -o table.json");
    let rows = desk.json("table.json");
    for verdict in [&desk.json("check.json"), &rows[3]] {
        assert_close(verdict["noise"].as_f64().unwrap(), report["noise"].as_f64().unwrap(), 1e-12);
        assert_eq!(verdict["zero"], 0);
    }
    assert_close(rows[0]["noise"].as_f64().unwrap(), 1.0, 1e-12);
    assert!(
        rows[0]["noisy"].as_f64().unwrap() > 1e-3 && ran.err.matches("there is a gap").count() == 1,
        "{}",
        ran.err
    );

    let (_, report) = desk.report("north.csv --region cap:0,40,30 --plot map.svg");
    assert!(report["zero"].as_u64().unwrap() > 500);
    assert!(desk.read("map.svg").contains("clipped: they run from -"));
}
