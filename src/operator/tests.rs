//! Whole assemblies at every number of lanes, which is no public option.

use crate::geometry::SPHERE;
use crate::support::simd::at_every_width;
use crate::worst::largest_difference;
use crate::{Assembler, Mesh, NodeSet, Nodes, Options, Samples, Solver};

#[test]
fn points_made_in_the_lanes_give_the_weights_of_the_pieces() {
    // At this spacing, some cells are small polygons and others are not.
    const COUNT: usize = 12_000;
    let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Halton, COUNT).unwrap()).unwrap();

    for degree in [3, 8, 9] {
        let options = Options::new().degree(degree);
        let assembler = || Assembler::new(&mesh, Samples::nodes(), &options).unwrap();
        let of_pieces = assembler().cell_integrals().unwrap().column_sums();

        at_every_width(|| {
            let (weights, report) = assembler().weights();
            let error = largest_difference(&weights, &of_pieces);
            assert!(error < 1e-8 * SPHERE / COUNT as f64, "degree {degree}: {error:e}");
            approx::assert_relative_eq!(report.sum(), SPHERE, max_relative = 1e-15);
        });
    }
}

#[test]
fn both_solvers_and_every_simd_width_agree() {
    const COUNT: usize = 1500;
    let cases = [
        (NodeSet::Random(4), 8),
        (NodeSet::LonLat, 8),
        (NodeSet::Halton, 3),
        (NodeSet::Halton, 12),
    ];

    for (set, degree) in cases {
        let mesh = Mesh::delaunay(&Nodes::generate(set, COUNT).unwrap()).unwrap();
        let build = |solver: Solver| {
            let options = Options::new().degree(degree).solver(solver);
            let assembler = Assembler::new(&mesh, Samples::nodes(), &options).unwrap();
            (assembler.weights(), assembler.cell_integrals().unwrap().into_matrix())
        };
        let ((qr_weights, qr_report), qr_rows) = build(Solver::Qr);
        assert_eq!(qr_report.by_qr(), qr_report.fits());
        let tolerance = if degree > 8 { 1e-6 } else { 1e-8 } * SPHERE / COUNT as f64;

        at_every_width(|| {
            let ((weights, report), rows) = build(Solver::Auto);
            assert_eq!((report.widened(), report.by_qr()), (qr_report.widened(), 0), "{set:?}");
            assert_eq!(rows.indices(), qr_rows.indices());
            assert!(largest_difference(&weights, &qr_weights) < tolerance, "{set:?}, {degree}");
            assert!(
                largest_difference(rows.data(), qr_rows.data()) < tolerance,
                "{set:?}, {degree}"
            );
        });
    }
}
