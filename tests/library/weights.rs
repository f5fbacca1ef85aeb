use sphquad::compare::Integrand;
use sphquad::{
    Mesh, Method, NodeSet, Nodes, Normalization, Options, Rule, Samples, Spelling, Weights, weights,
};

use crate::support::*;

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    let large = nodes(NodeSet::Halton, 21_000);
    let small = nodes(NodeSet::Random(1), 5000);
    let on = |threads: usize| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let others = [
                Options::new().exactness(sphquad::Exactness::Degree(20)),
                Options::new().method(Method::Sqrbf).degree(2),
            ];
            let others = others.map(|options| weights(&small, &options).unwrap().into_values());
            let rows =
                operator(&Mesh::delaunay(&small).unwrap(), Samples::nodes(), &Options::new())
                    .into_matrix();
            (weights(&large, &Options::new()).unwrap().into_values(), others, rows)
        })
    };
    let one = on(1);
    assert!(one == on(2) && one == on(5));
}

#[test]
fn rotating_changes_only_rounding_and_permuting_nothing() {
    for set in [NodeSet::Halton, NodeSet::Random(2)] {
        let points: Vec<_> = nodes(set, 3000).points().collect();
        let of = |points: Vec<[f64; 3]>| {
            weights(&Nodes::new(&points).unwrap(), &Options::new()).unwrap().into_values()
        };
        let plain = of(points.clone());
        assert!(
            largest_difference(&plain, &of(points.iter().copied().map(rotated).collect()))
                < 1e-8 * SPHERE / 3000.0,
            "{set:?}"
        );
        assert!(of(points.into_iter().rev().collect()).into_iter().rev().eq(plain));
    }
}

#[test]
fn every_degree_is_stable_and_sums_to_the_sphere() {
    let nodes = nodes(NodeSet::Halton, 2500);
    let mut errors = Vec::new();
    for degree in 0..=14 {
        let made = weights(&nodes, &Options::new().degree(degree)).unwrap();
        assert_close(made.report().sum(), SPHERE, 1e-14);
        assert!(made.report().gain() < 1.5 && made.report().lowered() == 0, "{}", made.report());
        errors.push(Integrand::Exp.error(&nodes, made.values()).unwrap());
    }
    assert!(
        (2..=10).all(|degree| errors[degree] < 0.5 * errors[degree - 2]) && errors[14] < 1e-12,
        "{errors:?}"
    );
    assert_refused(weights(&nodes, &Options::new().degree(15)), "limit of 14");
}

#[test]
fn few_even_nodes_get_a_lower_degree_and_no_warning() {
    let tetrahedron =
        Nodes::new(&[[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]])
            .unwrap();
    for nodes in
        (5..60).step_by(3).map(|count| nodes(NodeSet::Fibonacci, count)).chain([tetrahedron])
    {
        let made = weights(&nodes.with_radius(1.0).unwrap(), &Options::new()).unwrap();
        assert_close(made.report().sum(), SPHERE, 1e-14);
        assert!(
            made.report().gain() < 1.2 && made.report().lowest_degree() < 8,
            "{}",
            made.report()
        );
        assert_eq!(made.report().warnings(), [""; 0], "{}", made.report());
    }
}

#[test]
fn two_orbits_are_told_of_their_holes() {
    for step in [5, 10, 15, 30] {
        let angles = (0..360).step_by(step).map(|angle| f64::from(angle).to_radians().sin_cos());
        let orbits: Vec<_> =
            angles.flat_map(|(sin, cos)| [[cos, sin, 0.0], [cos, 0.0, sin]]).collect();

        let made = weights(&Nodes::new(&orbits).unwrap(), &Options::new()).unwrap();
        assert!(made.report().warnings()[0].contains("there is a gap"), "steps of {step}");
    }
}

#[test]
fn symmetric_nodes_get_equal_weights() {
    let tetrahedron = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
    for nodes in [
        Nodes::new(&tetrahedron).unwrap(),
        nodes(NodeSet::LonLat, 6),
        nodes(NodeSet::Icosahedral, 12),
    ] {
        let made = weights(&nodes, &Options::new().normalization(Normalization::One)).unwrap();
        made.values()
            .iter()
            .for_each(|&weight| assert_close(weight, 1.0 / nodes.len() as f64, 1e-12));
    }
}

#[test]
fn a_lonlat_grid_with_repeated_poles_and_seam_stays_stable() {
    let (lon, lat): (Vec<f64>, Vec<f64>) = (0..181 * 91)
        .map(|node| (f64::from(node % 181 * 2), f64::from(node / 181 * 2 - 90)))
        .unzip();
    let nodes = Nodes::from_lonlat(&lon, &lat).unwrap();
    let made = weights(&nodes, &Options::new()).unwrap();
    assert_eq!((made.report().merged(), made.report().lowered()), (2 * 180 + 89, 0));
    assert!(made.values()[..181].iter().all(|&weight| weight == made.values()[0]));
    assert!(
        made.report().gain() < 1.01 && Integrand::Exp.error(&nodes, made.values()).unwrap() < 1e-13
    );
    assert_refused(weights(&nodes, &Options::new().method(Method::Sqrbf).degree(5)), "blows up");
}

