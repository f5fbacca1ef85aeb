//! Loops against what the machine can do at best.

use std::hint::black_box;

use pulp::{Simd, WithSimd};
use sphquad::{Apply, Assembler, Mesh, NodeSet, Options, Quadrature, Rule, Samples, Weights};

use crate::measure::Goal::AtMost;
use crate::measure::{NODES, nodes, seconds, show};

pub fn streaming() {
    let mesh = Mesh::delaunay(&nodes(NodeSet::Fibonacci, 500_002)).unwrap();
    let each = |seconds: f64| 1e9 * seconds / mesh.len() as f64;
    println!(
        "areas of a million triangles: {:.1} ns each, one thread",
        each(seconds(1, 10, || mesh.areas()))
    );

    let count = 16 * mesh.len();
    let fill = seconds(1, 5, || (vec![black_box([1.0; 3]); count], vec![black_box(1.0); count]));
    let points = seconds(1, 5, || Quadrature::new(&mesh, Rule::Degree(8)).unwrap());
    show(
        "degree-8 points over filling new arrays",
        points / fill,
        AtMost(2.0),
        format!("{:.0} and {:.0} ns a triangle, one thread", each(points), each(fill)),
    );

    for set in [NodeSet::Fibonacci, NodeSet::Halton] {
        let mesh = Mesh::delaunay(&nodes(set, NODES)).unwrap();
        let operator = Assembler::new(&mesh, Samples::nodes(), &Options::new())
            .unwrap()
            .cell_integrals()
            .unwrap();
        let matrix = operator.matrix();
        let values = vec![1.0; NODES];
        let mut results = vec![0.0; mesh.len()];
        let stream = || {
            seconds(1, 1, || {
                (
                    matrix.data().iter().fold(0, |all, value| all ^ value.to_bits()),
                    matrix.indices().iter().fold(0, |all, column| all ^ column),
                )
            })
        };

        // The two take turns, so that a busy spell on the machine slows both.
        let mut apply = f64::INFINITY;
        let mut streamed = f64::INFINITY;
        for _ in 0..40 {
            apply = apply.min(seconds(1, 1, || {
                operator.apply(&values, &mut results, Apply::integrals()).unwrap()
            }));
            streamed = streamed.min(stream());
        }

        let detail = format!("{:.0} and {:.0} ms, one thread", 1e3 * apply, 1e3 * streamed);
        show(
            &format!("applying the operator over streaming, {set:?}"),
            apply / streamed,
            AtMost(1.5),
            detail,
        );
    }
}

/// Independent multiply-adds on the chosen vectors; gives their number of operations.
struct Peak;

impl WithSimd for Peak {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        const ROUNDS: usize = 50_000_000;
        let (half, mut chains) = black_box((simd.splat_f64s(0.5), [simd.splat_f64s(1.0); 12]));
        for _ in 0..ROUNDS {
            for chain in &mut chains {
                *chain = simd.mul_add_e_f64s(*chain, half, half);
            }
        }
        black_box(chains);
        (2 * ROUNDS * 12 * S::F64_LANES) as f64
    }
}

pub fn flops() {
    // Multiply-adds of one degree-8 fit with 99 samples and 64 quadrature points: its Gram moments,
    // Cholesky factor, wanted moments, two triangular solves, values and residual.
    const USEFUL: f64 = 2.0
        * (99.0 * 153.0 + 45.0 * 45.0 * 45.0 / 6.0 + 64.0 * 45.0 + 45.0 * 45.0 + 2.0 * 99.0 * 45.0);
    let mut operations = 0.0;
    let time = seconds(1, 3, || operations = sphquad::internal::dispatch(Peak));
    let peak = operations / time;
    let nodes = nodes(NodeSet::Fibonacci, NODES);
    let triangulation = seconds(1, 3, || Mesh::delaunay(&nodes));

    let mesh = Mesh::delaunay(&nodes).unwrap();
    let fits = seconds(1, 3, || Weights::new(&mesh, Samples::nodes(), &Options::new()));
    println!(
        "peak {:.0} Gflop/s; a node takes {:.1} µs to triangulate and {:.1} µs to fit, of which {:.2} µs is {:.0} kflop at peak",
        1e-9 * peak,
        1e6 * triangulation / NODES as f64,
        1e6 * fits / NODES as f64,
        1e6 * USEFUL / peak,
        1e-3 * USEFUL
    );
}
