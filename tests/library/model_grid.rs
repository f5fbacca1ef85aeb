//! Transport on a model's own levels, sea floor, areas, edges and mass fluxes.

use sphquad::{Bounds, Mesh, ModelGrid, NodeSet, Options, Transport};

use crate::models::meshes::dual;
use crate::ocean::{current, floor, noise, part, relief, wind_of};
use crate::support::*;

const LEVELS: usize = 5;

/// Some values for each cell, with NaN below its floor.
fn above_floor(mut values: Vec<f64>, wet_levels: &[usize]) -> Vec<f64> {
    let width = values.len() / wet_levels.len();
    for (place, value) in values.iter_mut().enumerate() {
        if place % LEVELS >= wet_levels[place / width] {
            *value = f64::NAN;
        }
    }
    values
}

fn are_same(a: &[f64], b: &[f64]) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-12 || (a.is_nan() && b.is_nan()))
}

#[test]
fn mass_bounds_and_constants_hold_for_thousands_of_steps_over_a_floor() {
    let mesh = part(&delaunay(NodeSet::Random(1), 120), |centre| relief(centre, 1) < 1.0).unwrap();
    let cells = mesh.len();
    let wet_levels = floor(&mesh, LEVELS, 2);
    let areas: Vec<f64> = mesh
        .areas()
        .iter()
        .zip(noise(cells))
        .map(|(area, error)| 1e13 * area * (1.0 + 0.1 * error))
        .collect();
    let grid = ModelGrid::new().levels(LEVELS).wet_levels(&wet_levels).areas(&areas);
    let mut transport = Transport::for_model(&mesh, &grid, 2, &Options::new()).unwrap();

    let mut thickness =
        above_floor(noise(cells * LEVELS).iter().map(|x| 1.0 + 9.0 * x).collect(), &wet_levels);
    let of_cell = |cell: usize| [[f64::from(cell.is_multiple_of(3)); LEVELS], [0.3; LEVELS]];
    let mut ratios = above_floor((0..cells).flat_map(of_cell).flatten().collect(), &wet_levels);
    let mass = |thickness: &[f64], ratios: &[f64]| -> f64 {
        let wet = (0..cells).flat_map(|cell| (0..wet_levels[cell]).map(move |level| (cell, level)));
        wet.map(|(cell, level)| {
            areas[cell] * thickness[cell * LEVELS + level] * ratios[2 * cell * LEVELS + level]
        })
        .sum()
    };
    let (first_thickness, first_mass) = (thickness.clone(), mass(&thickness, &ratios));

    // A steady current, and a tide that turns at every step.
    let steady = current(&mesh, &wet_levels, LEVELS, 0).unwrap();
    let tide = noise(steady.len());
    let fluxes = [1e-3, -1e-3].map(|turn| -> Vec<f64> {
        steady.iter().zip(&tide).map(|(flux, tide)| 1e13 * (flux + turn * tide)).collect()
    });
    for step in 0..2000 {
        transport
            .step_by_fluxes(
                1e-3,
                &fluxes[step % 2],
                &mut thickness,
                &mut ratios,
                Bounds::Neighbours,
            )
            .unwrap();
        assert!(step > 0 || !are_same(&thickness, &first_thickness));
    }

    assert_close(mass(&thickness, &ratios), first_mass, 1e-13);
    for (place, &ratio) in ratios.iter().enumerate() {
        let is_dry = place % LEVELS >= wet_levels[place / (2 * LEVELS)];
        let is_constant = place / LEVELS % 2 == 1;
        assert_eq!(ratio.is_nan(), is_dry);
        assert!(
            is_dry
                || if is_constant {
                    (ratio - 0.3).abs() < 1e-13
                } else {
                    (0.0..=1.0).contains(&ratio)
                }
        );
    }
    assert!(
        ratios.iter().step_by(2 * LEVELS).filter(|ratio| (0.05..0.95).contains(*ratio)).count()
            > cells / 3
    );
    assert_refused(transport.longest_step(&steady), "radius");
}

