//! Tracers that keep their mass and their bounds.

use sphquad::{
    Assembler, AtEdges, Bounds, ErrorKind, Mesh, NodeSet, Options, Reconstruction, Samples,
    Transport,
};

use crate::models::{averages, cubed_sphere};
use crate::support::*;

/// It converges on the equator.
fn velocity([x, y, z]: [f64; 3]) -> [f64; 3] {
    [-y + z * z * x, x + z * z * y, z * z * z - z]
}

/// A cubed sphere with an island of masked cells.
fn ocean() -> Mesh {
    let whole = cubed_sphere(10).unwrap();
    let mut builder = Mesh::builder(whole.nodes());
    for (cell, centre) in whole.centers().points().enumerate() {
        if centre[1] > 0.9 {
            builder.masked_cell();
        } else {
            builder.cell(&whole.corners(cell).collect::<Vec<_>>()).unwrap();
        }
    }
    builder.build()
}

#[test]
fn fluxes_are_those_of_the_operator_for_that_wind() {
    let mesh = cubed_sphere(10).unwrap();
    let options = Options::new().degree(6);
    let mut transport = Transport::new(&mesh, 2, &options).unwrap();
    let wind = transport.rule().normal_components(velocity);
    let assembler = Assembler::new(&mesh, Samples::cells(), &options).unwrap();
    let operator = assembler.at_edges(transport.rule(), AtEdges::UpwindFlux(&wind)).unwrap();

    let field = averages(&mesh, |[x, y, _]| (9.0 * x * y).sin()).unwrap();
    let three: Vec<f64> = field.iter().flat_map(|&value| [1.0, value, 2.0]).collect();
    let mut fluxes = vec![0.0; 3 * operator.rows()];
    transport.fluxes(&wind, &three, &mut fluxes).unwrap();

    let expected = operator.integrals(&field).unwrap();
    assert!(worst(fluxes.chunks(3).zip(expected).map(|(found, flux)| found[1] - flux)) < 1e-12);
}

#[test]
fn mass_bounds_and_constants_hold_beside_a_coast_on_any_threads() {
    let mesh = ocean();
    let areas = mesh.areas();
    let at_sea = || (0..mesh.len()).filter(|&cell| areas[cell] > 0.0);
    let initial: Vec<f64> =
        mesh.centers().points().flat_map(|[x, _, _]| [f64::from(x > 0.5), 0.3]).collect();
    let mut transport = Transport::new(&mesh, 2, &Options::new()).unwrap();
    let wind = transport.rule().normal_components(velocity);
    let dt = 0.3 * transport.longest_step(&wind).unwrap();

    let positive = Bounds::Given { low: &[0.0; 2], high: &[f64::INFINITY; 2] };
    for (bounds, is_above, is_below) in
        [(Bounds::None, false, false), (positive, true, false), (Bounds::Neighbours, true, true)]
    {
        let [(density, ratios), in_parallel] = [false, true].map(|parallel| {
            let mut density = vec![2.0; mesh.len()];
            let mut ratios = initial.clone();
            transport.set_parallel(parallel);
            for _ in 0..8 {
                transport
                    .step(dt, [&wind, &wind, &wind], &mut density, &mut ratios, bounds)
                    .unwrap();
            }
            (density, ratios)
        });
        assert_eq!(ratios, in_parallel.1);

        let change = |cell: usize| {
            areas[cell] * (density[cell] * ratios[2 * cell] - 2.0 * initial[2 * cell])
        };
        assert!(at_sea().map(change).sum::<f64>().abs() < 1e-14);
        assert!(worst(at_sea().map(|cell| density[cell] - 2.0)) > 0.1);
        assert!(worst(at_sea().map(|cell| ratios[2 * cell + 1] - 0.3)) < 1e-14);
        assert_eq!(at_sea().all(|cell| ratios[2 * cell] >= 0.0), is_above);
        assert_eq!(at_sea().all(|cell| ratios[2 * cell] <= 1.0), is_below);
    }
}

