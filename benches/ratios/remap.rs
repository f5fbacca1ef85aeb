//! Conservative remapping: its errors. `maps.py` has its cost.

#[path = "../../tests/library/models.rs"]
pub mod models;

use std::path::Path;

use sphquad::internal::{Chart, Scale, write_charts};

use self::models::{FIELDS, assembler, averages, cubed_sphere, error, hexagons, lonlat};

/// Errors on a 1° grid, printed and drawn against the source's resolution.
pub fn errors() {
    let target = lonlat(180);
    let exact = FIELDS.map(|(_, field)| averages(&target, field).unwrap());
    let mut charts =
        FIELDS.map(|(name, _)| Chart::new(name, "source cells", "relative l2 error", Scale::Log));
    let cubes = [8, 15, 30, 60].map(|n| ("cubed sphere", cubed_sphere(n).unwrap()));

    for (name, source) in
        cubes.into_iter().chain([("hexagons", hexagons(32).unwrap()), ("lon-lat", lonlat(60))])
    {
        for degree in [0, 1, 3, 5, 8] {
            let map = assembler(&source, &target, degree).cell_integrals().unwrap();
            print!("{name:<13} {:>6} cells, degree {degree}:", source.len());
            for (((_, field), exact), chart) in FIELDS.iter().zip(&exact).zip(&mut charts) {
                let error = error(
                    &target,
                    &map.averages(&averages(&source, field).unwrap()).unwrap(),
                    exact,
                );
                print!(" {error:.1e}");
                if name == "cubed sphere" {
                    chart.add(&format!("degree {degree}"), source.len() as f64, error);
                }
            }
            println!(", {} entries a row", map.matrix().nnz() / target.len());
        }
    }
    write_charts(&Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/figures/remap.png"), &charts)
        .unwrap();
}
