use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sphquad::{
    Assembler, AtEdges, EdgeQuadrature, Mesh, NodeSet, Nodes, Options, Region, Samples, Weights,
};

use crate::models::{
    FIELDS, assembler, averages, cubed_sphere, error, hexagons, lonlat, step, y22,
};
use crate::support::*;

fn mass(mesh: &Mesh, values: &[f64]) -> f64 {
    mesh.areas().iter().zip(values).map(|(area, value)| area * value).sum()
}

/// The error of remapping a field, whose mass and constants are checked on the way.
fn remapped(
    source: &Mesh,
    target: &Mesh,
    degree: usize,
    fields: &[fn([f64; 3]) -> f64],
) -> Vec<f64> {
    let map = assembler(source, target, degree).cell_integrals().unwrap();
    let ones = map.averages(&vec![1.0; source.len()]).unwrap();
    assert!(largest_difference(&ones, &vec![1.0; target.len()]) < 1e-13);
    let judge = |&field: &fn([f64; 3]) -> f64| {
        let values = averages(source, field).unwrap();
        let found = map.averages(&values).unwrap();
        assert_close(mass(target, &found), mass(source, &values), 1e-12);
        error(target, &found, &averages(target, field).unwrap())
    };
    fields.iter().map(judge).collect()
}

/// Both meshes cover the sphere, so each cell's overlaps must add up to it.
fn assert_pieces_add_up(source: &Mesh, target: &Mesh) {
    let map = assembler(source, target, 0).cell_integrals().unwrap();
    assert!(map.matrix().data().iter().all(|&area| area >= 0.0));
    // Summed in fixed point, so that hundreds of pieces of one cell add no rounding of their own.
    let mut columns = vec![0_i128; source.len()];
    let unit = 2f64.powi(100);
    map.matrix()
        .iter()
        .for_each(|(area, (_, column))| columns[column as usize] += (area * unit) as i128);
    let columns = columns.into_iter().map(|sum| sum as f64 / unit).collect();
    for (mesh, sums) in [(source, columns), (target, map.sizes().to_vec())] {
        for (cell, (sum, area)) in sums.iter().zip(mesh.areas()).enumerate() {
            // A region has no corners, but no small shape has a shorter perimeter than a disc.
            let corners: Vec<_> = mesh
                .corners(cell)
                .map(|node| nalgebra::Vector3::from(mesh.nodes().point(node)))
                .collect();
            let chords: f64 = corners
                .iter()
                .zip(corners.iter().cycle().skip(1))
                .map(|(a, b)| (a - b).norm())
                .sum();
            let perimeter = chords.max(3.5 * area.sqrt());
            assert!(
                (sum - area).abs() <= 1e-15 * perimeter,
                "cell {cell}: {sum} for {area}, {perimeter}"
            );
        }
    }
}

fn with_nodes(mesh: &Mesh, moved: impl Fn([f64; 3]) -> [f64; 3]) -> Mesh {
    let mut builder =
        Mesh::builder(&Nodes::new(&mesh.nodes().points().map(moved).collect::<Vec<_>>()).unwrap());
    (0..mesh.len())
        .for_each(|cell| _ = builder.cell(&mesh.corners(cell).collect::<Vec<_>>()).unwrap());
    builder.build()
}

/// A lon-lat grid as polygons whose edges are marked as parallels.
fn polygonal_grid(rows: usize) -> Mesh {
    let grid = lonlat(rows);
    let mut builder = Mesh::builder(grid.nodes());
    for cell in 0..grid.len() {
        builder
            .cell_with_parallels(
                &grid.corners(cell).collect::<Vec<_>>(),
                &[true, false, true, false],
            )
            .unwrap();
    }
    builder.build()
}

