//! Reference node sets and model meshes, which live in `../shared` and not in the repository.
//! Run these with `cargo test -- --ignored`.

use sphquad::compare::Integrand;

use crate::support::*;

fn rows(name: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(in_repository(&format!("../shared/{name}"))).unwrap();
    let fields = |line: &str| {
        line.split(if line.contains('\t') { '\t' } else { ' ' }).map(String::from).collect()
    };
    text.lines().filter(|line| !line.starts_with('#')).map(fields).collect()
}

fn numbers(name: &str) -> Vec<Vec<f64>> {
    rows(name).iter().map(|row| row.iter().map(|field| field.parse().unwrap()).collect()).collect()
}

/// The baselines' four errors, over their own rotations.
fn score(set: &str, weights: &[f64]) -> [f64; 4] {
    let rotations = numbers("nodes/rotations.txt");
    let nodes = numbers(&format!("nodes/{set}.txt"));
    [Integrand::F1, Integrand::F2, Integrand::Poisson(0.8), Integrand::Exp].map(|f| {
        let error = |r: &Vec<f64>| {
            let term = |(p, weight): (&Vec<f64>, &f64)| {
                weight * f.value([0, 3, 6].map(|i| r[i] * p[0] + r[i + 1] * p[1] + r[i + 2] * p[2]))
            };
            (sum(nodes.iter().zip(weights).map(term)) / f.integral() - 1.0).powi(2)
        };
        (rotations.iter().map(error).sum::<f64>() / rotations.len() as f64).sqrt()
    })
}

