use sphquad::{Mesh, NodeSet, Nodes, Options, Region, Rule, Samples, Weights};

use crate::support::*;

fn ring(corners: &[f64]) -> Vec<[f64; 2]> {
    corners.as_chunks().0.to_vec()
}

fn rectangle(west: f64, east: f64, south: f64, north: f64) -> Vec<[f64; 2]> {
    ring(&[west, south, east, south, east, north, west, north])
}

fn area(spec: &str) -> f64 {
    spec.parse::<Region>().unwrap().area()
}

#[test]
fn a_region_and_its_complement_give_the_whole() {
    let stations = nodes(NodeSet::Halton, 16_384);
    let shape = ring(&[-30.0, -20.0, 60.0, -50.0, 20.0, 0.0, 100.0, 70.0, -50.0, 40.0]);
    let pairs: [[Region; 2]; 4] = [
        ["cap:30,40,25", "cap:210,-40,155"].map(|spec| spec.parse().unwrap()),
        ["band:-90,33.3", "band:33.3,90"].map(|spec| spec.parse().unwrap()),
        ["box:170,-150,-90,90", "box:-150,170,-90,90"].map(|spec| spec.parse().unwrap()),
        [vec![shape.clone()], vec![rectangle(-180.0, 180.0, -90.0, 90.0), shape]]
            .map(|rings| Region::polygons(&[rings]).unwrap()),
    ];
    for pair in pairs {
        let integrals = pair.map(|region| {
            let mesh = Mesh::from_regions([&region]);
            let made = Weights::new(&mesh, Samples::points(&stations), &Options::new()).unwrap();
            assert_close(made.report().sum(), region.area(), 1e-14);
            let integral = made.integral(&sample(&stations)).unwrap();
            assert_close(integral, Rule::Adaptive.integrate(&mesh, smooth).unwrap(), 1e-11);
            integral
        });
        assert_close(integrals[0] + integrals[1], smooth_integral(), 1e-12);
    }
}

#[test]
fn polygons_have_their_closed_form_areas() {
    let of = |polygons: &[Vec<Vec<[f64; 2]>>]| Region::polygons(polygons).unwrap().area();
    assert_close(area("box:170,-170,0,30"), 20f64.to_radians() / 2.0, 1e-15);
    assert_close(of(&[vec![rectangle(170.0, 190.0, 0.0, 30.0)]]), area("box:170,-170,0,30"), 1e-15);
    assert_close(
        of(&[vec![rectangle(-170.0, 170.0, -60.0, 60.0)]]),
        area("box:-170,170,-60,60"),
        1e-15,
    );
    // The integral of (π/2 − φ) cos φ is 1.
    assert_close(of(&[vec![ring(&[0.0, 0.0, 90.0, 0.0, 0.0, 90.0])]]), 1.0, 1e-15);
    assert_close(
        of(&[vec![rectangle(0.0, 40.0, 0.0, 40.0), rectangle(10.0, 20.0, 10.0, 20.0)]]),
        area("box:0,40,0,40") - area("box:10,20,10,20"),
        1e-15,
    );
    // Parts that overlap, even a turn apart or with crossing sides, count once.
    assert_close(
        of(&[vec![rectangle(-10.0, 20.0, 0.0, 9.0)], vec![rectangle(340.0, 365.0, 0.0, 9.0)]]),
        area("box:-20,20,0,9"),
        1e-15,
    );
    let [left, right, both] = [
        [0.0, 0.0, 40.0, 0.0, 0.0, 40.0],
        [0.0, 0.0, 40.0, 0.0, 40.0, 40.0],
        [0.0, 0.0, 40.0, 0.0, 20.0, 20.0],
    ]
    .map(|corners| vec![ring(&corners)]);
    assert_close(
        of(&[left.clone(), right.clone()]),
        of(&[left]) + of(&[right]) - of(&[both]),
        1e-15,
    );
}

#[test]
fn bad_and_distant_regions_are_refused() {
    assert_refused("cap:0,0,0".parse::<Region>(), "angle");
    assert_refused("band:30,-30".parse::<Region>(), "southern");
    assert_refused("box:1,2,3".parse::<Region>(), "box:WEST");
    assert_refused(Region::polygons(&[vec![rectangle(170.0, -170.0, 0.0, 30.0)]]), "date line");
    assert_refused(
        Region::polygons(&[vec![rectangle(0.0, 9.0, 0.0, 9.0), rectangle(20.0, 29.0, 0.0, 9.0)]]),
        "hole",
    );
    let north = Nodes::new(
        &nodes(NodeSet::Halton, 4000).points().filter(|p| p[2] > 0.0).collect::<Vec<_>>(),
    )
    .unwrap();
    let over = |spec: &str| {
        Weights::new(
            &Mesh::from_regions([&spec.parse().unwrap()]),
            Samples::points(&north),
            &Options::new(),
        )
    };
    assert_refused(over("cap:0,-60,20"), "from the nearest sample");
    assert!(over("band:-40,40").unwrap().report().warnings()[0].contains("gap"));
    assert!(
        over("cap:5,45,0.001")
            .unwrap()
            .report()
            .warnings()
            .iter()
            .all(|warning| !warning.contains("gap"))
    );
}