#[test]
fn pieces_add_up_between_all_kinds_of_cells() {
    let bands =
        [Region::band(-90.0, -20.0), Region::band(-20.0, 33.0), Region::cap(0.0, 90.0, 57.0)];
    let meshes = [
        cubed_sphere(7).unwrap(),
        cubed_sphere(1).unwrap(),
        hexagons(4).unwrap(),
        lonlat(18),
        lonlat(7),
        polygonal_grid(9),
        delaunay(NodeSet::Random(3), 150),
        Mesh::from_regions(&bands.map(Result::unwrap)),
    ];
    meshes
        .iter()
        .for_each(|source| meshes.iter().for_each(|target| assert_pieces_add_up(source, target)));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn pieces_add_up_where_edges_all_but_coincide(power in -17.0..-6.0_f64, tilt in 0.0..3.0_f64) {
        let angle = 10f64.powf(power);
        let turn = nalgebra::Rotation3::from_euler_angles(angle * tilt.sin(), 0.0, angle * tilt.cos());
        let cube = cubed_sphere(6).unwrap();
        let turned = with_nodes(&cube, |point| (turn * nalgebra::Vector3::from(point)).into());
        assert_pieces_add_up(&cube, &turned);
        assert_pieces_add_up(&turned, &lonlat(12));
        let shifted = |count: i32, first: f64| -> Vec<[f64; 2]> {
            let at = |i: i32| first + 15.0 * f64::from(i) + if i % count == 0 { 0.0 } else { angle.to_degrees() };
            (0..count).map(|i| [at(i), at(i + 1)]).collect()
        };
        assert_pieces_add_up(&lonlat(12), &Mesh::lonlat_grid(&shifted(24, -180.0), &shifted(12, -90.0)).unwrap());
    }
}

#[test]
fn a_dented_cell_across_the_date_line_is_cut_as_it_is() {
    let dented =
        polygon(&[(170.0, -10.0), (195.0, -10.0), (178.0, 0.0), (195.0, 12.0), (170.0, 12.0)])
            .unwrap();
    for (source, target) in [(&dented, &lonlat(45)), (&lonlat(45), &dented)] {
        let map = assembler(source, target, 0).cell_integrals().unwrap();
        assert_close(map.sizes().iter().sum(), dented.area(), 1e-14);
    }
}

#[test]
fn the_cubed_sphere_meets_its_published_errors() {
    let source = cubed_sphere(30).unwrap();
    let target = lonlat(180);
    for (degree, limits) in
        [(0, [8e-3, 4e-2, 2e-2]), (3, [6e-8, 1.8e-3, 3.5e-3]), (8, [1e-10, 1.5e-4, 2e-3])]
    {
        let errors = remapped(&source, &target, degree, &FIELDS.map(|field| field.1));
        assert!(
            errors.iter().zip(limits).all(|(&error, limit)| error <= limit),
            "{degree}: {errors:?}"
        );
    }
}

#[test]
fn hexagons_and_lonlat_grids_converge_at_the_degrees_order() {
    // The target is refined too, so that it averages away as much of the error each time.
    for degree in [1, 3, 5] {
        for sources in [[hexagons(8).unwrap(), hexagons(16).unwrap()], [lonlat(18), lonlat(36)]] {
            let [coarse, fine] = [(0, 16), (1, 32)].map(|(size, n)| {
                remapped(&sources[size], &cubed_sphere(n).unwrap(), degree, &[smooth])[0]
            });
            assert!((coarse / fine).log2() > degree as f64 + 0.7, "{degree}: {coarse:e} {fine:e}");
        }
    }
}

