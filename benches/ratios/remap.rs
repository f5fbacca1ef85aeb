//! Conservative remapping: its errors, and its cost beside CDO's.

#[path = "../../tests/library/models.rs"]
mod models;

use std::path::Path;
use std::process::Command;

use sphquad::Mesh;
use sphquad::internal::{Chart, Scale, write_charts};

use self::models::{FIELDS, assembler, averages, cubed_sphere, error, hexagons, lonlat};
use crate::measure::Goal::AtMost;
use crate::measure::{cost, show};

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

fn write_obj(path: &Path, mesh: &Mesh) {
    let nodes = mesh.nodes().points().map(|[x, y, z]| format!("v {x} {y} {z}\n"));
    let face = |cell| {
        mesh.corners(cell).fold("f".to_owned(), |line, node| format!("{line} {}", node + 1)) + "\n"
    };
    std::fs::write(path, nodes.chain((0..mesh.len()).map(face)).collect::<String>()).unwrap();
}

/// From files to a stored map, on one thread. It needs `cdo` and GNU `time`.
pub fn speed() {
    let folder = tempfile::tempdir().unwrap();
    let ours = env!("CARGO_BIN_EXE_sphquad");
    let folder = folder.path();
    for (name, n) in [("small", 60), ("large", 190)] {
        write_obj(&folder.join("cube.obj"), &cubed_sphere(n).unwrap());
        std::fs::write(folder.join("ones.txt"), "1\n".repeat(6 * n * n)).unwrap();
        let words = format!("remap -q cube.obj cube.obj ones.txt --at cells -o {name}.nc");
        assert!(
            Command::new(ours)
                .args(words.split(' '))
                .current_dir(folder)
                .status()
                .unwrap()
                .success()
        );
    }

    let Some([cdo, _]) = cost(folder, 3, "cdo -s -P 1 gencon,global_0.5 small.nc cdo.nc") else {
        return println!("the comparison needs cdo and GNU time");
    };
    for (degree, goal) in [(0, 0.2), (3, 0.5)] {
        let map = |source: &str, step: f64| {
            cost(folder, 3, &format!("{ours} remap {source} lonlat:{step} --degree {degree} --operator map.nc --threads 1")).unwrap()
        };
        let small = map("small.nc", 0.5);
        let large = map("large.nc", 180.0 / 1140.0);
        show(
            &format!("degree {degree} over cdo gencon"),
            small[0] / cdo,
            AtMost(goal),
            format_args!("{:.2} s and {cdo:.2} s", small[0]),
        );

        show(
            "  time at ten times the cells",
            large[0] / small[0],
            AtMost(12.0),
            format_args!("{:.1} s", large[0]),
        );

        show(
            "  memory at ten times the cells",
            large[1] / small[1],
            AtMost(12.0),
            format_args!("{:.0} MB", large[1]),
        );
    }
}