#[test]
fn a_gap_is_measured_and_named() {
    let points: Vec<_> = nodes(NodeSet::Fibonacci, 2000).points().filter(|p| p[0] > -0.5).collect();
    let made = weights(&Nodes::new(&points).unwrap(), &Options::new()).unwrap();
    let report = made.report();
    let [lon, lat] = made.report().gap_center();
    assert!(
        (report.gap() - 60.0).abs() < 1.0
            && lon.abs() > 179.0
            && lat.abs() < 1.0
            && report.gain() < 2.0,
        "{report}"
    );
    assert!(report.warnings()[0].contains("--region"));
}

#[test]
fn the_rivals_converge_at_their_orders() {
    for (method, least) in [(Method::Voronoi, 1.5), (Method::Linear, 1.5), (Method::Sqrbf, 6.5)] {
        let [coarse, fine] = [642, 2562].map(|count| {
            let nodes = nodes(NodeSet::Icosahedral, count);
            Integrand::Exp
                .error(&nodes, weights(&nodes, &Options::new().method(method)).unwrap().values())
                .unwrap()
        });
        assert!((coarse / fine).log2() > least && fine < 1e-4, "{method}: {coarse:e}, {fine:e}");
    }
    // A cube's corners share the sphere equally, whichever way its faces are cut.
    let cube = weights(&nodes(NodeSet::Cubed, 8), &Options::new().method(Method::Voronoi)).unwrap();
    cube.values().iter().for_each(|&area| assert_close(area, SPHERE / 8.0, 1e-14));
}

#[test]
fn coasts_stay_stable_and_of_high_order() {
    let ocean = masked(&delaunay(NodeSet::Halton, 6000), |[x, y, z]| {
        (5.0 * x).sin() * (4.0 * y).cos() + z * z < 0.6
    });
    let exact = Rule::Adaptive.integrate(&ocean, smooth).unwrap();
    for (samples, connected) in [
        (Samples::nodes(), false),
        (Samples::centers(), false),
        (Samples::nodes(), true),
        (Samples::centers(), true),
    ] {
        let made = Weights::new(&ocean, samples, &Options::new().connected(connected)).unwrap();
        assert_close(made.report().sum(), ocean.area(), 1e-14);
        assert_close(
            made.integral(&sample(&samples.positions(&ocean))).unwrap(),
            exact,
            if connected { 1e-5 } else { 1e-9 },
        );
        assert!(made.report().gain() < 1.3, "{}", made.report());
    }
}

#[test]
fn connected_stencils_do_not_cross_an_isthmus() {
    let seas = masked(&delaunay(NodeSet::Fibonacci, 4000), |[_, _, z]| z.abs() > 0.06);
    let side: Vec<f64> = seas.nodes().points().map(|[_, _, z]| z.signum()).collect();
    let error = |connected| {
        let rows = operator(&seas, Samples::nodes(), &Options::new().connected(connected));
        let averages = rows.averages(&side).unwrap();
        let sea_cells = (0..seas.len()).filter(|&cell| rows.sizes()[cell] > 0.0);
        worst(sea_cells.map(|cell| averages[cell].abs() - 1.0))
    };
    assert!(error(true) < 1e-12 && error(false) > 1e-2);
}

#[test]
fn missing_samples_take_their_area_with_them() {
    let mesh = delaunay(NodeSet::Fibonacci, 4000);
    for samples in [Samples::nodes(), Samples::centers()] {
        let field: Vec<f64> = samples
            .positions(&mesh)
            .points()
            .map(|[_, _, z]| if z > 0.0 { 1.0 + z } else { f64::NAN })
            .collect();
        let valid: Vec<bool> = field.iter().map(|value| !value.is_nan()).collect();
        let made = Weights::new(&mesh, samples.valid(&valid), &Options::new()).unwrap();
        assert_close(made.report().sum(), SPHERE / 2.0, 2e-3);
        assert_close(made.mean(&field).unwrap(), 1.5, 2e-3);
        let rows = operator(&mesh, samples.valid(&valid), &Options::new());
        assert!(largest_difference(&rows.column_sums(), made.values()) < 1e-12);
        assert_close(rows.sizes().iter().sum(), made.report().sum(), 1e-13);
    }
}

#[test]
fn an_error_names_options_as_each_caller_spells_them() {
    let north: Vec<_> = nodes(NodeSet::Halton, 100).points().filter(|p| p[2] > 0.1).collect();
    let error =
        weights(&Nodes::new(&north).unwrap(), &Options::new()).unwrap_err().within("north.txt");
    assert!(
        error.to_string().contains("`Mesh::hull`") && !error.to_string().contains("--"),
        "{error}"
    );
    assert!(error.spelled(Spelling::Python).contains(r#"`method="voronoi"`"#));
    assert!(error.spelled(Spelling::Command).contains("`--region hull`"));
}
