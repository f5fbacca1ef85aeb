//! Earlier output survives whatever happens, and jobs that cannot be done are refused at once.

use crate::support::*;

#[test]
fn an_output_is_never_an_input_or_an_unknown_format() {
    let desk = Desk::new();
    desk.write("nodes.csv", plain_table(50));
    desk.refused("weights nodes.csv -o ./nodes.csv", &["also an input"]);
    desk.refused("weights nodes.csv -o a.txt --report a.txt", &["another output"]);
    desk.refused("weights nodes.csv -o a.xlsx", &[".npy"]);
    desk.refused("weights nodes.csv -o nowhere/a.txt", &["folder"]);
    desk.refused("nodes random 600000000", &["limit"]);
    assert_eq!(desk.read("nodes.csv"), plain_table(50));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_or_a_kill_leaves_the_earlier_output() {
    let desk = Desk::new();
    desk.write("nodes.txt", "earlier");
    // A limit on file size fails a write as a full disk does or, if its signal is not ignored, kills.
    let full = desk.shell("trap '' XFSZ; ulimit -f 64; $S nodes halton 100000 -o nodes.txt");
    assert!(full.status == Some(1) && full.err.contains("nodes.txt"), "{}", full.err);
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 1);
    assert_eq!(
        desk.shell("ulimit -c 0 -f 64; exec $S nodes halton 100000 -o nodes.txt").status,
        None
    );
    assert_eq!(desk.read("nodes.txt"), "earlier");
    assert_eq!(desk.shell("$S nodes halton 100 > /dev/full").status, Some(1));
}

#[cfg(target_os = "linux")]
#[test]
fn pipes_work_and_end_quietly() {
    let desk = Desk::new();
    let closed = desk.shell("$S nodes halton 200000 | head -n 1");
    assert_eq!((closed.status, &*closed.err, closed.out.lines().count()), (Some(0), "", 1));
    assert_eq!(desk.shell("$S nodes halton 300 | $S weights - 2>&-").numbers().len(), 300);
}

#[cfg(target_os = "linux")]
#[test]
fn a_job_that_cannot_fit_is_refused_with_its_estimate() {
    let desk = Desk::new();
    desk.ok("nodes halton 200000 -o nodes.npy");
    for words in [
        "nodes halton 90000000",
        "weights nodes.npy --operator cells.nc",
        "points nodes.npy --degree 40",
    ] {
        let ran = desk.shell(&format!("ulimit -v 600000; $S --threads 2 {words}"));
        assert!(ran.status == Some(1) && ran.err.contains("GB of memory"), "{words}: {}", ran.err);
    }
}

#[test]
fn the_summary_leaves_out_what_says_nothing() {
    let desk = Desk::new();
    desk.write("t.csv", plain_table(500));

    let of_weights = desk.ok("weights t.csv").err;
    assert!(
        of_weights.contains("\nsum ") && !of_weights.contains(" 0 ") && !of_weights.contains("(0"),
        "{of_weights}"
    );
    let of_values = desk.ok("interpolate t.csv lonlat:30").err;
    assert!(!of_values.contains("\nsum ") && !of_values.contains("\ngain "), "{of_values}");
}

#[test]
fn a_comparison_fits_a_hundred_columns() {
    let desk = Desk::new();
    let name = format!("{}.txt", "w".repeat(60));
    desk.write("t.csv", plain_table(60));
    desk.write(&name, "1\n".repeat(60));

    let text = desk.ok(&format!("compare t.csv {name} --var t --exact-degree auto")).out;
    assert!(text.lines().all(|line| line.chars().count() <= 100), "{text}");
    assert!(text.rsplit("\n\n").next().unwrap().contains("mean of t"), "{text}");
}

#[test]
fn a_map_names_its_meridians() {
    let desk = Desk::new();
    desk.write("t.csv", plain_table(2000));
    for (region, labels) in
        [("sphere", ["60°W", "30°N"]), ("box:100,130,-50,-30", ["120°E", "40°S"])]
    {
        desk.ok(&format!("weights t.csv --region {region} --plot map.svg"));
        assert!(labels.iter().all(|label| desk.read("map.svg").contains(label)), "{region}");
    }
}
