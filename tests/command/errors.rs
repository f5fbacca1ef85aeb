//! `integrate --error`, `--method auto`, `compare --var`, and the warnings that point to them.

use crate::support::*;

/// A desk with random stations, and on them a `smooth` field, a `rough` one, and the same with `holes`.
/// The means over the sphere are sinh 1 and 1.
fn desk() -> Desk {
    let nodes = sphquad::Nodes::generate(sphquad::NodeSet::Random(2), 600).unwrap();
    let mut text = String::from("x,y,z,smooth,rough,holes\n");
    for (number, [x, y, z]) in nodes.points().enumerate() {
        let rough = 1.0 + (400.0 * x).sin() * (300.0 * y).cos();
        let hole = if number % 7 == 0 { f64::NAN } else { rough };
        text += &format!("{x},{y},{z},{},{rough},{hole}\n", z.exp());
    }

    let desk = Desk::new();
    desk.write("data.csv", text);
    desk
}

/// The last two columns of each row.
fn values_and_errors(ran: &Ran) -> Vec<[f64; 2]> {
    assert!(ran.out.lines().next().unwrap().ends_with(",error"), "{}", ran.out);
    let pair = |line: &str| {
        let mut fields = line.rsplit(',').map(|field| field.parse().unwrap());
        let error = fields.next().unwrap();
        [fields.next().unwrap(), error]
    };
    ran.out.lines().skip(1).map(pair).collect()
}

#[test]
fn every_method_and_region_gets_a_bar_that_covers_the_truth() {
    let desk = desk();
    for flags in [
        "",
        "--method voronoi",
        "--method linear",
        "--method sqrbf --fill-gaps",
        "--method auto",
        "--exact-degree 6",
        "--nonnegative",
        "--fill-gaps",
        "--region bands:60",
        "--region cap:20,30,50 --nonnegative",
    ] {
        let words = format!("integrate data.csv --var rough,holes --mean {flags}");
        let found = values_and_errors(&desk.ok(&format!("{words} --error")));
        for [mean, error] in &found {
            assert!((mean - 1.0).abs() < 3.5 * error && *error < 0.5, "{flags}: {mean}, {error}");
        }

        let means: Vec<f64> = found.iter().map(|[mean, _]| *mean).collect();
        assert!(largest_difference(&means, &desk.ok(&words).numbers()) < 1e-14, "{flags}");
    }
}

#[test]
fn the_bar_is_in_the_units_of_its_value_on_any_number_of_threads() {
    let desk = desk();
    let of = |flags: &str| {
        values_and_errors(&desk.ok(&format!("integrate data.csv --var rough --error {flags}")))[0]
    };
    let [_, of_mean] = of("--mean --threads 1");
    assert_eq!(of("--mean --threads 3")[1], of_mean);
    assert_close(of("--radius 2")[1], 4.0 * SPHERE * of_mean, 0.01);

    // Levels that vary by a decibel are nearly linear in their power, so both means err alike.
    assert_close(of("--mean --decibels")[1], of_mean, 0.1);
}

#[test]
fn auto_takes_the_fits_on_smooth_data_and_the_areas_on_rough() {
    let desk = desk();
    let by =
        |method: &str| desk.ok(&format!("integrate data.csv --var smooth,rough --method {method}"));
    let auto = by("auto");

    assert_eq!(auto.numbers(), [by("wls").numbers()[0], by("voronoi").numbers()[1]]);
    for said in
        [r#""smooth", `--method auto` took wls"#, r#""rough", `--method auto` took voronoi"#]
    {
        assert!(auto.err.contains(said), "{}", auto.err);
    }
    assert_ne!(desk.run("weights data.csv --method auto").status, Some(0));
}

#[test]
fn the_reason_is_given_where_there_is_no_bar() {
    let desk = Desk::new();
    desk.write("few.csv", plain_table(12));
    let ran = desk.ok("integrate few.csv --mean --error");
    assert!(ran.numbers()[0].is_nan() && ran.err.contains("24 samples"), "{}", ran.err);

    desk.write("cell.obj", "v 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 3\n");
    desk.write("cell.txt", "1\n");
    desk.refused("integrate cell.obj cell.txt --at cells --error", &["cell averages"]);
}

#[test]
fn compare_gives_each_methods_value_on_the_users_data() {
    let desk = desk();
    desk.ok("compare data.csv --var smooth -o table.json --plot table.svg");
    let rows = desk.json("table.json");
    let figure = |method: &str, name: &str| {
        let is_wanted =
            |row: &&serde_json::Value| row["method"].as_str().unwrap().starts_with(method);
        rows.as_array().unwrap().iter().find(is_wanted).unwrap()[name].as_f64().unwrap()
    };

    for method in ["voronoi", "linear", "sqrbf", "wls"] {
        let error = figure(method, "mean") - 1f64.sinh();
        assert!(error.abs() < 4.0 * figure(method, "error"), "{method}: {error:e}");
    }
    assert!(figure("wls", "error") < 1e-3 * figure("voronoi", "error"));
    assert!(desk.read("table.svg").contains("smooth"));
}

#[test]
fn smooth_data_in_a_small_region_gets_no_range_warning() {
    let ran = desk().ok("integrate data.csv --var smooth --mean --region cap:0,40,1");
    assert!(!ran.err.contains("outside the range"), "{}", ran.err);
    assert_close(ran.numbers()[0], 40f64.to_radians().sin().exp(), 1e-3);
}

#[test]
fn sound_small_layouts_get_no_warning_and_holes_do() {
    let desk = Desk::new();
    for count in [12, 32, 100] {
        desk.write("even.csv", plain_table(count));
        let ran = desk.ok("weights even.csv");
        assert!(!ran.err.contains("warning"), "{}", ran.err);
    }

    // Two orbits, one level and one through the poles.
    let level = (0..24).map(|step| format!("{},0\n", 15 * step));
    let upright = (-6..=6).map(|step| format!("0,{0}\n180,{0}\n", 15 * step));
    desk.write("orbits.csv", format!("lon,lat\n{}", level.chain(upright).collect::<String>()));
    assert!(desk.ok("weights orbits.csv").err.contains("there is a gap"));
}
