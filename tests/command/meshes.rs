//! The conventions of model meshes, and the ellipsoid, on cells whose areas are known.

use crate::classic::classic;
use crate::support::*;

/// Four points on the equator, and the north pole.
const LONS: [f64; 5] = [0.0, 90.0, 180.0, 270.0, 0.0];
const LATS: [f64; 5] = [0.0, 0.0, 0.0, 0.0, 90.0];

/// An octant, and two octants as one cell.
const AREAS: [f64; 2] = [SPHERE / 8.0, SPHERE / 4.0];

/// The mean over those cells of the values 3 and 6.
const MEAN: f64 = 5.0;

fn assert_read(file: &[u8], format: &str, radius: f64) {
    let desk = Desk::new();
    desk.write("mesh.nc", file);

    let ran = desk.ok("areas mesh.nc");
    assert!(ran.err.contains(format), "{}", ran.err);
    assert!(
        largest_difference(&ran.numbers()[..2], &AREAS.map(|area| area * radius * radius)) < 1e-12
    );
    assert_close(desk.ok("integrate mesh.nc --var t --mean").numbers()[0], MEAN, 1e-14);
}

#[test]
fn ugrid_counts_from_its_start_index_and_pads_with_a_fill_value() {
    let topology = [
        ("cf_role", "mesh_topology"),
        ("topology_dimension", "2"),
        ("node_coordinates", "x y"),
        ("face_node_connectivity", "corners"),
    ];
    let file = classic(
        &[("node", 5), ("face", 2), ("most", 4)],
        &[
            ("mesh", "", &[0.0], &topology),
            ("x", "node", &LONS, &[("units", "degrees_east")]),
            ("y", "node", &LATS, &[("units", "degrees_north")]),
            (
                "corners",
                "face most",
                &[1.0, 2.0, 5.0, -9.0, 2.0, 3.0, 4.0, 5.0],
                &[("start_index", "1"), ("_FillValue", "-9")],
            ),
            ("t", "face", &[3.0, 6.0], &[("mesh", "mesh"), ("location", "face")]),
        ],
        &[],
    );
    assert_read(&file, "UGRID", 1.0);
}

#[test]
fn scrip_pads_by_repeating_and_has_a_mask() {
    let corners = [0, 1, 4, 4, 1, 2, 3, 4, 3, 0, 4, 4];
    let degrees = [("units", "degrees")];
    let file = classic(
        &[("grid_size", 3), ("grid_corners", 4), ("grid_rank", 1)],
        &[
            ("grid_dims", "grid_rank", &[3.0], &[]),
            ("grid_center_lon", "grid_size", &[45.0, 180.0, 315.0], &degrees),
            ("grid_center_lat", "grid_size", &[35.0, 45.0, 35.0], &degrees),
            (
                "grid_corner_lon",
                "grid_size grid_corners",
                &corners.map(|node| LONS[node]),
                &degrees,
            ),
            (
                "grid_corner_lat",
                "grid_size grid_corners",
                &corners.map(|node| LATS[node]),
                &degrees,
            ),
            ("grid_imask", "grid_size", &[1.0, 1.0, 0.0], &[]),
            ("t", "grid_size", &[3.0, 6.0, 1000.0], &[]),
        ],
        &[],
    );
    assert_read(&file, "SCRIP", 1.0);
}

#[test]
fn mpas_is_in_radians_counts_its_corners_and_has_a_radius() {
    let file = classic(
        &[("nVertices", 5), ("nCells", 2), ("maxEdges", 4)],
        &[
            ("lonVertex", "nVertices", &LONS.map(f64::to_radians), &[]),
            ("latVertex", "nVertices", &LATS.map(f64::to_radians), &[]),
            ("lonCell", "nCells", &[45.0, 180.0].map(f64::to_radians), &[]),
            ("latCell", "nCells", &[35.0, 45.0].map(f64::to_radians), &[]),
            ("nEdgesOnCell", "nCells", &[3.0, 4.0], &[]),
            ("verticesOnCell", "nCells maxEdges", &[1.0, 2.0, 5.0, 4.0, 2.0, 3.0, 4.0, 5.0], &[]),
            ("t", "nCells", &[3.0, 6.0], &[]),
        ],
        &[("on_a_sphere", "YES"), ("sphere_radius", "2")],
    );
    assert_read(&file, "MPAS", 2.0);
}

#[test]
fn a_band_of_the_ellipsoid_has_its_closed_form_area() {
    let flattening: f64 = 1.0 / 298.257_223_563;
    let eccentricity = (flattening * (2.0 - flattening)).sqrt();
    let minor = 6_378_137.0 * (1.0 - flattening);
    let from_equator = |lat: f64| {
        let x = eccentricity * lat.to_radians().sin();
        std::f64::consts::PI * minor * minor * (x / (1.0 - x * x) + x.atanh()) / eccentricity
    };

    let desk = Desk::new();
    desk.write("stations.csv", plain_table(500));
    let weights = desk.ok("weights stations.csv --ellipsoid wgs84 --region band:20,60").numbers();
    assert_close(sum(weights), from_equator(60.0) - from_equator(20.0), 1e-12);
}