#[test]
fn a_coast_keeps_its_mass_and_stays_stable() {
    let ocean = masked(&cubed_sphere(20).unwrap(), |[x, y, z]| (7.0 * x).sin() + y * z < 0.5);
    let target = lonlat(40);
    let values = averages(&ocean, smooth).unwrap();
    let wet: Vec<f64> =
        values.iter().map(|value| if value.is_nan() { 0.0 } else { *value }).collect();
    for degree in [2, 6] {
        let map = assembler(&ocean, &target, degree).cell_integrals().unwrap();
        assert_close(map.integrals(&values).unwrap().iter().sum(), mass(&ocean, &wet), 1e-12);
        for (row, size) in map.matrix().outer_iterator().zip(map.sizes()) {
            assert!(row.data().iter().map(|weight| weight.abs()).sum::<f64>() <= 9.0 * size);
        }
        let own = operator(&ocean, Samples::cells(), &Options::new().degree(degree));
        let masses: Vec<f64> =
            wet.iter().zip(ocean.areas()).map(|(value, area)| value * area).collect();
        assert!(largest_difference(&own.integrals(&values).unwrap(), &masses) < 1e-14);
    }
}

#[test]
fn bounds_stop_overshoots_and_keep_mass_and_order() {
    let source = cubed_sphere(30).unwrap();
    let target = lonlat(180);
    let bounded = assembler(&source, &target, 5).bounded().unwrap();
    let plain = assembler(&source, &target, 0).cell_integrals().unwrap();
    let apply = |values: &[f64]| -> Vec<f64> {
        bounded
            .integrals(values)
            .unwrap()
            .iter()
            .zip(bounded.sizes())
            .map(|(mass, area)| mass / area)
            .collect()
    };
    let values = averages(&source, step).unwrap();
    let exact = averages(&target, step).unwrap();
    let found = apply(&values);
    assert!(found.iter().all(|value| (-1e-14..1.0 + 1e-14).contains(value)));
    assert_close(mass(&target, &found), mass(&source, &values), 1e-12);
    assert!(
        error(&target, &found, &exact)
            < 0.9 * error(&target, &plain.averages(&values).unwrap(), &exact)
    );
    let smooth =
        error(&target, &apply(&averages(&source, y22).unwrap()), &averages(&target, y22).unwrap());
    assert!(smooth < 1e-4, "{smooth:e}");
}

#[test]
fn node_data_in_a_region_stops_at_the_coast() {
    let ocean = masked(&delaunay(NodeSet::Fibonacci, 3000), |[x, y, _]| x + 0.3 * y < 0.4);
    let halves = [Region::cap(40.0, 10.0, 70.0), Region::cap(220.0, -10.0, 110.0)];
    let integral = |mesh: &Mesh, samples: Samples<'_>| {
        Weights::new(mesh, samples, &Options::new())
            .unwrap()
            .integral(&sample(ocean.nodes()))
            .unwrap()
    };
    let parts = halves
        .map(|half| integral(&Mesh::from_regions([&half.unwrap()]), Samples::nodes().on(&ocean)));
    assert_close(
        parts[0] + parts[1],
        sphquad::Rule::Adaptive.integrate(&ocean, smooth).unwrap(),
        1e-8,
    );

    let land = Mesh::from_regions([&Region::cap(0.0, 0.0, 5.0).unwrap()]);
    assert_refused(
        Weights::new(&land, Samples::nodes().on(&ocean), &Options::new()),
        "does not meet",
    );
}

#[test]
fn each_side_of_an_edge_has_its_own_cells_values() {
    let mesh = hexagons(12).unwrap();
    let edges = mesh.edges().unwrap();
    let rule = EdgeQuadrature::new(&edges, 3).unwrap();
    let values = averages(&mesh, smooth).unwrap();
    let sides = |degree: usize| {
        let assembler =
            Assembler::new(&mesh, Samples::cells(), &Options::new().degree(degree)).unwrap();
        [AtEdges::Left, AtEdges::Right]
            .map(|side| assembler.at_edges(&rule, side).unwrap().averages(&values).unwrap())
    };
    let [left, right] = sides(0);
    let (from, to) = edges.cells(5);
    assert_eq!([left[10], right[10]], [values[from], values[to.unwrap()]]);
    let exact: Vec<f64> = rule.quadrature().points().iter().copied().map(smooth).collect();
    assert!(sides(6).iter().all(|side| largest_difference(side, &exact) < 2e-5));
}
