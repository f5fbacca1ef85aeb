//! The default weights on nodes as people measure them, held against Voronoi areas.

use sphquad::integrate::Integration;
use sphquad::io::{Input, Location, Selection};
use sphquad::{Assembler, Mesh, Method, NodeSet, Nodes, Options, Samples, Weights, weights};

use crate::measured::*;
use crate::support::*;

fn default(nodes: &Nodes) -> Weights {
    weights(nodes, &Options::new()).unwrap()
}

fn voronoi(nodes: &Nodes) -> Weights {
    weights(nodes, &Options::new().method(Method::Voronoi)).unwrap()
}

/// The noise, found from the two sets of weights and held against the report.
fn noise(nodes: &Nodes, made: &Weights) -> f64 {
    let norm = |made: &Weights| made.values().iter().map(|w| w * w).sum::<f64>().sqrt();
    let noise = norm(made) / norm(&voronoi(nodes));
    assert_close(made.report().noise().unwrap(), noise, 1e-10);
    noise
}

#[test]
fn rings_get_symmetric_and_quiet_weights() {
    let head = head();
    let whole = [
        grid(72, -90.0, 5.0),
        grid(36, -85.0, 10.0),
        grid(360, -90.0, 15.0),
        grid(24, -90.0, 15.0),
    ];
    for (number, (nodes, mirrors)) in
        [head, grid(72, -30.0, 10.0)].into_iter().chain(whole).enumerate()
    {
        let made = default(&nodes);
        let mirrored: Vec<f64> = mirrors.iter().map(|&node| made.values()[node]).collect();
        let nudge = |(node, p): (usize, [f64; 3])| {
            [0, 1, 2].map(|axis| p[axis] + 1e-15 * ((3 * node + axis) as f64).sin())
        };
        let nudged = default(
            &Nodes::new(&nodes.points().enumerate().map(nudge).collect::<Vec<_>>()).unwrap(),
        );
        for other in [&mirrored[..], nudged.values()] {
            assert!(
                largest_difference(made.values(), other) < 0.01 * SPHERE / nodes.len() as f64,
                "set {number}"
            );
        }
        assert!(
            noise(&nodes, &made) <= 1.1 && (number < 2 || made.report().negative() == 0),
            "{}",
            made.report()
        );
    }
    let (nodes, _) = grid(72, -90.0, 5.0);
    assert!(error(&nodes, &default(&nodes), 4) < 1e-9);
}

#[test]
fn every_sample_of_a_track_counts_and_the_fits_do_not_multiply() {
    let fits = [2000, 8000, 32_000].map(|samples| {
        let nodes = orbit(samples, 1.0);
        let made = default(&nodes);
        assert!(made.report().zero() == 0 && noise(&nodes, &made) <= 1.5, "{}", made.report());
        assert!(
            error(&nodes, &made, 4) <= error(&nodes, &voronoi(&nodes), 4) / 20.0,
            "{}",
            made.report()
        );
        made.report().fits()
    });
    assert!(fits[2] < 2 * fits[1], "{fits:?}");
}

#[test]
fn coasts_swaths_and_tracks_are_quiet_and_hold_their_own_against_voronoi_areas() {
    // Nothing is to be gained across a continent.
    let layouts = [
        (missing_cap(8000), 1.5, 0.6),
        (ocean(8000), 1.5, 1.1),
        (swath(8000), 1.75, 1e-2),
        (track(16_000), 1.5, 0.6),
    ];
    for (nodes, most_noise, share) in layouts {
        let made = default(&nodes);
        assert!(noise(&nodes, &made) <= most_noise, "{}", made.report());
        assert_close(made.report().sum(), SPHERE, 1e-12);

        let ratio = error(&nodes, &made, 2) / error(&nodes, &voronoi(&nodes), 2);
        assert!(ratio < share, "{ratio}\n{}", made.report());
    }
}

#[test]
fn shared_fits_do_not_depend_on_the_threads_the_order_or_a_mirror() {
    for nodes in [ocean(6000), orbit(12_000, 1.0)] {
        let of = |threads: usize, points: Vec<[f64; 3]>| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| default(&Nodes::new(&points).unwrap()).into_values())
        };
        let points: Vec<[f64; 3]> = nodes.points().collect();
        let made = of(1, points.clone());

        let backward = of(3, points.iter().rev().copied().collect());
        assert!(backward.iter().rev().eq(&made));
        let mirrored = of(2, points.iter().map(|&[x, y, z]| [x, -y, z]).collect());
        assert!(largest_difference(&mirrored, &made) < 0.01 * SPHERE / nodes.len() as f64);
    }
}

