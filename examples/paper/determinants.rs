//! Section 2.3: the determinant of thin triangles, against rational arithmetic.

use nalgebra::{Matrix3, Vector3};
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};
use sphquad::internal::{Chart, Scale};

type Corners = [Vector3<f64>; 3];
type Formula = fn(Corners) -> f64;

fn triple([a, b, c]: Corners) -> f64 {
    a.dot(&b.cross(&c))
}

fn lu(columns: Corners) -> f64 {
    Matrix3::from_columns(&columns).lu().determinant()
}

fn equilibrated_lu(columns: Corners) -> f64 {
    lu(columns.map(|column| column.normalize()))
        * columns.iter().map(Vector3::norm).product::<f64>()
}

/// The corner `anchor` and the edges from it. Corner 0 is the sharp one, and the worst anchor.
fn anchored(corners: Corners, anchor: usize) -> Corners {
    [
        corners[anchor],
        corners[(anchor + 1) % 3] - corners[anchor],
        corners[(anchor + 2) % 3] - corners[anchor],
    ]
}

fn error(corners: [[f64; 3]; 3], computed: f64) -> f64 {
    let exact = |x: f64| BigRational::from_float(x).expect("it is finite");
    let [a, b, c] = corners.map(|corner| corner.map(exact));
    let truth: BigRational = (0..3)
        .map(|i| &a[i] * (&b[(i + 1) % 3] * &c[(i + 2) % 3] - &b[(i + 2) % 3] * &c[(i + 1) % 3]))
        .sum();
    ((exact(computed) - &truth) / truth).abs().to_f64().unwrap_or(f64::NAN)
}

pub fn run() -> Chart {
    let methods: [(&str, Formula); 7] = [
        ("TP", triple),
        ("LU", lu),
        ("off TP", |corners| triple(anchored(corners, 0))),
        ("off LU", |corners| equilibrated_lu(anchored(corners, 0))),
        ("ATP", |corners| triple(anchored(corners, 1))),
        ("ALUPPE", |corners| equilibrated_lu(anchored(corners, 1))),
        ("ours", |[a, b, c]| sphquad::compare::determinant(a.into(), b.into(), c.into())),
    ];
    let triangles = crate::triangles::isosceles(1000, 0.01, 0.01);
    let names = Scale::Names(methods.iter().map(|method| method.0.into()).collect());
    let mut chart =
        Chart::new("Determinants of 1,000 thin triangles", "method", "relative error", names);
    println!(
        "Determinants of 1,000 triangles with edges 0.01, 0.01 and 0.0001\nmethod  mean     largest"
    );

    let mut means = Vec::new();
    for (place, (name, method)) in methods.into_iter().enumerate() {
        let errors: Vec<f64> = triangles
            .iter()
            .map(|&corners| error(corners, method(corners.map(Into::into))))
            .collect();
        let mean = errors.iter().sum::<f64>() / 1000.0;
        let largest = errors.iter().copied().max_by(f64::total_cmp).unwrap_or(f64::NAN);
        println!("{name:<7} {mean:<8.1e} {largest:.1e}");
        chart.add("mean", place as f64, mean);
        chart.add("largest", place as f64, largest);
        means.push(mean);
    }

    let [plain, plain_lu, off, _, atp, aluppe, ours] = means[..] else { unreachable!() };
    assert!(
        plain > 1e4 * atp && plain_lu > 1e3 * atp && off > 5.0 * atp,
        "anchoring gains orders of magnitude"
    );

    assert!(
        atp < 1e-15 && aluppe < 1e-15 && ours < 1e-15,
        "anchored determinants are right to rounding"
    );
    chart
}
