//! Timing, and printing a ratio beside its goal.

use std::hint::black_box;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use sphquad::{NodeSet, Nodes, Options};

/// The size at which most things are measured.
pub const NODES: usize = 262_144;

pub fn nodes(set: NodeSet, count: usize) -> Nodes {
    Nodes::generate(set, count).unwrap()
}

/// The least time of several runs, each on `threads` threads.
pub fn seconds<T>(threads: usize, runs: usize, mut work: impl FnMut() -> T + Send) -> f64 {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let mut run = || {
        let start = Instant::now();
        let _kept = black_box(work());
        start.elapsed().as_secs_f64()
    };
    pool.install(|| (0..runs).map(|_| run()).fold(f64::INFINITY, f64::min))
}

/// The time for global weights, triangulation included.
pub fn weights(threads: usize, runs: usize, nodes: &Nodes, options: &Options) -> f64 {
    seconds(threads, runs, || sphquad::weights(nodes, options).unwrap())
}

/// The least seconds of several runs of a command, and its peak megabytes by GNU time.
pub fn cost(folder: &Path, runs: usize, words: &str) -> Option<[f64; 2]> {
    let mut command = Command::new("time");
    let mut is_done = true;
    command
        .args(["-f", "%M", "-o", "peak.txt"])
        .args(words.split(' '))
        .current_dir(folder)
        .stderr(Stdio::null());
    let time =
        seconds(1, runs, || is_done &= command.output().is_ok_and(|ran| ran.status.success()));
    let peak: f64 = std::fs::read_to_string(folder.join("peak.txt")).ok()?.trim().parse().ok()?;
    is_done.then_some([time, peak / 1024.0])
}

pub enum Goal {
    AtLeast(f64),
    AtMost(f64),
}

pub fn show(what: &str, value: f64, goal: Goal, detail: impl std::fmt::Display) {
    let (sign, bound, met) = match goal {
        Goal::AtLeast(bound) => (">=", bound, value >= bound),
        Goal::AtMost(bound) => ("<=", bound, value <= bound),
    };
    let [value, bound] =
        [value, bound].map(|x| if x < 0.01 { format!("{x:.1e}") } else { format!("{x:.2}") });
    println!(
        "{what:<52} {value:>8}  {sign} {bound:<7} {:<6} {detail}",
        if met { "met" } else { "MISSED" }
    );
}
