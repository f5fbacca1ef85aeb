//! Feeds bytes to every reader: table, `.npy`, OBJ and NetCDF by content, and GeoJSON as a region.

#![no_main]

use std::sync::LazyLock;

use sphquad::io::{Field, Input, Reader, Selection};
use sphquad::{NodeSet, Nodes};

static STATIONS: LazyLock<Input> = LazyLock::new(|| {
    // Only a panic that escapes counts: the NetCDF library's own are caught and become errors.
    drop(std::panic::take_hook());
    Nodes::generate(NodeSet::Fibonacci, 10).unwrap().into()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let stations = &*STATIONS;
    let path = std::env::temp_dir().join(format!("sphquad-fuzz-{}", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    if let Ok(input) = Reader::new().read(&path) {
        let areas = input.mesh().map(sphquad::Mesh::areas).unwrap_or_default();
        assert!(areas.iter().all(|area| area.is_finite() && *area >= 0.0));
        _ = Field::open(&input, None, None, None).and_then(|field| field.read(0));
    }
    if let Ok(domain) = stations.select(&Selection::new().region(path.to_str().unwrap())) {
        assert!((0.0..12.567).contains(&domain.mesh().area()));
    }
});
