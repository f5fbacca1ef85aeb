//! More threads, more nodes, harder nodes, and the whole command.

use std::process::Command;

use sphquad::compare::Integrand;
use sphquad::internal::{Column, Rows};
use sphquad::io::{Reader, WeightsFile};
use sphquad::{NodeSet, Nodes, Options};

use crate::measure::Goal::{AtLeast, AtMost};
use crate::measure::{NODES, nodes, seconds, show, weights};

/// The argument with which the benchmark runs itself, to measure a fresh process's memory.
pub const CHILD: &str = "peak-memory-child";
const LARGE: usize = 4_000_000;

pub fn threads() {
    for set in [NodeSet::Fibonacci, NodeSet::Halton] {
        let [one, two] =
            [1, 2].map(|threads| weights(threads, 6, &nodes(set, NODES), &Options::new()));
        show(
            &format!("one thread over two, {set:?}"),
            one / two,
            AtLeast(1.7),
            format!("{one:.2} and {two:.2} s"),
        );
    }
}

pub fn child() {
    weights(2, 1, &nodes(NodeSet::Halton, LARGE), &Options::new());
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    print!(
        "{}",
        status
            .split_once("VmHWM:")
            .and_then(|(_, rest)| rest.split_whitespace().next())
            .unwrap_or("")
    );
}

pub fn size() {
    let [small, large] = [LARGE / 10, LARGE]
        .map(|count| weights(2, 2, &nodes(NodeSet::Halton, count), &Options::new()));
    show(
        "4 million Halton nodes over 400,000",
        large / small,
        AtMost(12.0),
        format!("{large:.1} and {small:.2} s, two threads"),
    );

    let child = Command::new(std::env::current_exe().unwrap()).arg(CHILD).output().unwrap();
    match String::from_utf8_lossy(&child.stdout).parse::<f64>() {
        Ok(kib) => show(
            "peak bytes a node, at 4 million",
            1024.0 * kib / LARGE as f64,
            AtMost(400.0),
            "the whole process",
        ),
        Err(_) => println!("peak memory is measured on Linux only"),
    }
}

pub fn uneven() {
    let (lon, lat): (Vec<f64>, Vec<f64>) = (0..1440 * 721)
        .map(|node| (f64::from(node % 1440) / 4.0, f64::from(node / 1440) / 4.0 - 90.0))
        .unzip();
    let even = nodes(NodeSet::Fibonacci, lon.len());

    // A conformal map that shrinks one pole's spacing tenfold and stretches the other's as much.
    let stretch = |[x, y, z]: [f64; 3]| {
        [20.0 * x, 20.0 * y, 99.0 + 101.0 * z].map(|c| c / (101.0 + 99.0 * z))
    };

    let graded = Nodes::new(&even.points().map(stretch).collect::<Vec<_>>()).unwrap();
    let base = weights(2, 2, &even, &Options::new());
    for (name, nodes) in
        [("0.25° grid", Nodes::from_lonlat(&lon, &lat).unwrap()), ("100-fold grading", graded)]
    {
        let time = weights(2, 2, &nodes, &Options::new());
        let made = sphquad::weights(&nodes, &Options::new()).unwrap();
        show(
            &format!("{name} over Fibonacci, a million nodes"),
            time / base,
            AtMost(4.0),
            format!("{time:.1} and {base:.1} s, two threads"),
        );
        show("  its gain", made.report().gain(), AtMost(1.1), "");
        show(
            "  its error on exp(6z)",
            Integrand::Exp.error(&nodes, made.values()).unwrap(),
            AtMost(1e-12),
            "",
        );
    }
}

pub fn command() {
    let folder = tempfile::tempdir().unwrap();
    let [input, output] = ["nodes.txt", "weights.txt"].map(|name| folder.path().join(name));
    let run = |words: &[&str], paths: &[&std::path::Path]| {
        assert!(
            Command::new(env!("CARGO_BIN_EXE_sphquad"))
                .args(["-q", "--threads", "2"])
                .args(words)
                .args(paths)
                .status()
                .unwrap()
                .success()
        );
    };
    run(&["nodes", "halton", "1000000", "-o"], &[&input]);
    let whole = seconds(1, 2, || run(&["weights", "-o"], &[&output, &input]));
    let read = seconds(2, 2, || Reader::new().read(&input).unwrap());
    let values = WeightsFile::read(&output).unwrap().values().to_vec();
    let write = seconds(2, 2, || {
        Rows {
            len: values.len(),
            labels: &[],
            columns: &[Column::new("weight", &|row| values[row])],
        }
        .write(Some(&output))
        .unwrap()
    });

    show(
        "reading and writing over the whole command",
        (read + write) / whole,
        AtMost(0.2),
        format!("{read:.2} and {write:.2} of {whole:.2} s, a million lines"),
    );
}
