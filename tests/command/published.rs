//! Tables as archives, instruments and authors publish them.

use std::fmt::Write;

use crate::support::*;

const NAMES: [&str; 4] = ["NORTH CAPE", "OSTWICK", "SAN PEDRO DEL MAR #2", "RUNWAY 12 EAST"];

/// A table of 300 stations, whose rows are made from their numbers too.
fn numbered(header: &str, row: impl Fn(usize, [f64; 3]) -> String) -> String {
    let rows = stations(300).into_iter().enumerate().map(|(number, station)| row(number, station));
    header.to_owned() + &rows.collect::<String>()
}

fn mean(desk: &Desk, words: &str) -> f64 {
    desk.ok(&format!("integrate {words} --mean")).numbers()[0]
}

#[test]
fn fixed_width_lists_may_have_names_with_spaces_anywhere() {
    let desk = Desk::new();
    let flag = |number: usize| if number.is_multiple_of(5) { "GSN" } else { "" };

    desk.write(
        "last.txt",
        numbered("", |n, [lon, lat, t]| {
            format!("XX{n:09} {lat:8.4} {lon:9.4} {t:6.3}    {:30} {}\n", NAMES[n % 4], flag(n))
        }),
    );
    assert_close(mean(&desk, "last.txt --columns id,lat,lon,t --var t"), 15.0, 1e-4);
    desk.refused("weights last.txt", &["--columns"]);

    let first = |n: usize, [lon, lat, t]: [f64; 3]| {
        format!("{:22} {:3} {lat:8.4} {lon:9.4} {t:6.3}\n", NAMES[n % 4], flag(n))
    };
    desk.write(
        "first.txt",
        numbered(
            "Stations of the world\nSTATION NAME           NET      LAT       LON      T\n",
            first,
        ),
    );
    assert_close(mean(&desk, "first.txt --var T"), 15.0, 1e-4);
}

#[test]
fn a_header_goes_by_its_places_or_else_by_its_words() {
    let desk = Desk::new();
    let row = |n: usize, [lon, lat, t]: [f64; 3]| {
        format!("{:22} {lat:8.4} {lon:9.4} {t:6.3}  ok\n", NAMES[n % 4])
    };
    for header in ["STATION NAME                LAT       LON      T\n", "name lat lon T flag\n"] {
        desk.write("a.txt", numbered(header, row));
        assert_close(mean(&desk, "a.txt --var T"), 15.0, 1e-4);
    }
}

#[test]
fn what_is_no_angle_marks_a_row_with_no_position() {
    let desk = Desk::new();
    for mark in ["-999.999,-99.999", "-998.8888,-98.8888", "9999,9999", "10,99.9", "999.9,10"] {
        desk.write("a.csv", format!("{}{mark},1000\n", plain_table(300)));
        let ran = desk.ok("integrate a.csv --mean");
        assert_close(ran.numbers()[0], 15.0, 1e-6);
        assert!(ran.err.contains("no position"), "{mark}");
    }

    desk.write("a.csv", plain_table(300) + "10,95,1\n");
    desk.refused("weights a.csv", &["line 302", "--columns"]);
}

#[test]
fn a_text_may_mean_that_a_value_is_missing() {
    let desk = Desk::new();
    let value = |number: usize, t: f64| {
        if number.is_multiple_of(50) { "n.d.".into() } else { t.to_string() }
    };
    desk.write(
        "a.csv",
        numbered("lon,lat,t\n", |n, [lon, lat, t]| format!("{lon},{lat},{}\n", value(n, t))),
    );
    desk.write("t.csv", numbered("t\n", |n, [_, _, t]| format!("{}\n", value(n + 1, t))));

    desk.refused("integrate a.csv", &["line 2", "n.d.", "--missing"]);
    for files in ["a.csv", "a.csv t.csv"] {
        assert_close(mean(&desk, &format!("{files} --missing n.d. --fill-gaps")), 15.0, 1e-6);
    }
}

#[test]
fn a_row_of_bare_separators_is_named() {
    let desk = Desk::new();
    let empty = |number: usize| if number == 50 { ",,\n" } else { "" };
    desk.write(
        "a.csv",
        numbered("lon,lat,t\n", |n, [lon, lat, t]| format!("{}{lon},{lat},{t}\n", empty(n)))
            + ",,\n",
    );

    let ran = desk.ok("weights a.csv --quiet");
    assert_eq!(ran.numbers().len(), 300);
    assert!(ran.err.contains("move up: 1, the first being line 52"), "{}", ran.err);
}

#[test]
fn with_named_columns_any_preamble_is_passed_over() {
    let desk = Desk::new();
    let row = |_, [lon, lat, t]: [f64; 3]| format!("{} {lon} {t}\n", 90.0 - lat);
    for preamble in [
        "Theta [deg.]  Phi   [deg.]  Abs(Dir.) [  ] total\n-----------\n",
        "// Frequencies\n1\n// Position\n0 0 0\n// Samples\n20 15\n// Theta, Phi, Gain\n",
        "0 180 19\n0 350 36\nFrequencies 1\nFrequency 1e9\n",
        "Phi from 0 to 360 in 5\n2.4e9\n",
    ] {
        desk.write("a.txt", numbered(preamble, row));
        assert_close(mean(&desk, "a.txt --columns theta,phi,g"), 15.0, 1e-6);
    }

    desk.write("a.txt", numbered("10 20 1\n30 40\n", row));
    desk.refused("weights a.txt --columns theta,phi,g", &["line 2"]);
}

