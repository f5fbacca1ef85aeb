//! Tracers that keep their mass and their bounds.

use sphquad::{Assembler, AtEdges, Bounds, ErrorKind, Mesh, Options, Samples, Transport};

use crate::models::{averages, cubed_sphere};
use crate::worst::worst;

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
