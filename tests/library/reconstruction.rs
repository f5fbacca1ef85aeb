//! Values and derivatives of the cells' polynomials.

use sphquad::{Mesh, NodeSet, Nodes, Options, Quantity, Reconstruction, Samples};

use crate::models::{averages, cubed_sphere, hexagons};
use crate::worst::worst;

const SLOPE: [f64; 3] = [0.9, -0.6, 1.2];

fn along([x, y, z]: [f64; 3]) -> f64 {
    SLOPE[0] * x + SLOPE[1] * y + SLOPE[2] * z
}

fn field(point: [f64; 3]) -> f64 {
    along(point).exp()
}

fn gradient(point: [f64; 3], axis: usize) -> f64 {
    field(point) * (SLOPE[axis] - along(point) * point[axis])
}

fn laplacian(point: [f64; 3]) -> f64 {
    field(point) * (along(SLOPE) - along(point).powi(2) - 2.0 * along(point))
}

fn rms(found: &[f64], exact: impl Iterator<Item = f64>) -> f64 {
    let squares = found.iter().zip(exact).map(|(found, exact)| (found - exact).powi(2));
    (squares.sum::<f64>() / found.len() as f64).sqrt()
}

/// The errors of values and gradients at points, and of the cells' mean gradients and Laplacians.
fn errors(mesh: &Mesh, from_averages: bool, degree: usize) -> [f64; 4] {
    let (samples, values) = if from_averages {
        (Samples::cells(), averages(mesh, field).unwrap())
    } else {
        (Samples::nodes(), mesh.nodes().points().map(field).collect())
    };
    let reconstruction =
        Reconstruction::new(mesh, samples, &Options::new().degree(degree)).unwrap();
    let coefficients = reconstruction.coefficients(&values).unwrap();
    let basis = reconstruction.basis();

    let points: Vec<_> = Nodes::generate(NodeSet::Random(4), 3000).unwrap().points().collect();
    let at_points = |what| basis.at_points(what, &points).unwrap().averages(&coefficients).unwrap();
    let in_cells = |what| basis.cell_averages(what).unwrap().averages(&coefficients).unwrap();
    let slopes = [0, 1, 2].map(|axis| averages(mesh, |point| gradient(point, axis)).unwrap());
    [
        rms(&at_points(Quantity::Value), points.iter().copied().map(field)),
        rms(&at_points(Quantity::Gradient), (0..).map(|row| gradient(points[row / 3], row % 3))),
        rms(&in_cells(Quantity::Gradient), (0..).map(|row| slopes[row % 3][row / 3])),
        rms(&in_cells(Quantity::Laplacian), averages(mesh, laplacian).unwrap().into_iter()),
    ]
}

#[test]
fn each_derivative_costs_one_order() {
    let scattered = |count| Mesh::delaunay(&Nodes::generate(NodeSet::Halton, count).unwrap());
    let cases = [
        ([12, 24].map(cubed_sphere), true),
        ([9, 18].map(hexagons), true),
        ([900, 3600].map(scattered), false),
    ];
    for (meshes, from_averages) in cases {
        let meshes = meshes.map(Result::unwrap);
        for degree in [2, 3, 4] {
            let [coarse, fine] = meshes.each_ref().map(|mesh| errors(mesh, from_averages, degree));
            for (what, lost) in [0, 1, 1, 2].into_iter().enumerate() {
                let order = (coarse[what] / fine[what]).log2();
                let expected = (degree + 1 - lost) as f64;
                assert!(order > expected - 0.3, "degree {degree}, quantity {what}: {order}");
            }
        }
    }
}

#[test]
fn a_cell_keeps_its_average_and_the_axes_give_its_values() {
    let mesh = cubed_sphere(10).unwrap().with_radius(3.0).unwrap();
    let values: Vec<f64> = (0..mesh.len()).map(|cell| (cell * cell % 7) as f64).collect();
    let reconstruction = Reconstruction::new(&mesh, Samples::cells(), &Options::new()).unwrap();
    let coefficients = reconstruction.coefficients(&values).unwrap();
    let basis = reconstruction.basis();

    let means = basis.cell_averages(Quantity::Value).unwrap().averages(&coefficients).unwrap();
    assert!(worst(means.iter().zip(&values).map(|(a, b)| a - b)) < 1e-6);

    let corner = mesh.nodes().point(mesh.corners(5).next().unwrap());
    let [u, v] = basis.axes(5).map(|axis| (0..3).map(|k| axis[k] * corner[k]).sum::<f64>());
    let monomials = (0..=3).flat_map(|a| (0..=3 - a).map(move |b| u.powi(a) * v.powi(b)));
    let by_hand: f64 = monomials.zip(&coefficients[50..]).map(|(m, c)| m * c).sum();
    let at_corner = basis.in_cells(Quantity::Value, &[corner], &[5]).unwrap();
    assert!((at_corner.averages(&coefficients).unwrap()[0] - by_hand).abs() < 1e-12);
}

#[test]
fn gradients_are_stable_at_poles_and_coasts() {
    let grid = Mesh::delaunay(&Nodes::generate(NodeSet::LonLat, 4000).unwrap()).unwrap();
    let cube = cubed_sphere(24).unwrap();
    for (mesh, has_land) in [(grid, false), (cube, true)] {
        let centres = mesh.centers();
        let is_sea = |[x, y, z]: [f64; 3]| !has_land || (5.0 * x).sin() + (4.0 * y * z).cos() > 0.4;
        let valid: Vec<bool> = centres.points().map(is_sea).collect();
        let samples = Samples::cells().valid(&valid);
        let reconstruction = Reconstruction::new(&mesh, samples, &Options::new()).unwrap();

        let mut values = averages(&mesh, field).unwrap();
        (0..mesh.len()).filter(|&cell| !valid[cell]).for_each(|cell| values[cell] = f64::NAN);
        let coefficients = reconstruction.coefficients(&values).unwrap();
        let operator = reconstruction.basis().cell_averages(Quantity::Gradient).unwrap();
        let slopes = operator.averages(&coefficients).unwrap();

        assert!(slopes.iter().enumerate().all(|(row, slope)| slope.is_nan() != valid[row / 3]));
        let at_sea = (0..slopes.len()).filter(|row| valid[row / 3]);
        let error =
            worst(at_sea.map(|row| slopes[row] - gradient(centres.point(row / 3), row % 3)));
        assert!(error < 0.1, "{error}, where the steepest slope is 3.5");
    }
}

#[test]
fn what_cannot_be_evaluated_is_refused() {
    let octant = Mesh::polygon(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]).unwrap();
    let linear = Reconstruction::new(&octant, Samples::cells(), &Options::new().degree(1)).unwrap();
    let basis = linear.basis();
    let refusals = [
        (basis.at_points(Quantity::Value, &[[0.0, 0.0, -1.0]]), "in no cell"),
        (basis.in_cells(Quantity::Value, &[[0.0, 0.0, -1.0]], &[0]), "far side"),
        (basis.in_cells(Quantity::Value, &[[0.0, 0.0, 1.0]], &[1]), "out of range"),
        (basis.cell_averages(Quantity::Laplacian), "degree"),
    ];
    for (outcome, words) in refusals {
        assert!(outcome.unwrap_err().to_string().contains(words), "{words}");
    }
}
