use crate::support::*;

const FEATURES: &str = r#"{"type": "FeatureCollection", "features": [
  {"type": "Feature", "properties": {"name": "=north, \"all\""}, "geometry": {"type": "Polygon",
   "coordinates": [[[-180, 0], [180, 0], [180, 90], [-180, 90], [-180, 0]]]}},
  {"type": "Feature", "id": 7, "geometry": {"type": "MultiPolygon", "coordinates": [
   [[[170, -30], [180, -30], [180, 30], [170, 30], [170, -30]]],
   [[[-180, -30], [-170, -30], [-170, 30], [-180, 30], [-180, -30]]]]}}]}"#;

#[test]
fn every_table_format_reads_back_exactly() {
    let desk = Desk::new();
    desk.ok("nodes halton 300 -o nodes.txt");
    let expected = desk.ok("weights nodes.txt").out;
    for extension in ["csv", "npy"] {
        desk.ok(&format!("nodes halton 300 -o nodes.{extension}"));
        assert_eq!(desk.ok(&format!("weights nodes.{extension}")).out, expected);
    }
    let verdicts = ["txt", "csv", "npy", "nc"].map(|extension| {
        desk.ok(&format!("weights nodes.txt --exact-degree 9 -o weights.{extension}"));
        desk.ok(&format!("check nodes.txt weights.{extension}")).out
    });
    assert!(
        verdicts[0].contains("to degree 9 ")
            && verdicts.iter().all(|verdict| *verdict == verdicts[0])
    );
}

#[test]
fn points_carry_their_cells_and_the_operator_its_areas() {
    let desk = Desk::new();
    desk.ok("nodes icosahedral 42 -o nodes.txt");
    let areas = desk.ok("areas nodes.txt --radius 2").numbers();
    let mut sums = [[0.0; 80]; 2];
    for line in desk.ok("points nodes.txt --radius 2 --degree 24").out.lines() {
        let fields: Vec<&str> = line.split(' ').collect();
        sums[0][fields[4].parse::<usize>().unwrap()] += fields[3].parse::<f64>().unwrap();
    }
    desk.ok("weights nodes.txt --radius 2 --operator cells.mtx");
    for line in desk.read("cells.mtx").lines().skip(3) {
        let fields: Vec<&str> = line.split(' ').collect();
        sums[1][fields[0].parse::<usize>().unwrap() - 1] += fields[2].parse::<f64>().unwrap();
    }
    sums.iter().for_each(|sums| {
        sums.iter().zip(&areas).for_each(|(&sum, &area)| assert_close(sum, area, 1e-13))
    });
}

#[test]
fn each_feature_gets_a_result_and_its_name_stays_text() {
    let desk = Desk::new();
    desk.write("stations.csv", plain_table(3000));
    desk.write("parts.geojson", FEATURES);
    let ran = desk.ok("integrate stations.csv --mean --region parts.geojson");
    assert!(
        ran.out.starts_with("feature,area,mean\n\"'=north, \"\"all\"\"\",")
            && ran.out.contains("\n7,"),
        "{}",
        ran.out
    );
    ran.numbers()
        .into_iter()
        .zip([20.0, 15.0])
        .for_each(|(mean, exact)| assert_close(mean, exact, 1e-10));
    let union = desk.report("stations.csv --region parts.geojson").1["sum"].as_f64().unwrap();
    assert_close(union, SPHERE / 2.0 + 10f64.to_radians(), 1e-14);
    assert_close(
        desk.ok("weights stations.csv --region cap:0,0,10 --normalization one")
            .numbers()
            .iter()
            .sum(),
        1.0,
        1e-14,
    );
    desk.refused("weights stations.csv --region band:0,90 --exact-degree 4", &["whole sphere"]);
}

