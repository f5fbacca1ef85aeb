use sphquad::{Assembler, EdgeQuadrature, Edges, Mesh, NodeSet, Options, Rule, Samples};

use crate::support::*;

/// The surface gradient of `smooth`.
fn gradient(p: [f64; 3]) -> [f64; 3] {
    let radial = p[0] + 2.0 * p[1] - p[2];
    [0, 1, 2].map(|axis| smooth(p) * ([1.0, 2.0, -1.0][axis] - radial * p[axis]))
}

fn laplacian(p: [f64; 3]) -> f64 {
    let radial = p[0] + 2.0 * p[1] - p[2];
    smooth(p) * (6.0 - radial * radial - 2.0 * radial)
}

fn outflow(mesh: &Mesh, edges: &Edges, fluxes: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut totals = vec![0.0; mesh.len()];
    for (edge, flux) in fluxes.enumerate() {
        let (left, right) = edges.cells(edge);
        totals[left] += flux;
        right.into_iter().for_each(|right| totals[right] -= flux);
    }
    totals
}

#[test]
fn the_divergence_theorem_holds_in_every_cell() {
    let bounds = |from: i32, count: i32| {
        (0..count).map(|i| [i, i + 1].map(|i| f64::from(from + 15 * i))).collect::<Vec<_>>()
    };
    let grid = Mesh::lonlat_grid(&bounds(0, 24), &bounds(-90, 12)).unwrap();
    let stations = nodes(NodeSet::Fibonacci, 6000);
    let triangles = masked(&delaunay(NodeSet::Halton, 5000), |[x, _, _]| x < 0.8);
    let coarse = delaunay(NodeSet::Fibonacci, 9);
    for (mesh, samples) in [
        (&triangles, Samples::nodes()),
        (&grid, Samples::points(&stations)),
        (&coarse, Samples::points(&stations)),
    ] {
        let edges = mesh.edges().unwrap();
        let exact = Rule::Adaptive.integrate_cells(mesh, laplacian).unwrap();

        let rule = EdgeQuadrature::new(&edges, 19).unwrap();
        let points = rule.quadrature();
        let normals = rule.normals();
        let term = |q: usize| {
            points.weights()[q]
                * (0..3)
                    .map(|axis| gradient(points.points()[q])[axis] * normals[q][axis])
                    .sum::<f64>()
        };
        let fluxes = points.offsets().windows(2).map(|ends| (ends[0]..ends[1]).map(term).sum());
        assert!(largest_difference(&outflow(mesh, &edges, fluxes), &exact) < 1e-13);

        let assembler = Assembler::new(mesh, samples, &Options::new()).unwrap();
        let positions = samples.positions(mesh);
        let carried =
            assembler.edge_fluxes(|p| gradient(p).map(|component| component / smooth(p))).unwrap();
        let fluxes = carried.integrals(&sample(&positions)).unwrap();
        assert!(largest_difference(&outflow(mesh, &edges, fluxes.into_iter()), &exact) < 1e-6);

        let component =
            |axis: usize| positions.points().map(|p| gradient(p)[axis]).collect::<Vec<_>>();
        let terms: Vec<_> = (0..3)
            .zip(assembler.edge_vector_fluxes().unwrap())
            .map(|(axis, operator)| operator.integrals(&component(axis)).unwrap())
            .collect();
        let fluxes = (0..edges.len()).map(|edge| terms.iter().map(|term| term[edge]).sum());
        assert!(largest_difference(&outflow(mesh, &edges, fluxes), &exact) < 1e-5);
    }
}

#[test]
fn edge_integrals_of_one_are_lengths() {
    let mesh = delaunay(NodeSet::Icosahedral, 12).with_radius(2.0).unwrap();
    let lengths = Assembler::new(&mesh, Samples::nodes(), &Options::new())
        .unwrap()
        .edge_integrals()
        .unwrap()
        .integrals(&[1.0; 12])
        .unwrap();
    assert_eq!(lengths.len(), 30);
    lengths.into_iter().for_each(|length| assert_close(length, 2.0 * 2f64.atan(), 1e-14));
}
