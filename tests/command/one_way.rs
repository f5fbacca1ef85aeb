//! Every command reads data alike, names what it speaks of, and offers only what it takes.

use serde_json::{Value, json};

use crate::support::*;

fn with_code<'a>(report: &'a Value, code: &str) -> Vec<&'a Value> {
    report["diagnostics"].as_array().unwrap().iter().filter(|found| found["code"] == code).collect()
}

/// A square of 10 degrees for each name, from its south-western corner.
fn squares(features: &[(&str, [f64; 2])]) -> String {
    let feature = |&(name, [x, y]): &(&str, [f64; 2])| {
        let ring = [[x, y], [x + 10.0, y], [x + 10.0, y + 10.0], [x, y + 10.0], [x, y]];
        json!({ "type": "Feature", "properties": { "name": name }, "geometry": { "type": "Polygon", "coordinates": [ring] } })
    };
    json!({ "type": "FeatureCollection", "features": features.iter().map(feature).collect::<Vec<_>>() }).to_string()
}

fn northern_table() -> String {
    table("lon,lat,t\n", 1000, |[lon, lat, t]| {
        if lat > 20.0 { format!("{lon},{lat},{t}\n") } else { String::new() }
    })
}

#[test]
fn every_command_warns_of_fill_values_and_of_pooled_rows() {
    let desk = Desk::new();
    desk.write("t.csv", plain_table(40) + "1,2,-9999\n30,40,1\n30,40,2\n");

    for words in [
        "integrate t.csv",
        "remap t.csv lonlat:90",
        "interpolate t.csv t.csv",
        "harmonics t.csv --degree 1",
        "compare t.csv",
    ] {
        let said = desk.ok(&format!("{words} --var t")).err;
        assert!(said.contains("`--missing -9999`") && said.contains("`--by`"), "{words}: {said}");
    }
}

#[test]
fn a_report_has_each_diagnostic_with_its_code_subject_and_count() {
    let desk = Desk::new();
    let rows = table("lon,lat,k,t\n", 40, |[lon, lat, t]| {
        format!("{lon},{lat},a,{t}\n{lon},{lat},b,{t}\n")
    });
    desk.write("t.csv", rows + "30,40,b,1\n30,40,b,2\n30,40,b,3\n,,a,4\n");
    desk.ok("integrate t.csv --by k --report r.json");

    let report = desk.json("r.json");
    let repeats = with_code(&report, "repeats");
    assert_eq!(repeats.len(), 1);
    assert_eq!((&repeats[0]["count"], &repeats[0]["severity"]), (&json!(2), &json!("warning")));
    assert_eq!(
        repeats[0]["subject"],
        json!({ "part": null, "variable": "t", "key": { "k": "b" }, "feature": null })
    );
    assert_eq!(with_code(&report, "no-position")[0]["count"], 1);
    assert!(report["warnings"].as_array().unwrap().contains(&repeats[0]["message"]));
}

#[test]
fn a_bar_does_not_depend_on_the_order_of_repeated_rows() {
    let desk = Desk::new();
    let again = table("", 60, |[lon, lat, t]| format!("{lon},{lat},{}\n", t + (9.0 * lon).sin()));
    desk.write("a.csv", plain_table(60) + &again);
    desk.write(
        "b.csv",
        format!("lon,lat,t\n{again}") + &table("", 60, |[x, y, t]| format!("{x},{y},{t}\n")),
    );
    assert_eq!(desk.ok("integrate a.csv --error").out, desk.ok("integrate b.csv --error").out);
}

#[test]
fn a_feature_that_cannot_be_done_is_named_and_costs_the_others_nothing() {
    let desk = Desk::new();
    desk.write("t.csv", northern_table());
    let near = [("Île d'Or", [0.0, 22.0]), ("B", [50.0, 60.0])];
    desk.write("near.json", squares(&near));
    desk.write("all.json", squares(&[near[0], ("Far \"1\"", [0.0, -60.0]), near[1]]));

    let alone = desk.ok("integrate t.csv --mean --region near.json").numbers();
    for words in ["integrate t.csv --mean --region all.json", "remap t.csv all.json"] {
        let ran = desk.ok(words);
        let found = ran.numbers();
        assert!(
            found[1].is_nan() && ran.err.contains("for \"Far \"1\"\", there is no result"),
            "{}",
            ran.err
        );
        assert!(largest_difference(&[found[0], found[2]], &alone) < 1e-12);
    }

    assert!(desk.ok("weights t.csv --region all.json --operator a.nc").err.contains("Far"));
    let stored = desk.ok("integrate t.csv --mean --region all.json --operator a.nc");
    assert!(stored.numbers()[1].is_nan() && stored.err.contains("Far"), "{}", stored.err);

    desk.write("far.json", squares(&[("A", [0.0, -60.0]), ("B", [90.0, -60.0])]));
    desk.refused("integrate t.csv --region far.json", &["too far"]);
}