#[test]
fn missing_values_are_never_zeros() {
    let desk = Desk::new();
    let row = |[lon, lat, _]: [f64; 3]| {
        format!(
            "{lon},{lat},{},NA,{}\n",
            if lat > 30.0 { "4" } else { "" },
            if lat > 30.0 { 4 } else { -999 }
        )
    };
    desk.write("gaps.csv", table("lon,lat,some,none,coded\n", 2000, row));
    for words in [
        "--var some",
        "--var coded --missing -999",
        "--var some --method voronoi",
        "--var some --per-cell cells.csv",
    ] {
        let ran = desk.ok(&format!("integrate gaps.csv --mean {words}"));
        assert_close(ran.numbers()[0], 4.0, 1e-13);
        assert_close(
            ran.out.lines().nth(1).unwrap().split(',').next().unwrap().parse().unwrap(),
            SPHERE / 4.0,
            0.01,
        );
    }
    assert!(desk.read("cells.csv").contains(",NaN\n"));
    assert!(desk.ok("integrate gaps.csv --var none").out.ends_with("\n0.0,NaN\n"));
    desk.refused("integrate gaps.csv", &["--var", "`some`"]);
}

/// `operator-v1.nc` must load in every release, so it is never made again.
#[test]
fn an_operator_of_format_version_1_loads_and_knows_its_nodes() {
    let desk = Desk::new();
    let stored = "--operator @tests/data/operator-v1.nc";
    let ran = desk.ok(&format!("integrate @tests/data/operator-v1.csv --mean {stored} --per-cell cells.txt --report report.json"));
    assert_close(ran.numbers()[0], 15.0, 1e-2);
    assert_eq!(
        (desk.read("cells.txt").lines().count(), desk.json("report.json")["degree"].as_u64()),
        (56, Some(1))
    );
    desk.write(
        "other.csv",
        std::fs::read_to_string(in_repository("tests/data/operator-v1.csv")).unwrap().replacen(
            "\n",
            "\n1,2,3\n",
            1,
        ),
    );
    desk.refused(&format!("integrate other.csv {stored}"), &["other samples"]);
}

#[test]
fn compare_sets_every_method_beside_other_weights() {
    let desk = Desk::new();
    desk.ok("nodes fibonacci 700 -o nodes.txt");
    desk.write("<a>&b.txt", "1\n".repeat(700));
    desk.ok("compare nodes.txt <a>&b.txt -o table.json --plot chart.svg");
    let rows = desk.json("table.json");
    let error = |row: usize| rows[row]["exp6z"].as_f64().unwrap();
    assert_eq!(
        [0, 1, 2, 3, 4].map(|row| rows[row]["method"].as_str().unwrap()),
        ["voronoi", "linear", "sqrbf", "wls", "<a>&b.txt"]
    );
    assert!(error(3) < error(2) && error(2) < error(0) && error(4) < 1e-2);
    assert!(desk.read("chart.svg").contains("&lt;a&gt;&amp;b.txt"));
    desk.ok("weights nodes.txt --plot map.png");
    assert!(std::fs::read(desk.path("map.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn values_in_another_order_are_refused() {
    let desk = Desk::new();
    let text = plain_table(200);
    let mut lines: Vec<&str> = text.lines().collect();
    lines.swap(5, 90);
    desk.write("stations.csv", &text);
    desk.write("shuffled.csv", lines.join("\n"));
    desk.ok("integrate stations.csv stations.csv");
    desk.refused("integrate stations.csv shuffled.csv", &["sample 4", "one order"]);
    for weights in ["weights.csv", "weights.nc"] {
        desk.ok(&format!("weights stations.csv -o {weights}"));
        desk.refused(&format!("check shuffled.csv {weights}"), &["one order"]);
    }
}

#[test]
fn the_reference_is_that_of_the_definitions() {
    let page = std::fs::read_to_string(in_repository("docs/commands.md")).unwrap();
    let is_current = Desk::new().ok("reference").out.lines().eq(page.lines());
    assert!(is_current, "run `cargo run -- reference > docs/commands.md`");
}

#[cfg(target_os = "linux")]
#[test]
fn bash_completes_an_option() {
    let ask = "COMP_WORDS=(sphquad check --max); COMP_CWORD=2; _sphquad sphquad --max check";
    let ran =
        Desk::new().shell(&format!("source <($S completions bash); {ask}; echo ${{COMPREPLY[*]}}"));
    assert_eq!(ran.out.trim(), "--max-degree");
}