#[test]
fn a_design_may_have_one_number_to_a_line() {
    let desk = Desk::new();
    let nodes = desk.ok("nodes icosahedral 12").out;
    desk.write("a.txt", nodes.replace(' ', "\n"));
    assert!(largest_difference(&desk.ok("weights a.txt").numbers(), &[SPHERE / 12.0; 12]) < 1e-12);

    desk.write("a.txt", "1\n2\n3\n");
    desk.refused("weights a.txt", &["one column"]);
}

#[test]
fn a_gradient_table_has_rows_of_zeros_and_shells() {
    let desk = Desk::new();
    let mut rows = String::from("x y z b signal\n0 0 0 0 1\n");
    for (number, direction) in desk.ok("nodes halton 90").out.lines().enumerate() {
        let shell = 1 + number % 2;
        writeln!(rows, "{direction} {shell}000 {}", 0.5 / shell as f64).unwrap();
    }
    desk.write("a.b", rows);

    desk.refused("weights a.b", &["line 2", "--antipodal"]);
    assert_eq!(desk.ok("weights a.b --antipodal").numbers()[0], 0.0);

    let integrate = "integrate a.b --antipodal --var signal --mean --quiet";
    assert!(desk.ok(integrate).err.contains("`b` takes 2 values"));
    let by_shells = desk.ok(&format!("{integrate} --by b"));
    assert!(largest_difference(&by_shells.numbers(), &[0.5, 0.25]) < 1e-12);
    assert!(!by_shells.err.contains("takes"));
}

#[test]
fn a_region_is_no_key() {
    let desk = Desk::new();
    desk.write(
        "a.csv",
        numbered("lon,lat,t,north\n", |_, [lon, lat, t]| {
            format!("{lon},{lat},{t},{}\n", lat > 0.0)
        }),
    );
    assert_eq!(desk.ok("integrate a.csv --quiet").err, "");
}

#[test]
fn a_column_that_dwarfs_the_others_is_no_coordinate() {
    let desk = Desk::new();
    desk.write("a.txt", numbered("", |_, [lon, lat, t]| format!("20200101 {lon} {lat} {t}\n")));
    desk.refused("weights a.txt --region hull", &["column 1", "--columns"]);
}

#[test]
fn a_run_of_nines_is_a_fill_value_if_it_stands_apart() {
    let desk = Desk::new();
    let warnings = |value: &dyn Fn(usize, f64) -> f64| {
        desk.write(
            "a.csv",
            numbered("lon,lat,t\n", |n, [lon, lat, t]| format!("{lon},{lat},{}\n", value(n, t))),
        );
        desk.ok("interpolate a.csv lonlat:10 --method voronoi -o a.nc");
        ["a.csv --method voronoi", "a.nc"]
            .map(|words| desk.ok(&format!("integrate {words} --quiet")).err)
    };

    for fill in [9999.0, 999.9, -99.9, 99.99, -99.0, -8888.0, 32767.0] {
        for said in warnings(&|n, t| if n.is_multiple_of(40) { fill } else { t }) {
            assert!(said.contains(&format!("--missing {fill}`")), "{fill}: {said}");
        }
    }
    assert_eq!(warnings(&|_, t| (5.0 * t).min(99.9)), ["", ""]);
}

#[test]
fn a_power_below_zero_is_named() {
    let desk = Desk::new();
    desk.write(
        "a.csv",
        numbered("lon,lat,g\n", |_, [lon, lat, _]| {
            format!("{lon},{lat},{}\n", if lat > 0.0 { 0 } else { -60 })
        }),
    );

    let ran = desk.ok("interpolate a.csv lonlat:10 --decibels --method wls");
    let count = ran.numbers().iter().filter(|value| value.is_nan()).count();
    assert!(
        count > 0 && ran.err.contains(&format!("no value in decibels: {count};")),
        "{}",
        ran.err
    );
    assert!(
        desk.ok("interpolate a.csv lonlat:10 --decibels --bounded")
            .numbers()
            .iter()
            .all(|value| value.is_finite())
    );
}

#[test]
fn other_meshes_are_named_with_a_way_to_convert_them() {
    let desk = Desk::new();
    let binary_stl = [&[b' '; 80][..], &1_u32.to_le_bytes(), &[0; 50]].concat();
    for (format, content) in [
        ("PLY", &b"ply\r\nformat ascii 1.0\r\n"[..]),
        ("Gmsh", b"$MeshFormat\n4.1 0 8\n"),
        ("VTK", b"# vtk DataFile Version 3.0\n0 0 1\n"),
        ("VTK", b"<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\">"),
        ("STL", b"solid ball\n facet normal 0 0 1\n"),
        ("STL", &binary_stl),
    ] {
        desk.write("mesh", content);
        desk.refused("weights mesh", &[format, "meshio"]);
    }
}
