use sphquad::{Mesh, NodeSet, Nodes, Rule};

use crate::support::*;

#[test]
fn delaunay_circles_are_empty() {
    for set in [NodeSet::Random(1), NodeSet::LonLat, NodeSet::Cubed, NodeSet::Icosahedral] {
        let mesh = delaunay(set, 300);
        let points: Vec<nalgebra::Vector3<f64>> = mesh.nodes().points().map(Into::into).collect();
        assert_eq!(mesh.len(), 2 * points.len() - 4);
        assert_close(mesh.area(), SPHERE, 1e-15);
        for cell in 0..mesh.len() {
            let [a, b, c] = mesh.corners(cell).map(|node| points[node]).collect::<Vec<_>>()[..]
            else {
                panic!("not a triangle")
            };
            let normal = (b - a).cross(&(c - a)).normalize();
            assert!(points.iter().all(|p| normal.dot(&(p - a)) < 1e-13));
        }
    }
}

#[test]
fn a_polygon_is_the_same_from_any_corner_either_way_round() {
    let comb = [
        (0.0, 0.0),
        (4.0, 0.0),
        (8.0, 0.0),
        (8.0, 9.0),
        (6.0, 1.0),
        (4.0, 9.0),
        (4.0, 9.0),
        (2.0, 1.0),
        (0.0, 9.0),
        (-5.0, 5.0),
        (0.0, 9.0),
    ];
    let teeth = [
        [(0.0, 0.0), (2.0, 1.0), (0.0, 9.0)],
        [(2.0, 1.0), (6.0, 1.0), (4.0, 9.0)],
        [(8.0, 0.0), (8.0, 9.0), (6.0, 1.0)],
    ];
    let integral = |corners: &[(f64, f64)]| {
        Rule::Adaptive.integrate(&polygon(corners).unwrap(), smooth).unwrap()
    };
    let expected = teeth.iter().map(|tooth| integral(tooth)).sum::<f64>()
        + integral(&[(0.0, 0.0), (8.0, 0.0), (6.0, 1.0), (2.0, 1.0)]);
    for start in 0..comb.len() {
        let mut corners = comb;
        corners.rotate_left(start);
        assert_close(integral(&corners), expected, 1e-14);
        corners.reverse();
        assert_close(integral(&corners), expected, 1e-14);
    }
}

#[test]
fn a_lune_has_its_area_although_two_corners_are_antipodal() {
    let mut corners = [(0.0, 90.0), (10.0, 0.0), (0.0, -90.0), (50.0, 0.0)];
    for _ in 0..2 {
        assert_close(polygon(&corners).unwrap().area(), SPHERE / 9.0, 1e-15);
        corners.reverse();
    }
}

#[test]
fn cells_with_parallels_have_the_areas_of_their_boxes() {
    for (west, east, south, north) in [
        (10.0, 11.0, 40.0, 41.0),
        (170.0, 250.0, -70.0, 20.0),
        (0.0, 30.0, 80.0, 90.0),
        (0.0, 100.0, -61.0, -60.0),
    ] {
        let grid = Mesh::lonlat_grid(&[[west, east]], &[[north, south]]).unwrap();
        assert_close(
            grid.area(),
            f64::to_radians(east - west)
                * (f64::to_radians(north).sin() - f64::to_radians(south).sin()),
            1e-13,
        );
        let mut builder = Mesh::builder(
            &Nodes::from_lonlat(&[west, east, east, west], &[south, south, north, north]).unwrap(),
        );
        builder.cell_with_parallels(&[0, 1, 2, 3], &[true, false, true, false]).unwrap();
        builder.cell_with_parallels(&[0, 3, 2, 1], &[false, true, false, true]).unwrap();
        let mesh = builder.build();
        mesh.areas().into_iter().for_each(|area| assert_close(area, grid.area(), 1e-13));
        assert_close(
            Rule::Adaptive.integrate(&mesh, smooth).unwrap(),
            2.0 * Rule::Adaptive.integrate(&grid, smooth).unwrap(),
            1e-13,
        );
    }
}

#[test]
fn a_polar_cell_of_a_fine_grid_keeps_its_digits() {
    let mesh = Mesh::lonlat_grid(&[[359.75, 360.0]], &[[89.999, 90.0]]).unwrap();
    assert_close(
        mesh.area(),
        0.25f64.to_radians() * 2.0 * (0.5 * (90.0 - 89.999f64)).to_radians().sin().powi(2),
        1e-15,
    );
}

#[test]
fn faults_are_named() {
    assert_refused(
        Nodes::new(&[[1.0, 0.0, 0.0], [0.0; 3]]),
        "node 1: (0.0, 0.0, 0.0) is the zero vector",
    );
    assert_refused(Nodes::new(&[[f64::NAN, 0.0, 0.0]]), "not finite");
    assert_refused(
        Nodes::new(&[[1.0, 0.0, 0.0], [0.0, 1.03, 0.0], [0.0, 0.0, 1.0]]),
        "node 1: its length is 1.03",
    );
    assert_refused(
        Mesh::from_triangles(&nodes(NodeSet::Halton, 5), &[[0, 1, 2], [0, 1, 5]]),
        "cell 1: corner index 5",
    );
    assert_refused(polygon(&[(0.0, 0.0), (9.0, 9.0), (9.0, 0.0), (0.0, 7.0)]), "cross");
    assert_refused(polygon(&[(0.0, 0.0), (180.0, 0.0), (0.0, 90.0)]), "antipodal");
    assert_refused(Mesh::delaunay(&nodes(NodeSet::Fibonacci, 3)), "at least 4");
    let ring: Vec<f64> = (0..9).map(|step| 40.0 * f64::from(step)).collect();
    assert_refused(Mesh::hull(&Nodes::from_lonlat(&ring, &[20.0; 9]).unwrap()), "one circle");
    let folded = polygon(&[(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (1.0, 0.0)]).unwrap();
    assert!(folded.area() == 0.0 && folded.warnings()[0].contains("cell 0"));
}

#[test]
fn the_hull_of_a_closed_hemisphere_is_that_hemisphere() {
    let north: Vec<_> = nodes(NodeSet::LonLat, 600).points().filter(|p| p[2] >= 0.0).collect();
    let equator: Vec<_> = (0..12)
        .map(|step| (f64::from(step) * std::f64::consts::PI / 6.0 + 0.05).sin_cos())
        .map(|(y, x)| [x, y, 0.0])
        .collect();
    let nodes = Nodes::new(&[north, equator].concat().into_iter().map(rotated).collect::<Vec<_>>())
        .unwrap();
    assert_refused(Mesh::delaunay(&nodes), "one hemisphere");
    assert_close(Mesh::hull(&nodes).unwrap().area(), SPHERE / 2.0, 1e-14);
}
