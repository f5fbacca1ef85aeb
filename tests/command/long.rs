//! Long tables, which have a row for each place and key.

use crate::support::*;

/// Rows of `lon,lat,t,date,depth`, with the later date first. On it, every fifth station is silent.
fn rows() -> Vec<(&'static str, u32, String)> {
    let mut rows = Vec::new();
    for (date, depth, rise) in
        [("2020-01-02", 5, 1.0), ("2020-01-01", 10, 2.0), ("2020-01-01", 5, 3.0)]
    {
        for (number, [lon, lat, t]) in stations(400).into_iter().enumerate() {
            if date == "2020-01-01" || number % 5 > 0 {
                let value = t + rise + (40.0 * lon).sin();
                rows.push((date, depth, format!("{lon},{lat},{value},{date},{depth}\n")));
            }
        }
    }
    rows
}

fn write(desk: &Desk, name: &str, keep: impl Fn(&str, u32) -> bool) {
    let kept = rows().into_iter().filter(|row| keep(row.0, row.1)).map(|row| row.2);
    desk.write(name, format!("lon,lat,t,date,Depth [m]\n{}", kept.collect::<String>()));
}

#[test]
fn each_key_gets_the_result_that_its_rows_would_get_alone() {
    let desk = Desk::new();
    write(&desk, "long.csv", |_, _| true);
    let keys = [("2020-01-01", 5), ("2020-01-01", 10), ("2020-01-02", 5)];

    for flags in [
        "",
        "--method voronoi",
        "--method linear",
        "--exact-degree 8",
        "--region cap:10,20,60",
        "--error",
    ] {
        let ran = desk.ok(&format!("integrate long.csv --by date --by depth {flags}"));
        assert!(!ran.err.contains("warning"), "{}", ran.err);
        assert!(ran.out.starts_with("date,Depth [m],area,"), "{}", ran.out);
        assert_eq!(ran.numbers().len(), keys.len());

        for ((line, found), key) in ran.out.lines().skip(1).zip(ran.numbers()).zip(keys) {
            assert!(line.starts_with(&format!("{},{},", key.0, key.1)), "{line}");
            write(&desk, "one.csv", |date, depth| (date, depth) == key);
            let alone = desk.ok(&format!("integrate one.csv --var t {flags}")).numbers()[0];
            assert_close(found, alone, if flags == "--error" { 0.05 } else { 1e-9 });
        }
    }
}

#[test]
fn rows_that_are_pooled_get_a_warning() {
    let desk = Desk::new();
    write(&desk, "long.csv", |_, _| true);
    for flags in ["", "--by date", "--method voronoi"] {
        let ran = desk.ok(&format!("integrate long.csv --var t {flags}"));
        assert!(ran.err.contains("`--by`"), "{flags}: {}", ran.err);
    }

    desk.write("twice.csv", plain_table(50) + &table("", 50, |[x, y, t]| format!("{x},{y},{t}\n")));
    assert!(!desk.ok("integrate twice.csv").err.contains("warning"));
    desk.refused("integrate long.csv --var t --by day", &["`--by`", "`day`", "`date`"]);
}

#[test]
fn keys_reach_every_output() {
    let desk = Desk::new();
    write(&desk, "long.csv", |_, _| true);
    let keyed = "--by date --by depth";
    desk.ok(&format!("integrate long.csv {keyed} -o series.nc --plot series.svg"));
    desk.ok(&format!("remap long.csv lonlat:30 {keyed} -o fields.nc"));

    let expected = desk.ok(&format!("integrate long.csv {keyed}")).numbers();
    let ran = desk.ok("integrate fields.nc --var t --dates");
    assert!(largest_difference(&ran.numbers()[..3], &expected) < 1e-9, "{}", ran.out);
    assert!(ran.out.lines().nth(3).unwrap().starts_with("2020-01-02T00:00:00,5,"), "{}", ran.out);
}