#[test]
#[ignore = "needs ../shared"]
fn every_method_meets_its_baselines() {
    let desk = Desk::new();
    for row in rows("nodes/baselines.tsv").iter().skip(1) {
        let set = &row[0];
        let method = row[1].trim_end_matches(|c: char| c.is_ascii_digit());
        let (flags, slack, floor) = match method {
            "wls+exact" => ("--exact-degree auto".into(), 3.0, 1e-13),
            "voronoi" => ("--method voronoi".into(), 1.1, 1e-13),
            _ => (format!("--method {method}"), 1.5, 2e-14),
        };
        let words = format!("@../shared/nodes/{set}.txt {flags}");
        let gain = row[6].parse::<f64>().unwrap();
        if gain > 1e6 {
            desk.refused(&format!("weights {words}"), &["blows up"]);
            continue;
        }
        let (weights, report) = desk.report(&words);
        for (error, baseline) in score(set, &weights).into_iter().zip(&row[2..6]) {
            assert!(
                error <= f64::max(slack * baseline.parse::<f64>().unwrap(), floor),
                "{words}: {error:e} against {baseline}"
            );
        }
        assert!(report["gain"].as_f64().unwrap() <= 1.1 * gain, "{words}");
        assert_close(
            report["sum"].as_f64().unwrap(),
            SPHERE,
            if method == "sqrbf" { 1e-4 } else { 1e-14 },
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn sqrbf_matches_its_authors_weights() {
    let ours =
        Desk::new().ok("weights @../shared/nodes/icosahedral-10242.txt --method sqrbf").numbers();
    let theirs = numbers("nodes/icosahedral-10242.sqrbf-weights.txt").concat();
    let mut differences: Vec<f64> =
        ours.iter().zip(theirs).map(|(ours, theirs)| (ours / theirs - 1.0).abs()).collect();
    differences.sort_by(f64::total_cmp);
    assert!(differences[5121] < 1e-4 && differences[10_241] < 0.02);
}

#[test]
#[ignore = "needs ../shared"]
fn hard_cells_have_their_areas() {
    for (name, tolerance) in [("hard-triangles", 2e-15), ("awkward-polygons", 1e-14)] {
        let input = sphquad::io::Reader::new()
            .read(in_repository(&format!("../shared/cases/{name}.obj")))
            .unwrap();
        let mesh = input.mesh().unwrap();
        let exact = rows(&format!("cases/{name}.areas.tsv"));
        let sums = sphquad::Rule::Adaptive.integrate_cells(mesh, |_| 1.0).unwrap();
        assert_eq!(exact.len(), 1 + mesh.len());
        for ((area, sum), row) in mesh.areas().into_iter().zip(sums).zip(&exact[1..]) {
            assert_close(area, row[1].parse().unwrap(), tolerance);
            assert_close(sum, row[1].parse().unwrap(), 1e-14);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn awkward_tables_behave() {
    let desk = Desk::new();
    let figure =
        |name: &str, key: &str| desk.report(&format!("@../shared/cases/{name}")).1[key].clone();
    assert_eq!(figure("repeated-poles-and-seam.csv", "merged"), 703 - 614);
    assert_close(figure("starts-on-a-great-circle.csv", "sum").as_f64().unwrap(), SPHERE, 1e-14);
    assert_close(
        figure("single-precision-earth.csv", "sum").as_f64().unwrap(),
        SPHERE * 6_371_229f64.powi(2),
        1e-8,
    );
    assert!(figure("missing-bottom-cap.csv", "gain").as_f64().unwrap() < 2.0);
    assert!(figure("missing-bottom-cap.csv", "warnings").to_string().contains("--region"));
    assert!(figure("one-region-only.csv --region hull", "gain").as_f64().unwrap() < 1.1);
    assert_close(
        desk.ok("integrate @../shared/cases/stations.csv --var temperature --mean").numbers()[0],
        15.0,
        1e-8,
    );
    desk.refused(
        "weights @../shared/cases/one-region-only.csv",
        &["one hemisphere", "--region hull"],
    );
    desk.refused("weights @../shared/cases/all-on-the-equator.csv", &["one circle"]);
    assert!(
        desk.report("@../shared/nodes/random-4096.txt --nonnegative").1["exact_degree"]
            .as_u64()
            .unwrap()
            >= 25
    );
}

#[test]
#[ignore = "needs ../shared"]
fn model_meshes_have_their_areas_and_means() {
    let desk = Desk::new();
    let meshes = [
        ("mpas-qu1920.nc", 162, SPHERE),
        ("ugrid-cs30.nc", 5400, SPHERE),
        ("ugrid-lonlat1.nc", 64_800, SPHERE),
        ("ugrid-lonlat1.nc --parallels", 64_800, SPHERE),
        ("ugrid-overlay.nc", 856, SPHERE),
        ("scrip-cs8.nc", 384, SPHERE),
        ("exodus-cs8.g", 384, SPHERE),
        ("esmf-ne30pg3.nc", 48_600, SPHERE),
        ("fesom-pi.nc", 5839, 8.378_036_739_444_03),
        ("cf-lonlat-vortex.nc", 3600, 0.5 * SPHERE * (1.0 + 88f64.to_radians().sin())),
    ];
    for (name, cells, area) in meshes {
        let areas = desk.ok(&format!("areas @../shared/meshes/{name}")).numbers();
        assert_eq!(areas.len(), cells);
        assert_close(sum(areas), area, 1e-14);
        for at in ["nodes", "centers"] {
            assert_close(
                desk.report(&format!("@../shared/meshes/{name} --at {at}")).1["sum"]
                    .as_f64()
                    .unwrap(),
                area,
                1e-14,
            );
        }
    }
    let mean = |mesh: &str, data: &str| {
        desk.ok(&format!(
            "integrate @../shared/meshes/{mesh}.nc @../shared/meshes/{mesh}-{data}.nc --mean"
        ))
        .numbers()
    };
    assert_close(mean("ugrid-cs30", "vortex")[0], 1.0, 1e-6);
    assert!(
        (18.073..18.076).contains(&mean("fesom-pi", "sst")[0])
            && mean("fesom-pi", "temp").len() == 47
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_ocean_is_integrated_to_high_order() {
    let input =
        sphquad::io::Reader::new().read(in_repository("../shared/meshes/fesom-pi.nc")).unwrap();
    let exact = sphquad::Rule::Adaptive
        .integrate(input.mesh().unwrap(), |p| Integrand::Exp.value(p))
        .unwrap();
    for flags in ["", "--connected"] {
        let (weights, report) =
            Desk::new().report(&format!("@../shared/meshes/fesom-pi.nc {flags}"));
        let integral: f64 = input
            .nodes()
            .points()
            .zip(weights)
            .map(|(p, weight)| weight * Integrand::Exp.value(p))
            .sum();
        assert!(
            (integral - exact).abs() < 1e-7 * Integrand::Exp.integral()
                && report["gain"].as_f64().unwrap() < 1.15
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn measured_layouts_stay_quiet() {
    let desk = Desk::new();
    for (name, most) in
        [("head.txt", 1.1), ("grid5.txt", 1.1), ("orbit.txt", 1.5), ("heights.csv", 1.7)]
    {
        let (_, report) = desk.report(&format!("@../shared/layouts/{name}"));
        assert!(
            report["noise"].as_f64().unwrap() <= most && report["zero"] == 0,
            "{name}: {report}"
        );
    }
    let filled = desk.ok("integrate @../shared/layouts/missing-stations.csv --mean --fill-gaps");
    assert!((filled.numbers()[0] - 15.0).abs() < 1e-4);
    let (areas, report) = desk.report("@../shared/layouts/dome.csv --method voronoi");
    assert_close(areas.iter().sum(), SPHERE, 1e-14);
    assert!(areas.len() == 11 && report["warnings"].to_string().contains("gap"));
}

#[test]
#[ignore = "needs ../shared"]
fn model_output_has_its_answers() {
    let rows = rows("output/answers.tsv");
    assert!(rows.len() > 30);
    for row in &rows[1..] {
        let placed = |word: &str| {
            if word.ends_with(".nc") || word.ends_with("json") {
                format!(" @../shared/output/{word}")
            } else {
                format!(" {word}")
            }
        };
        let ran = Desk::new()
            .run(&format!("integrate{}", row[0].split(' ').map(placed).collect::<String>()));
        if ran.status == Some(1) && row[4].contains("refused") {
            continue;
        }
        let last = ran.out.lines().last().unwrap_or_else(|| panic!("{}: {}", row[0], ran.err));
        for (found, expected) in last.rsplit(',').zip([&row[2], &row[1]]) {
            assert_close(
                found.parse().unwrap(),
                expected.parse().unwrap(),
                row[3].parse().unwrap(),
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_files_of_other_fields_have_their_means() {
    let desk = Desk::new();
    let mean =
        |words: &str| desk.ok(&format!("integrate @../shared/layouts/{words} --mean")).numbers()[0];
    for name in ["antenna.csv", "antenna-cuts.csv", "sky.csv"] {
        assert_close(mean(name), 1.0, 1e-6);
    }
    assert!(mean("antenna-dbi.csv --decibels").abs() < 1e-5);
    assert_eq!(desk.ok("weights @../shared/layouts/head.sofa").numbers().len(), 710);
    let weights = desk.ok("weights @../shared/layouts/directions.bvec --antipodal").numbers();
    let heights = rows("layouts/directions.bvec").remove(2);
    let terms =
        weights.iter().zip(heights).map(|(weight, z)| weight * z.parse::<f64>().unwrap().powi(2));
    assert!(weights.len() == 31 && weights[0] == 0.0);
    assert_close(sum(terms), SPHERE / 3.0, 1e-5);
}

#[test]
#[ignore = "needs ../shared"]
fn model_meshes_are_cut_into_pieces_that_add_up() {
    use sphquad::io::{Input, Reader};
    use sphquad::{Assembler, Options, Samples};
    let read = |name: &str, parallels: bool| {
        Reader::new()
            .parallels(parallels)
            .read(in_repository(&format!("../shared/meshes/{name}")))
            .unwrap()
            .with_radius(1.0)
            .unwrap()
    };
    let names = [
        "mpas-qu1920.nc",
        "ugrid-cs30.nc",
        "ugrid-lonlat1.nc",
        "ugrid-overlay.nc",
        "exodus-cs8.g",
        "esmf-ne30pg3.nc",
        "fesom-pi.nc",
        "cf-lonlat-vortex.nc",
    ];
    let whole = [Input::lonlat_grid(2.0).unwrap(), read("scrip-cs8.nc", false)];
    for input in
        names.map(|name| read(name, false)).into_iter().chain([read("ugrid-lonlat1.nc", true)])
    {
        let mesh = input.mesh().unwrap();
        let map = |target, source| {
            Assembler::new(target, Samples::cells().on(source), &Options::new())
                .unwrap()
                .cell_integrals()
                .unwrap()
        };
        let perimeter = |cell: usize| -> f64 {
            let corners: Vec<_> = mesh
                .corners(cell)
                .map(|node| nalgebra::Vector3::from(mesh.nodes().point(node)))
                .collect();
            corners.iter().zip(corners.iter().cycle().skip(1)).map(|(a, b)| (a - b).norm()).sum()
        };
        for other in whole.iter().filter_map(Input::mesh) {
            for sums in [map(other, mesh).column_sums(), map(mesh, other).sizes().to_vec()] {
                let miss = |(cell, area): (usize, f64)| (sums[cell] - area).abs() / perimeter(cell);
                let error = worst(mesh.areas().into_iter().enumerate().map(miss));
                assert!(error <= 1e-15, "{input} and {} cells: {error:e}", other.len());
            }
        }
    }
}
