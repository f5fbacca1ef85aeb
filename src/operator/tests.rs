//! The instruction set is no public option, so its test lives here.

use crate::simd::every_arch;
use crate::{Assembler, Mesh, NodeSet, Nodes, Options, Samples, Solver};

#[test]
fn points_made_in_the_lanes_give_the_weights_of_the_pieces() {
    // At this spacing, some cells are small polygons and others are not.
    let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Halton, 12_000).unwrap()).unwrap();
    for degree in [3, 8, 9] {
        let assembler = |arch| {
            Assembler::new(
                &mesh,
                Samples::nodes(),
                &Options { arch, ..Options::new().degree(degree) },
            )
            .unwrap()
        };
        let of_pieces = assembler(pulp::Arch::new()).cell_integrals().unwrap().column_sums();
        for arch in every_arch() {
            let (weights, report) = assembler(arch).weights();
            let worst =
                weights.iter().zip(&of_pieces).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
            assert!(worst < 1e-8 * report.sum() / 12_000.0, "degree {degree}, {arch:?}: {worst:e}");
            approx::assert_relative_eq!(
                report.sum(),
                crate::geometry::SPHERE,
                max_relative = 1e-15
            );
        }
    }
}

#[test]
fn both_solvers_and_every_simd_width_agree() {
    for (set, degree) in
        [(NodeSet::Random(4), 8), (NodeSet::LonLat, 8), (NodeSet::Halton, 3), (NodeSet::Halton, 12)]
    {
        let mesh = Mesh::delaunay(&Nodes::generate(set, 1500).unwrap()).unwrap();
        let build = |options: Options| {
            let assembler =
                Assembler::new(&mesh, Samples::nodes(), &options.degree(degree)).unwrap();
            (assembler.weights(), assembler.cell_integrals().unwrap())
        };
        let ((record, by_qr), rows) = build(Options::new().solver(Solver::Qr));
        assert_eq!(by_qr.by_qr(), by_qr.fits());
        for arch in every_arch() {
            let ((weights, report), operator) = build(Options { arch, ..Options::new() });
            assert_eq!(
                (report.widened(), report.by_qr()),
                (by_qr.widened(), 0),
                "{set:?} on {arch:?}"
            );
            assert_eq!(operator.matrix().indices(), rows.matrix().indices());
            let pairs = weights
                .iter()
                .zip(&record)
                .chain(operator.matrix().data().iter().zip(rows.matrix().data()));
            let worst =
                pairs.map(|(a, b)| (a - b).abs()).fold(0.0, f64::max) / (report.sum() / 1500.0);
            assert!(
                worst < if degree > 8 { 1e-6 } else { 1e-8 },
                "{set:?}, degree {degree}, {arch:?}: {worst:e}"
            );
        }
    }
}
