//! Capping the instruction set with `SPHQUAD_SIMD`.

use crate::support::*;

#[test]
fn each_set_is_used_and_named_or_else_refused() {
    let desk = Desk::new();
    desk.ok("nodes halton 2000 -o nodes.txt");
    let job = "weights nodes.txt --exact-degree 36 --report report.json";
    let usual = desk.ok(job).numbers();

    let mut used = Vec::new();
    for set in ["scalar", "neon", "avx2", "avx512"] {
        let ran = desk.run_with(&[("SPHQUAD_SIMD", set)], job);
        if ran.status != Some(0) {
            assert!(ran.status == Some(1) && ran.err.contains("this CPU lacks"), "{}", ran.err);
            continue;
        }
        assert!(ran.err.contains(&format!("simd      {set}\n")), "{}", ran.err);
        assert_eq!(desk.json("report.json")["simd"], set);
        assert!(largest_difference(&ran.numbers(), &usual) < 1e-9 * SPHERE / 2000.0);

        // Each set rounds in its own way, which shows that the cap has reached the kernels.
        assert!(!used.contains(&ran.out), "{set}");
        used.push(ran.out);
    }
    // No CPU has them all, and every one has scalars.
    assert!((1..4).contains(&used.len()));
}

#[test]
fn an_unknown_set_is_refused_by_every_subcommand() {
    for job in ["nodes halton 9", "areas @examples/stations.csv", "weights @examples/stations.csv"]
    {
        let ran = Desk::new().run_with(&[("SPHQUAD_SIMD", "avx3")], job);
        assert!(ran.status == Some(1) && ran.out.is_empty(), "{job}");
        assert!(ran.err.contains("SPHQUAD_SIMD is \"avx3\", which is not one of"), "{}", ran.err);
    }
}
