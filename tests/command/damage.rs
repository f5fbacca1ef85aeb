//! Damaged files are read or refused, and never crash the command.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::*;

#[track_caller]
fn assert_survives(desk: &Desk, words: &str) {
    let ran = desk.run(words);
    assert!(
        matches!(ran.status, Some(0 | 1)) && !ran.err.contains("a bug in"),
        "{words}: {:?}, {}",
        ran.status,
        ran.err
    );
}

#[test]
fn a_truncated_netcdf_file_is_refused() {
    let desk = Desk::new();
    let whole = std::fs::read(in_repository("tests/data/operator-v1.nc")).unwrap();
    for length in [5, 100, whole.len() / 2, whole.len() - 9] {
        desk.write("cut.nc", &whole[..length]);
        desk.refused("areas cut.nc", &["cut.nc", "truncated or corrupt"]);
    }
}

proptest! {
    #![proptest_config(Config { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_damaged_operator_or_array_does_no_harm(changes in prop::collection::vec((0..2500usize, any::<u8>()), 1..4)) {
        let desk = Desk::new();
        desk.ok("nodes halton 30 -o nodes.npy");
        for (source, name, span) in [(in_repository("tests/data/operator-v1.nc"), "bad.nc", 2500), (desk.path("nodes.npy"), "bad.npy", 140)] {
            let mut bytes = std::fs::read(source).unwrap();
            changes.iter().for_each(|&(place, byte)| bytes[place % span] = byte);
            desk.write(name, bytes);
        }
        assert_survives(&desk, "integrate @tests/data/operator-v1.csv --operator bad.nc");
        assert_survives(&desk, "weights bad.npy");
    }
}
