//! The tables of antennas, astronomy and diffusion MRI.

use crate::support::*;

/// A row for each of two ranges of whole degrees, in steps of 10.
fn pattern(
    header: &str,
    [first, second]: [[i32; 2]; 2],
    value: impl Fn(f64, f64) -> f64,
) -> String {
    let steps = |[from, to]: [i32; 2]| (from..=to).step_by(10).map(f64::from);
    let rows = steps(first).flat_map(|a| steps(second).map(move |b| (a, b)));
    rows.fold(format!("{header}\n"), |text, (a, b)| {
        text + &format!("{a},{b},{}\n", value(a.to_radians(), b.to_radians()))
    })
}

/// Its mean is 1, and it tells the two ends of a cut apart.
fn lobe(theta: f64, phi: f64) -> f64 {
    0.75 * (1.0 + theta.sin() * phi.sin()).powi(2)
}

#[test]
fn angles_go_by_the_names_of_their_fields() {
    let desk = Desk::new();
    let from_equator = |lon: f64, lat: f64| lobe(std::f64::consts::FRAC_PI_2 - lat, lon);
    let tables = [
        pattern("Theta [deg],Phi [deg],gain", [[0, 180], [0, 360]], lobe),
        pattern("theta,phi,gain", [[-180, 180], [0, 170]], lobe),
        pattern("RA_ICRS,DE_ICRS,flux", [[0, 350], [-90, 90]], from_equator),
        pattern("glon,glat,flux", [[0, 350], [-90, 90]], from_equator),
        pattern("lon,lat,azimuth", [[0, 350], [-90, 90]], from_equator),
        pattern("lon,lat,theta", [[0, 350], [-90, 90]], from_equator),
    ];
    for table in tables {
        desk.write("table.csv", table);
        let ran = desk.ok("integrate table.csv --mean --region box:0,180,-90,90");
        assert_close(ran.numbers()[0], 1.75, 1e-5);
        assert!(!ran.err.contains("other way"), "{}", ran.err);
    }
}

#[test]
fn doubtful_angles_are_refused_with_the_number_in_the_file() {
    let desk = Desk::new();
    desk.write("swapped.csv", pattern("theta,phi,gain", [[0, 350], [0, 180]], |a, b| lobe(b, a)));
    desk.refused("integrate swapped.csv", &["other way round", "350", "--columns"]);
    assert_close(
        desk.ok("integrate swapped.csv --columns phi,theta --mean").numbers()[0],
        1.0,
        1e-6,
    );
    desk.write("far.csv", "lon,colatitude\n10,20\n30,200.5\n");
    desk.refused("weights far.csv", &["line 3", "200.5"]);
    desk.write("far.csv", "lon_rad,lat_rad\n1,1\n2,1.75\n");
    desk.refused("weights far.csv", &["line 3", "1.75"]);

    desk.write(
        "hours.csv",
        table("ra,dec,t\n", 300, |[lon, lat, t]| {
            format!("{},{lat},{t}\n", lon.rem_euclid(360.0) / 15.0)
        }),
    );
    desk.refused("integrate hours.csv", &["ra_hours"]);
    assert_close(desk.ok("integrate hours.csv --columns ra_hours --mean").numbers()[0], 15.0, 1e-7);
}

#[test]
fn decibels_fill_values_and_radii_do_not_pass_in_silence() {
    let desk = Desk::new();
    let in_decibels = |theta: f64, phi: f64| 10.0 * (0.1 + 1.9 * lobe(theta, phi)).log10();
    desk.write("gain.csv", pattern("theta,phi,Gain (dBi)", [[0, 180], [0, 360]], in_decibels));
    assert!(desk.ok("integrate gain.csv --mean -q").err.contains("--decibels"));
    let ran = desk.ok("integrate gain.csv --mean --decibels");
    assert_close(ran.numbers()[0], 10.0 * 2f64.log10(), 1e-6);
    assert!(!ran.err.contains("--decibels"));

    for fill in ["-1.6375e30", "1e20", "-9999"] {
        desk.write("filled.csv", plain_table(200) + &format!("1,2,{fill}\n"));
        assert!(desk.ok("integrate filled.csv -q").err.contains(&format!("--missing {fill}")));
        let ran = desk.ok(&format!("integrate filled.csv --mean --fill-gaps --missing {fill}"));
        assert!((ran.numbers()[0] - 15.0).abs() < 1e-6 && !ran.err.contains("fill value"));
    }
    desk.write(
        "shell.csv",
        table("lon,lat,radius\n", 50, |[lon, lat, t]| format!("{lon},{lat},{t}\n")),
    );
    assert!(desk.ok("weights shell.csv -q").err.contains("`radius` is not used"));
}

#[test]
fn gradient_directions_stand_for_their_antipodes() {
    let desk = Desk::new();
    let nodes = sphquad::Nodes::generate(sphquad::NodeSet::Fibonacci, 120).unwrap();
    let upper: Vec<[f64; 3]> =
        [[0.0; 3]].into_iter().chain(nodes.points().filter(|point| point[2] > 0.0)).collect();
    let row = |of: &dyn Fn([f64; 3]) -> f64| {
        upper.iter().map(|&point| format!("{} ", of(point))).collect::<String>() + "\n"
    };
    desk.write("scan.bvec", [0, 1, 2].map(|axis| row(&|point| point[axis])).concat());
    desk.write("signal.txt", row(&|point| point[2].powi(2)));
    let weights = desk.ok("weights scan.bvec --antipodal -o w.txt --plot w.svg").status;
    assert!(
        weights == Some(0)
            && desk.read("w.txt").lines().count() == 61
            && desk.read("w.txt").starts_with("0.0\n")
    );
    assert_close(
        desk.ok("integrate scan.bvec signal.txt --antipodal --mean").numbers()[0],
        1.0 / 3.0,
        1e-8,
    );
    assert!(desk.ok("check scan.bvec w.txt --antipodal").out.contains("sum to 4 pi"));
    desk.refused("weights scan.bvec", &["one hemisphere"]);
}

#[test]
fn printed_weights_are_judged_at_their_precision() {
    let desk = Desk::new();
    desk.ok("nodes halton 600 -o nodes.txt");
    let weights = desk.ok("weights nodes.txt --exact-degree 12").numbers();
    let prints: [fn(&f64) -> String; 2] =
        [|weight| format!("{weight:.7e}\n"), |weight| format!("{weight:.9}\n")];
    for print in prints {
        desk.write("w.txt", weights.iter().map(print).collect::<String>());
        let out = desk.ok("check nodes.txt w.txt").out;
        assert!(out.contains("to degree 12 ") && out.contains("8 digits"), "{out}");
        assert!(desk.ok("check nodes.txt w.txt --tolerance 1e-12").out.contains("no degree"));
    }
}