#[test]
fn harmonics_say_which_key_each_column_is() {
    let desk = Desk::new();
    let rows = table("lon,lat,f,t\n", 40, |[lon, lat, _]| {
        format!("{lon},{lat},4000,2\n{lon},{lat},250,1\n")
    });
    desk.write("t.csv", rows + "0,0,8000,3\n");

    let ran = desk.ok("harmonics t.csv --degree 1 --by f --normalization 4pi --report r.json");
    assert!(
        ran.out.starts_with("l,m,t[0],t[1],t[2]\n") && ran.err.contains("t[1] is for f=4000"),
        "{}",
        ran.err
    );
    assert!(
        ran.numbers()[0].is_nan() && ran.err.contains("f=8000, there is no result"),
        "{}",
        ran.err
    );
    assert_eq!(desk.json("r.json")["columns"][0], json!({ "name": "t[0]", "key": { "f": "250" } }));
}

#[test]
fn keys_are_ordered_and_kept_apart_as_they_are_written() {
    let desk = Desk::new();
    for keys in [["2020/9/2", "2020/9/10", "2020/10/1"], ["2020.1", "2020.2", "2020.10"]] {
        let of_key = |key: usize| {
            table("", 20, |[lon, lat, _]| format!("{lon},{lat},{},{key}\n", keys[key]))
        };
        desk.write("t.csv", format!("lon,lat,when,t\n{}{}{}", of_key(2), of_key(0), of_key(1)));

        let ran = desk.ok("integrate t.csv --mean --by when");
        assert!(largest_difference(&ran.numbers(), &[0.0, 1.0, 2.0]) < 1e-12, "{}", ran.out);
        assert!(
            ran.out
                .lines()
                .skip(1)
                .zip(keys)
                .all(|(line, key)| line.starts_with(&format!("{key},")))
        );
    }
}

#[test]
fn an_option_that_cannot_apply_is_refused_and_not_offered() {
    let desk = Desk::new();
    desk.write("t.csv", plain_table(200));
    desk.ok("remap t.csv lonlat:30 -o grid.nc");

    desk.refused("integrate grid.nc --by lat", &["`--by`", "`lat`"]);
    desk.refused("remap grid.nc lonlat:60 --max-distance 5", &["`--max-distance`"]);
    desk.refused("interpolate t.csv t.csv --method sqrbf", &["sqrbf"]);
    desk.refused("compare t.csv --missing 0", &["`--var`"]);
    desk.refused("weights 1000000000000000000000000000000", &["1000000000000000000000000000000:"]);

    let help = desk.ok("interpolate --help").out;
    for unused in ["sqrbf", "lsqst", "--neighbors", "--exact-degree", "--areas", "--fraction"] {
        assert!(!help.contains(unused), "{unused}");
    }
}

#[test]
fn one_option_does_not_change_the_default_of_another() {
    let desk = Desk::new();
    desk.write("t.csv", plain_table(500));
    desk.write("places.csv", "lon,lat\n12,31\n");
    desk.ok("remap t.csv lonlat:10 -o grid.nc");

    let words = "interpolate grid.nc places.csv --connected";
    assert_eq!(desk.ok(words).out, desk.ok(&format!("{words} --degree 3")).out);
}

#[test]
fn a_smooth_peak_is_not_called_rough_but_a_step_is() {
    let desk = Desk::new();
    desk.write("smooth.csv", plain_table(500));
    desk.write(
        "step.csv",
        table("lon,lat,t\n", 500, |[lon, lat, _]| {
            format!("{lon},{lat},{}\n", u8::from(lat > 30.0))
        }),
    );
    desk.ok("remap smooth.csv lonlat:15 -o smooth.nc");
    desk.ok("remap step.csv lonlat:15 --method voronoi -o step.nc");

    for degree in [1, 2, 3, 8] {
        let said = |name: &str| desk.ok(&format!("remap {name}.nc lonlat:5 --degree {degree}")).err;
        assert!(!said("smooth").contains("rough"), "{}", said("smooth"));
        assert!(said("step").contains("rough"), "{}", said("step"));
    }
}

#[test]
fn a_feature_with_no_area_is_missing_and_named() {
    let desk = Desk::new();
    desk.write("t.csv", plain_table(300));
    let features = squares(&[("A", [0.0, 0.0]), ("Flat", [20.0, 60.0]), ("B", [40.0, 0.0])]);
    desk.write("all.json", features.replace("70.0", "60.0"));

    let ran = desk.ok("integrate t.csv --mean --error --region all.json");
    assert_eq!(
        ran.numbers().iter().map(|error| error.is_nan()).collect::<Vec<_>>(),
        [false, true, false]
    );
    assert_eq!(ran.err.matches("for \"Flat\", there is no result").count(), 1, "{}", ran.err);
}

#[test]
fn opposite_rows_that_disagree_get_a_warning() {
    let desk = Desk::new();
    desk.write("t.csv", plain_table(30) + "10,20,1\n190,-20,2\n");
    assert!(desk.ok("integrate t.csv --antipodal").err.contains("averaged with it: 1;"));
}

#[test]
fn cells_cannot_be_the_hulls_of_keys_that_differ() {
    let desk = Desk::new();
    desk.write(
        "t.csv",
        table("lon,lat,k,t\n", 60, |[lon, lat, t]| format!("{lon},{lat},{},{t}\n", lat > 20.0)),
    );
    desk.refused("integrate t.csv --by k --region hull --per-cell a.csv", &["different hulls"]);
}
