//! Global weights for 100,000 nodes, by the default solver and by QR.

use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use sphquad::{NodeSet, Nodes, Options, Solver};

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let nodes = Nodes::generate(NodeSet::Fibonacci, 100_000).unwrap();
    let mut group = criterion.benchmark_group("weights");
    group
        .sample_size(10)
        .sampling_mode(SamplingMode::Flat)
        .throughput(Throughput::Elements(nodes.len() as u64));
    for (solver, seconds) in [(Solver::Auto, 6), (Solver::Qr, 35)] {
        let options = Options::new().solver(solver);
        group.measurement_time(Duration::from_secs(seconds));
        group.bench_function(solver.to_string(), |bencher| {
            bencher.iter(|| sphquad::weights(&nodes, &options).unwrap())
        });
    }
    group.finish();
    criterion.final_summary();
}
