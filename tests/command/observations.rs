//! Noisy and rough data at stations: kriging, error bars, bounds and warnings.

use sphquad::{NodeSet, Nodes};

use crate::support::*;

fn random(seed: u64, count: usize) -> Vec<[f64; 3]> {
    Nodes::generate(NodeSet::Random(seed), count).unwrap().points().collect()
}

fn smooth([x, y, z]: [f64; 3]) -> f64 {
    (3.0 * x).sin() + y * z
}

/// With noise that is uniform up to 0.3.
fn noisy(point @ [x, y, _]: [f64; 3]) -> f64 {
    smooth(point) + 0.6 * ((1e6 * (x + 2.0 * y)).rem_euclid(1.0) - 0.5)
}

fn write(desk: &Desk, name: &str, points: &[[f64; 3]], mut field: impl FnMut([f64; 3]) -> f64) {
    let rows: String =
        points.iter().map(|&[x, y, z]| format!("{x},{y},{z},{}\n", field([x, y, z]))).collect();
    desk.write(name, format!("x,y,z,t\n{rows}"));
}

/// A desk with a field at `stations.csv`, and its values at `places.csv`.
fn desk(field: impl Fn([f64; 3]) -> f64) -> (Desk, Vec<f64>) {
    let desk = Desk::new();
    let places = random(2, 500);
    write(&desk, "stations.csv", &random(1, 2000), &field);
    write(&desk, "places.csv", &places, &field);
    (desk, places.into_iter().map(field).collect())
}

/// The summary, the root mean square error, and the share of the errors that are within two bars.
fn score(desk: &Desk, truth: &[f64], flags: &str) -> (String, f64, f64) {
    let ran = desk.ok(&format!("interpolate stations.csv places.csv --error -o found.csv {flags}"));
    let text = desk.read("found.csv");
    assert!(text.starts_with("lon,lat,t,error\n"));

    let mut squares = 0.0;
    let mut covered = 0.0;
    for (line, truth) in text.lines().skip(1).zip(truth) {
        let numbers: Vec<f64> = line.split(',').map(|word| word.parse().unwrap()).collect();
        squares += (numbers[2] - truth).powi(2);
        covered += f64::from((numbers[2] - truth).abs() <= 2.0 * numbers[3]);
    }
    (ran.err, (squares / truth.len() as f64).sqrt(), covered / truth.len() as f64)
}

#[test]
fn auto_kriges_noisy_data_and_both_bars_hold() {
    let (desk, truth) = desk(noisy);
    let (summary, kriged, covered) = score(&desk, &truth, "--method auto");
    assert!(summary.contains("took kriging") && !summary.contains("warning"), "{summary}");

    // The noise of the new samples alone is 0.173.
    assert!(kriged < 0.2 && covered > 0.9, "{kriged} and {covered}");
    let (summary, fitted, covered) = score(&desk, &truth, "");
    assert!(fitted > 1.2 * kriged && (0.88..0.995).contains(&covered), "{fitted} and {covered}");
    assert!(summary.contains("`--method auto`"), "{summary}");

    let at_stations = desk.ok("interpolate stations.csv stations.csv --method auto").numbers();
    let own: Vec<f64> = random(1, 2000).into_iter().map(noisy).collect();
    assert!(largest_difference(&at_stations, &own) < 1e-14);
}

#[test]
fn auto_keeps_the_fit_on_smooth_data() {
    let (desk, truth) = desk(smooth);
    let (summary, chosen, _) = score(&desk, &truth, "--method auto");
    assert!(summary.contains("took wls"), "{summary}");

    let (summary, fitted, _) = score(&desk, &truth, "");
    assert!(chosen == fitted && fitted < 1e-6 && !summary.contains("warning"), "{summary}");
    desk.refused("interpolate stations.csv places.csv --error --gradient", &["`--gradient`"]);
}

#[test]
fn the_bar_holds_the_scatter_of_repeated_readings() {
    let (desk, truth) = desk(noisy);
    let readings: Vec<[f64; 3]> = random(1, 400).repeat(5);
    let mut others = random(5, readings.len()).into_iter();
    let noise = |other: [f64; 3]| noisy(other) - smooth(other);
    write(&desk, "stations.csv", &readings, |point| smooth(point) + noise(others.next().unwrap()));

    let (_, _, covered) = score(&desk, &truth, "--method auto");
    assert!(covered > 0.9, "{covered}");
}

#[test]
fn decibels_are_kriged_as_they_are() {
    let (desk, truth) = desk(|point| 20.0 * noisy(point));
    let (_, error, covered) = score(&desk, &truth, "--method auto --decibels");
    assert!(error < 4.0 && covered > 0.9, "{error} and {covered}");
}

#[test]
fn rain_is_negative_only_with_a_warning() {
    let (desk, _) = desk(|point| 100.0 * (noisy(point) - 0.5).max(0.0));
    let least = |ran: &Ran| ran.numbers().into_iter().fold(f64::INFINITY, f64::min);

    for command in ["interpolate stations.csv places.csv", "remap stations.csv lonlat:3"] {
        let ran = desk.ok(command);
        assert!(least(&ran) < 0.0 && ran.err.contains("`--bounded`"), "{}", ran.err);
        for flag in ["--bounded", "--bounded=smooth"] {
            assert_eq!(least(&desk.ok(&format!("{command} {flag}"))), 0.0);
        }
    }
    assert_eq!(least(&desk.ok("interpolate stations.csv places.csv --method auto")), 0.0);
}

#[test]
fn damped_harmonics_still_warn() {
    let desk = Desk::new();
    let mut north = random(3, 1500);
    north.retain(|[_, _, z]| *z > -0.2);
    write(&desk, "stations.csv", &north, noisy);

    let ran = desk.ok("harmonics stations.csv --degree 12 --regularize=1e-6");
    assert!(
        ran.err.contains("noise in the data") && ran.err.contains("far outside"),
        "{}",
        ran.err
    );
}