#[test]
fn a_refused_step_leaves_the_state_alone() {
    let mesh = cubed_sphere(6).unwrap();
    let mut transport = Transport::new(&mesh, 1, &Options::new()).unwrap();
    let wind = transport.rule().normal_components(velocity);
    let longest = transport.longest_step(&wind).unwrap();
    let upside_down = Bounds::Given { low: &[1.0], high: &[0.0] };

    let cases = [
        (3.0 * longest, &wind[..], Bounds::Neighbours, ErrorKind::Infeasible),
        (f64::NAN, &wind[..], Bounds::None, ErrorKind::Input),
        (0.1 * longest, &wind[1..], Bounds::None, ErrorKind::Input),
        (0.1 * longest, &wind[..], upside_down, ErrorKind::Input),
    ];
    for (dt, wind, bounds, kind) in cases {
        let mut density = vec![1.0; mesh.len()];
        let mut ratios = vec![0.5; mesh.len()];
        let error = transport.step(dt, [wind; 3], &mut density, &mut ratios, bounds).unwrap_err();
        assert_eq!(error.kind(), kind, "{error}");
        assert!(density == vec![1.0; mesh.len()] && ratios == vec![0.5; mesh.len()]);
    }
}

#[test]
fn a_step_is_of_fourth_order_in_a_wind_that_changes() {
    let mesh = cubed_sphere(6).unwrap();
    let mut transport = Transport::new(&mesh, 1, &Options::new()).unwrap();
    // Each edge's wind keeps its sign, since an upwind flux has a kink where that changes.
    // The time is short, so that the density stays smooth and its limiter idle.
    let steady = transport.rule().normal_components(velocity);
    let wind = |time: f64| -> Vec<f64> {
        steady.iter().map(|speed| speed * (0.6 + 0.4 * (30.0 * time).sin())).collect()
    };

    let [coarse, fine, finest] = [8, 16, 128].map(|steps| {
        let dt = 0.15 / f64::from(steps);
        let mut density = vec![1.0; mesh.len()];
        let mut ratios = averages(&mesh, |[x, y, _]| (2.0 * x + y).sin()).unwrap();
        for step in 0..steps {
            let [start, middle, end] =
                [0.0, 0.5, 1.0].map(|share| wind((f64::from(step) + share) * dt));
            transport
                .step(dt, [&start, &middle, &end], &mut density, &mut ratios, Bounds::None)
                .unwrap();
        }
        [density, ratios].concat()
    });
    let order = (largest_difference(&coarse, &finest) / largest_difference(&fine, &finest)).log2();
    assert!((3.8..4.4).contains(&order), "{order}");
}

#[test]
fn a_jump_in_density_stays_positive() {
    let meshes = [cubed_sphere(8).unwrap(), delaunay(NodeSet::Halton, 150)];
    for (mesh, jump, degree) in [(&meshes[0], 10.0, 5), (&meshes[0], 1e6, 3), (&meshes[1], 10.0, 3)]
    {
        let mut transport = Transport::new(mesh, 2, &Options::new().degree(degree)).unwrap();
        let wind = transport.rule().normal_components(|[x, y, z]| [-y, x + z, -y]);
        let dt = 0.95 * transport.longest_step(&wind).unwrap();
        let centres = mesh.centers();
        let mut density: Vec<f64> =
            centres.points().map(|[_, y, _]| if y > 0.5 { jump } else { 1.0 }).collect();
        let mut ratios: Vec<f64> =
            centres.points().flat_map(|[x, _, _]| [f64::from(x > 0.0), 0.3]).collect();
        let mass = |density: &[f64]| {
            mesh.areas().iter().zip(density).map(|(area, density)| area * density).sum::<f64>()
        };
        let before = mass(&density);

        let mut least = f64::INFINITY;
        for _ in 0..300 {
            transport.step(dt, [&wind; 3], &mut density, &mut ratios, Bounds::Neighbours).unwrap();
            least = density.iter().copied().fold(least, f64::min);
        }
        assert!(least > 0.3, "{least}");
        assert_close(mass(&density), before, 1e-13);
        assert!(
            ratios
                .chunks(2)
                .all(|pair| (0.0..=1.0).contains(&pair[0]) && (pair[1] - 0.3).abs() < 1e-9)
        );
    }
}

