use sphquad::{Apply, Assembler, Mesh, NodeSet, Nodes, Options, Rule, Samples, Weights};

use crate::support::*;

#[allow(dead_code)] // Its `main`.
#[path = "../../examples/by_triangles.rs"]
mod by_triangles;

#[test]
fn each_row_is_its_weights_times_its_interpolation_matrix() {
    let triangles = delaunay(NodeSet::Random(3), 700).with_radius(2.0).unwrap();
    let stations = nodes(NodeSet::Halton, 900);
    let coarse = delaunay(NodeSet::Fibonacci, 30);
    let grid = Mesh::lonlat_grid(&[[0.0, 10.0], [10.0, 50.0]], &[[80.0, 90.0]]).unwrap();
    for (mesh, samples) in [
        (&triangles, Samples::nodes()),
        (&coarse, Samples::points(&stations)),
        (&grid, Samples::points(&stations)),
    ] {
        let assembler = Assembler::new(mesh, samples, &Options::new()).unwrap();
        let rows = assembler.cell_integrals().unwrap();
        for cell in (0..mesh.len()).step_by(mesh.len().div_ceil(12)) {
            let (rule, matrix) = assembler.cell_interpolation(cell).unwrap();
            let mut product = vec![0.0; rows.columns()];
            let mut row = vec![0.0; rows.columns()];
            matrix.iter().for_each(|(entry, (point, sample))| {
                product[sample as usize] += rule.weights()[point as usize] * entry
            });
            rows.matrix()
                .outer_view(cell)
                .unwrap()
                .iter()
                .for_each(|(sample, &entry)| row[sample] = entry);
            assert!(largest_difference(&product, &row) < 1e-9 * rows.sizes()[cell], "cell {cell}");
        }
    }
}

#[test]
fn the_literal_sum_over_triangles_gives_the_weights() {
    let nodes = nodes(NodeSet::Random(2), 300);
    let options = Options::new().degree(5);

    let literal = by_triangles::weights_by_triangles(&nodes, &options).unwrap();
    let fast = sphquad::weights(&nodes, &options).unwrap();
    assert!(largest_difference(&literal, fast.values()) < 1e-10 * SPHERE / 300.0);
}

#[test]
fn the_rows_sum_to_the_global_weights() {
    let mut points: Vec<_> = nodes(NodeSet::Random(4), 5000).points().collect();
    points.extend_from_within(..40);
    let mesh = Mesh::delaunay(&Nodes::new(&points).unwrap()).unwrap();
    for samples in [Samples::nodes(), Samples::centers()] {
        let rows = operator(&mesh, samples, &Options::new());
        let global = Weights::new(&mesh, samples, &Options::new()).unwrap();
        assert!(largest_difference(&rows.column_sums(), global.values()) < 1e-8 * SPHERE / 5000.0);
        assert_eq!(
            (rows.report().fits(), rows.report().widened()),
            (global.report().fits(), global.report().widened())
        );
    }
}

#[test]
fn cell_averages_converge_at_the_order_of_the_degree() {
    for degree in [2, 4, 6, 8] {
        let [coarse, fine] = [2000, 8000].map(|count| {
            let mesh = delaunay(NodeSet::Fibonacci, count);
            let averages = operator(&mesh, Samples::nodes(), &Options::new().degree(degree))
                .averages(&sample(mesh.nodes()))
                .unwrap();
            let exact = Rule::Degree(14).integrate_cells(&mesh, smooth).unwrap();
            largest_difference(
                &averages,
                &exact
                    .iter()
                    .zip(mesh.areas())
                    .map(|(integral, area)| integral / area)
                    .collect::<Vec<_>>(),
            )
        });
        assert!(
            (coarse / fine).log2() > degree as f64 + 0.7,
            "degree {degree}: {coarse:e}, {fine:e}"
        );
    }
}

#[test]
fn coarse_cells_get_the_accuracy_of_fine_samples() {
    let stations = nodes(NodeSet::Halton, 12_000);
    let grid =
        Mesh::lonlat_grid(&[[0.0, 200.0], [200.0, 360.0]], &[[-90.0, 10.0], [10.0, 90.0]]).unwrap();
    for mesh in [delaunay(NodeSet::Icosahedral, 12), delaunay(NodeSet::Halton, 400), grid] {
        let integrals = operator(&mesh, Samples::points(&stations), &Options::new())
            .integrals(&sample(&stations))
            .unwrap();
        integrals
            .iter()
            .zip(Rule::Adaptive.integrate_cells(&mesh, smooth).unwrap())
            .for_each(|(&ours, exact)| assert_close(ours, exact, 1e-9));
    }
}

#[test]
fn interpolation_reaches_any_targets() {
    let mesh = delaunay(NodeSet::Halton, 4000);
    let targets = nodes(NodeSet::Random(9), 3000);
    let (matrix, report) = Assembler::new(&mesh, Samples::nodes(), &Options::new())
        .unwrap()
        .interpolation(&targets)
        .unwrap();
    let values = sample(mesh.nodes());
    let found: Vec<f64> = matrix
        .outer_iterator()
        .map(|row| row.iter().map(|(sample, entry)| entry * values[sample]).sum())
        .collect();
    assert!(largest_difference(&found, &sample(&targets)) < 1e-6 && report.fits() == 3000);
}

#[test]
fn every_way_of_applying_agrees() {
    let mesh = delaunay(NodeSet::Halton, 1500);
    let mut rows = operator(&mesh, Samples::nodes(), &Options::new().degree(2));
    let field = sample(mesh.nodes());
    let cells = mesh.len();
    let single = rows.averages(&field).unwrap();
    let mut results = vec![0.0; 2 * cells];
    rows.apply(
        &field.iter().flat_map(|&value| [1.0, value]).collect::<Vec<_>>(),
        &mut results,
        Apply::averages().interleaved(true).parallel(true),
    )
    .unwrap();
    assert!(
        largest_difference(
            &results,
            &single.iter().flat_map(|&value| [1.0, value]).collect::<Vec<_>>()
        ) < 1e-13
    );
    rows.tune();
    rows.apply(&field.repeat(2), &mut results, Apply::averages()).unwrap();
    assert_eq!(results, single.repeat(2));
    assert_refused(rows.apply(&field, &mut results, Apply::integrals()), "same number of fields");
}