#[test]
fn each_level_is_an_ocean_with_its_own_coasts() {
    let whole = delaunay(NodeSet::Fibonacci, 200);
    let wet_levels = floor(&whole, LEVELS, 0);
    let options = Options::new().degree(1);
    let grid = ModelGrid::new().levels(LEVELS).wet_levels(&wet_levels);
    let mut deep = Transport::for_model(&whole, &grid, 1, &options).unwrap();
    let velocity = |[x, y, z]: [f64; 3]| [-y, x + z, -y];
    let wind: Vec<f64> =
        deep.rule().normal_components(velocity).iter().flat_map(|&speed| [speed; LEVELS]).collect();

    let start = above_floor(noise(whole.len() * LEVELS), &wet_levels);
    let mut ratios = start.clone();
    deep.step(0.03, [&wind; 3], &mut vec![1.0; start.len()], &mut ratios, Bounds::Neighbours)
        .unwrap();

    for level in 0..LEVELS {
        let mut builder = Mesh::builder(whole.nodes());
        for cell in (0..whole.len()).filter(|&cell| level < wet_levels[cell]) {
            builder.cell(&whole.corners(cell).collect::<Vec<_>>()).unwrap();
        }
        let mut flat = Transport::new(&builder.build(), 1, &options).unwrap();
        let wind = flat.rule().normal_components(velocity);
        let of_level = |values: &[f64]| -> Vec<f64> {
            values[level..]
                .iter()
                .step_by(LEVELS)
                .copied()
                .filter(|value| !value.is_nan())
                .collect()
        };

        let mut alone = of_level(&start);
        flat.step(0.03, [&wind; 3], &mut vec![1.0; alone.len()], &mut alone, Bounds::Neighbours)
            .unwrap();
        assert!(largest_difference(&alone, &of_level(&ratios)) < 1e-12, "level {level}");
    }
}

#[test]
fn a_models_edges_change_only_the_order_and_signs_of_winds_and_fluxes() {
    let mesh =
        part(&dual(&delaunay(NodeSet::Halton, 200)).unwrap(), |centre| relief(centre, 3) < 1.0)
            .unwrap();
    let edges = mesh.edges().unwrap();
    let wet_levels = floor(&mesh, LEVELS, 1);
    let grid = ModelGrid::new().levels(LEVELS).wet_levels(&wet_levels);
    let wind = wind_of(&mesh, &current(&mesh, &wet_levels, LEVELS, 0).unwrap()).unwrap();

    // They are listed backwards, every third is turned, half the coasts are left out, and one is no edge at all.
    let listed: Vec<usize> = (0..edges.len())
        .rev()
        .filter(|&edge| edges.cells(edge).1.is_some() || edge % 2 == 0)
        .collect();
    let sign = |edge: usize| if edge.is_multiple_of(3) { -1.0 } else { 1.0 };
    let pair = |&edge: &usize| {
        let [from, to] = edges.nodes(edge);
        if sign(edge) < 0.0 { [to, from] } else { [from, to] }
    };
    let pairs: Vec<[usize; 2]> = listed.iter().map(pair).chain([[0, 0]]).collect();
    let relisted = |values: &[f64], of_wall: f64| -> Vec<f64> {
        let of_edge = |&edge: &usize| {
            values[edge * LEVELS..][..LEVELS].iter().map(move |value| sign(edge) * value)
        };
        listed.iter().flat_map(of_edge).chain([of_wall; LEVELS]).collect()
    };

    let run = |grid: &ModelGrid<'_>, wind: &[f64]| {
        let mut transport = Transport::for_model(&mesh, grid, 1, &Options::new()).unwrap();
        let mut ratios = above_floor(noise(mesh.len() * LEVELS), &wet_levels);
        let mut gradients = vec![f64::NAN; wind.len()];
        transport.normal_gradients(&ratios, &mut gradients).unwrap();
        transport
            .step(0.01, [wind; 3], &mut vec![1.0; ratios.len()], &mut ratios, Bounds::None)
            .unwrap();
        (ratios, gradients)
    };
    let (ours, our_gradients) = run(&grid, &wind);
    let (theirs, their_gradients) = run(&grid.edges(&pairs), &relisted(&wind, f64::NAN));
    assert!(are_same(&ours, &theirs));
    assert!(largest_difference(&relisted(&our_gradients, 0.0), &their_gradients) < 1e-10);
}

#[test]
fn a_grid_that_does_not_fit_its_mesh_is_refused() {
    let mesh = delaunay(NodeSet::Icosahedral, 12);
    let edges = mesh.edges().unwrap();
    let pairs: Vec<[usize; 2]> = (0..30).chain([4]).map(|edge| edges.nodes(edge)).collect();
    let grid = ModelGrid::new().levels(2);

    let cases = [
        (grid.levels(0), "at least one level"),
        (grid.wet_levels(&[1; 19]), "19 counts of wet levels for 20 cells"),
        (grid.wet_levels(&[3; 20]), "cell 0: it has 3 wet levels"),
        (grid.areas(&[f64::NAN; 20]), "cell 0: its area"),
        (grid.edges(&pairs[1..30]), "not among the model's edges"),
        (grid.edges(&pairs), "edges 4 and 30"),
        (grid.edges(&[[0, 12]]), "edge 0 has an end"),
    ];
    for (grid, words) in cases {
        assert_refused(Transport::for_model(&mesh, &grid, 1, &Options::new()), words);
    }

    let mut transport = Transport::for_model(&mesh, &grid, 1, &Options::new()).unwrap();
    let mut thickness = [1.0; 40];
    thickness[7] = 0.0;
    assert_refused(
        transport.step_by_fluxes(0.1, &[0.0; 60], &mut thickness, &mut [0.0; 40], Bounds::None),
        "cell 3: level 1: its density",
    );
}