#[test]
fn normal_gradients_converge_and_are_those_of_the_operator() {
    // The Laplacian of this harmonic is −12 times it.
    let harmonic = |[x, y, z]: [f64; 3]| x * y * z;
    let options = Options::new().degree(3);

    let [coarse, fine] = [8, 16].map(|size| {
        let mesh = cubed_sphere(size).unwrap();
        let edges = mesh.edges().unwrap();
        let field = averages(&mesh, harmonic).unwrap();
        let mut transport = Transport::new(&mesh, 1, &options).unwrap();
        let mut gradients = vec![0.0; edges.len()];
        transport.normal_gradients(&field, &mut gradients).unwrap();

        let assembler = Assembler::new(&mesh, Samples::cells(), &options).unwrap();
        let operator = assembler.at_edges(transport.rule(), AtEdges::NormalGradient).unwrap();
        assert!(largest_difference(&operator.integrals(&field).unwrap(), &gradients) < 1e-11);

        let exact = transport.rule().normal_components(|[x, y, z]| [y * z, x * z, x * y]);
        let rule = transport.rule().quadrature();
        let mut errors = gradients;
        for ((edge, weight), slope) in rule.owners().zip(rule.weights()).zip(exact) {
            errors[edge] -= weight * slope;
        }
        worst(errors.iter().enumerate().map(|(edge, error)| error / edges.length(edge)))
    });
    assert!(fine < 1e-3 && coarse / fine > 7.0, "{coarse} and {fine}");
}

#[test]
fn coasts_and_caps_lower_the_degree_and_are_counted() {
    let mesh = ocean();
    let edges = mesh.edges().unwrap();
    let coast: Vec<[f64; 3]> = (0..edges.len())
        .filter(|&edge| edges.cells(edge).1.is_none())
        .map(|edge| mesh.nodes().point(edges.nodes(edge)[0]))
        .collect();
    let is_at_coast =
        |cell: usize| mesh.corners(cell).any(|node| coast.contains(&mesh.nodes().point(node)));
    let coastal = (0..mesh.len()).filter(|&cell| is_at_coast(cell)).count();
    assert_eq!(Transport::new(&mesh, 1, &Options::new()).unwrap().report().lowered(), coastal);

    let mut caps = vec![9; mesh.len()];
    caps[0] = 0;
    let options = Options::new().degree_caps(&caps);
    assert_eq!(Transport::new(&mesh, 1, &options).unwrap().report().lowered(), coastal + 1);

    let field: Vec<f64> = mesh.centers().points().map(|[x, y, z]| x + y + z).collect();
    let coefficients = Reconstruction::new(&mesh, Samples::cells(), &options)
        .unwrap()
        .coefficients(&field)
        .unwrap();
    assert!(coefficients[1..10].iter().all(|&term| term == 0.0) && coefficients[11] != 0.0);

    assert_refused(
        Reconstruction::new(&mesh, Samples::nodes(), &Options::new().stable(true)),
        "cell averages",
    );
    assert_refused(Transport::new(&mesh, 1, &Options::new().degree_caps(&[1])), "1 caps");
}

#[test]
fn connected_averages_do_not_reach_through_a_corner() {
    // Two seas that touch in two points of the equator.
    let is_wet = |[x, _, z]: [f64; 3]| x * z > 0.0;
    let mesh = masked(&cubed_sphere(8).unwrap(), is_wet);
    let dye: Vec<f64> = mesh.centers().points().map(|[_, _, z]| f64::from(z > 0.0)).collect();

    for (options, leaks) in [
        (Options::new(), true),
        (Options::new().connected(true), false),
        (Options::new().stable(true), false),
    ] {
        let reconstruction = Reconstruction::new(&mesh, Samples::cells(), &options).unwrap();
        let coefficients = reconstruction.coefficients(&dye).unwrap();
        let southern = coefficients.chunks(10).zip(&dye).filter(|(_, dye)| **dye == 0.0);
        assert_eq!(worst(southern.flat_map(|(of_cell, _)| of_cell).copied()) > 0.0, leaks);
    }
}
