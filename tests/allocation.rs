//! A time loop allocates nothing. This has a process to itself, to count allocations in.

use sphquad::{Apply, Assembler, Bounds, Mesh, NodeSet, Nodes, Options, Samples, Transport};

#[test]
fn applying_allocates_nothing() {
    let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Halton, 1000).unwrap()).unwrap();
    let mut operator =
        Assembler::new(&mesh, Samples::nodes(), &Options::new()).unwrap().cell_integrals().unwrap();
    operator.tune();
    let values = vec![2.0; 3000];
    let mut results = vec![0.0; 3 * mesh.len()];
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        for how in [
            Apply::averages(),
            Apply::averages().interleaved(true),
            Apply::averages().parallel(true),
        ] {
            results.fill(0.0);
            let counted =
                allocation_counter::measure(|| operator.apply(&values, &mut results, how).unwrap());
            assert_eq!(counted.count_total, 0, "{how:?}");
            assert!(results.iter().all(|average| (average - 2.0).abs() < 1e-12));
        }
        let (singles, mut rounded) = (vec![2.0; 3000], vec![0.0; results.len()]);
        let apply = || operator.apply_f32(&singles, &mut rounded, Apply::averages()).unwrap();
        assert_eq!(allocation_counter::measure(apply).count_total, 0);
        assert!(rounded.iter().all(|&average| average == 2.0), "sums in f32 would miss it");

        assert!(allocation_counter::measure(|| drop(operator.averages(&values))).count_total > 0);
    });
}

#[test]
fn transport_allocates_nothing() {
    let mesh = Mesh::delaunay(&Nodes::generate(NodeSet::Icosahedral, 162).unwrap()).unwrap();
    let mut transport = Transport::new(&mesh, 3, &Options::new()).unwrap();
    let mut wind = transport.rule().normal_components(|_| [0.0; 3]);
    let mut density = vec![1.0; mesh.len()];
    let mut ratios = vec![0.5; 3 * mesh.len()];

    let counted = allocation_counter::measure(|| {
        transport.rule().normal_components_into(|[x, y, _]| [-y, x, 0.0], &mut wind);
        let winds = [&wind[..]; 3];
        transport.step(0.01, winds, &mut density, &mut ratios, Bounds::Neighbours).unwrap();
    });
    assert_eq!(counted.count_total, 0);
}
