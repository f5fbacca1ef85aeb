//! The kernels over runs of levels, against one level at a time.

use crate::support::simd::at_every_width;
use crate::{Bounds, Mesh, ModelGrid, NodeSet, Nodes, Options, Transport};

/// With this many levels or tracers, runs of every length occur.
const MANY: usize = 31;

/// Numbers between 1 and 11 with no pattern.
fn rough(count: usize) -> Vec<f64> {
    (0..count).map(|number| 1.0 + 10.0 * (1e3 * (number as f64).sqrt()).fract()).collect()
}

/// The numbers at one `place` of each row of `MANY`.
fn column(values: &[f64], place: usize) -> Vec<f64> {
    values[place..].iter().step_by(MANY).copied().collect()
}

#[test]
fn each_level_and_each_tracer_gets_the_bits_that_it_would_alone() {
    let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Halton, 40).unwrap()).unwrap();
    let cells = mesh.len();
    let options = Options::new().degree(2);

    at_every_width(|| {
        let mut flat = Transport::new(&mesh, 1, &options).unwrap();
        let mut deep =
            Transport::for_model(&mesh, &ModelGrid::new().levels(MANY), 2, &options).unwrap();
        let wind: Vec<f64> =
            rough(flat.rule().normals().len() * MANY).iter().map(|x| x - 6.0).collect();
        let dt = 0.5 * deep.longest_step(&wind).unwrap();
        let step = |transport: &mut Transport, wind: &[f64], mut state: [Vec<f64>; 2]| {
            let [density, ratios] = &mut state;
            transport.step(dt, [wind; 3], density, ratios, Bounds::Neighbours).unwrap();
            state
        };

        let before = [rough(cells * MANY), rough(cells * 2 * MANY)];
        let by_levels = step(&mut deep, &wind, before.clone());
        let top_wind = column(&wind, 0);
        let [_, by_tracers] = step(&mut flat, &top_wind, [rough(cells), before[0].clone()]);

        for place in 0..MANY {
            let level =
                |state: &[Vec<f64>; 2]| state.each_ref().map(|values| column(values, place));
            assert_eq!(step(&mut flat, &column(&wind, place), level(&before)), level(&by_levels));

            let [_, alone] = step(&mut flat, &top_wind, [rough(cells), column(&before[0], place)]);
            assert_eq!(alone, column(&by_tracers, place));
        }
    });
}