#[test]
fn values_between_dense_tracks_take_a_bounded_number_of_samples() {
    let samples = orbit(60_000, 3.0);
    let places = nodes(NodeSet::Fibonacci, 400);
    let mesh = Mesh::delaunay(&samples).unwrap();
    let assembler = Assembler::new(&mesh, Samples::nodes(), &Options::new()).unwrap();
    let (matrix, _) = assembler.interpolation(&places).unwrap();

    let values = sample(&samples);
    let mut errors = Vec::new();
    for (row, expected) in matrix.outer_iterator().zip(sample(&places)) {
        assert!(row.nnz() < 400, "{}", row.nnz());
        let value: f64 = row.iter().map(|(sample, weight)| weight * values[sample]).sum();
        errors.push((value - expected).abs());
    }
    errors.sort_by(f64::total_cmp);
    assert!(errors[200] < 1e-6 && errors[399] < 1e-2, "{errors:?}");
}

#[test]
fn the_results_for_a_mask_do_not_depend_on_the_masks_before() {
    let source = Input::from(delaunay(NodeSet::Halton, 1200));
    let target = Input::lonlat_grid(12.0).unwrap();
    let centres = source.positions(Some(Location::Cells)).unwrap();
    let level = |depth: f64| -> Vec<f64> {
        let is_wet = |[x, y, z]: [f64; 3]| (5.0 * x).sin() + (4.0 * y).cos() * z < depth;
        centres.points().map(|place| if is_wet(place) { smooth(place) } else { f64::NAN }).collect()
    };

    let afresh = |values: &[f64], is_bounded: bool| {
        let valid: Vec<bool> = values.iter().map(|value| !value.is_nan()).collect();
        let samples = Samples::cells().on(source.mesh().unwrap()).valid(&valid);
        let assembler =
            Assembler::new(target.mesh().unwrap(), samples, &Options::new().degree(3)).unwrap();
        if is_bounded {
            assembler.bounded().unwrap().integrals(values).unwrap()
        } else {
            assembler.cell_integrals().unwrap().integrals(values).unwrap()
        }
    };

    for is_bounded in [false, true] {
        let integration = Integration::new()
            .selection(Selection::new().target(&target))
            .options(Options::new().degree(3))
            .per_cell(true)
            .bounded(is_bounded);
        let mut in_turn = integration.prepare(&source, Location::Cells).unwrap();

        // The sea floor rises, falls again, and then takes a cell or two.
        for depth in [1.2, 1.0, 0.2, 0.9, 0.897] {
            let totals = in_turn.apply(level(depth)).unwrap();
            let expected = afresh(&level(depth), is_bounded);
            for (total, expected) in totals.iter().zip(expected) {
                let integral = if total.area() > 0.0 { total.integral() } else { 0.0 };
                assert!((integral - expected).abs() < 1e-12, "{integral} and {expected}");
            }
        }
    }
}

#[test]
fn shared_fits_give_rows_that_sum_to_the_weights() {
    let (nodes, _) = grid(600, -90.0, 15.0);
    let coarse = delaunay(NodeSet::Fibonacci, 40);
    let rows = operator(&coarse, Samples::points(&nodes), &Options::new().degree(4));
    let made = weights(&nodes, &Options::new().degree(4)).unwrap();
    assert!(made.report().fits() < nodes.len() / 2 && made.report().fits() == rows.report().fits());
    assert!(
        largest_difference(&rows.column_sums(), made.values()) < 1e-7 * SPHERE / nodes.len() as f64
    );
}

#[test]
fn stations_and_ship_tracks_stay_quiet() {
    for seed in 1..4 {
        let nodes = stations(seed, 3000);
        let made = default(&nodes);
        assert!(noise(&nodes, &made) <= 1.7, "{}", made.report());
        assert!(error(&nodes, &made, 4) < error(&nodes, &voronoi(&nodes), 4));
    }
}

#[test]
fn small_even_layouts_do_no_worse_than_voronoi_areas() {
    let icosahedron = Mesh::delaunay(&nodes(NodeSet::Icosahedral, 12)).unwrap();
    let microphone: Vec<_> =
        icosahedron.nodes().points().chain(icosahedron.centers().points()).collect();
    let polyhedra = [8, 26, 56, 98].map(|count| nodes(NodeSet::Cubed, count));
    let spirals = (4..=200).step_by(3).map(|count| nodes(NodeSet::Fibonacci, count));
    for nodes in spirals.chain(polyhedra).chain([Nodes::new(&microphone).unwrap()]) {
        let made = default(&nodes);
        let areas = voronoi(&nodes);
        assert!(error(&nodes, &made, 6) <= 1.1 * error(&nodes, &areas, 6), "{}", made.report());
        assert!(nodes.len() < 100 || error(&nodes, &made, 6) < 1e-10, "{}", made.report());
    }
}
