use std::path::{Path, PathBuf};

pub use crate::worst::{largest_difference, worst};

pub const SPHERE: f64 = 4.0 * std::f64::consts::PI;

/// A folder to run the command in.
pub struct Desk(tempfile::TempDir);

pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    /// The last number of each line that ends in one.
    pub fn numbers(&self) -> Vec<f64> {
        self.out.lines().filter_map(|line| line.rsplit([',', ' ']).next()?.parse().ok()).collect()
    }
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    fn finish(&self, mut command: assert_cmd::Command) -> Ran {
        let output = command
            .current_dir(self.0.path())
            .timeout(std::time::Duration::from_secs(600))
            .output()
            .unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran { status: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    /// Runs the command. A word that starts with `@` is a path within the repository.
    pub fn run(&self, words: &str) -> Ran {
        self.run_with(&[], words)
    }

    /// The same, with some environment variables set.
    pub fn run_with(&self, variables: &[(&str, &str)], words: &str) -> Ran {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_sphquad"));
        command.envs(variables.iter().copied());
        command.args(
            words
                .split_whitespace()
                .map(|word| word.strip_prefix('@').map_or(word.into(), in_repository)),
        );
        self.finish(command)
    }

    /// Runs a shell line, in which `$S` is the command.
    #[cfg(target_os = "linux")]
    pub fn shell(&self, line: &str) -> Ran {
        let mut command = assert_cmd::Command::new("bash");
        command.env("S", env!("CARGO_BIN_EXE_sphquad")).args(["-o", "pipefail", "-c", line]);
        self.finish(command)
    }

    #[track_caller]
    pub fn ok(&self, words: &str) -> Ran {
        let ran = self.run(words);
        assert_eq!(ran.status, Some(0), "{words}: {}", ran.err);
        ran
    }

    #[track_caller]
    pub fn refused(&self, words: &str, causes: &[&str]) {
        let ran = self.run(words);
        assert!(
            ran.status == Some(1) && causes.iter().all(|cause| ran.err.contains(cause)),
            "{words}: {:?}, {}",
            ran.status,
            ran.err
        );
    }

    /// The figures of `weights` with these arguments.
    #[track_caller]
    pub fn report(&self, words: &str) -> (Vec<f64>, serde_json::Value) {
        (
            self.ok(&format!("weights {words} --report report.json")).numbers(),
            self.json("report.json"),
        )
    }
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Longitude, latitude and 15 + 10 sin(latitude) at some even stations.
pub fn stations(count: usize) -> Vec<[f64; 3]> {
    let nodes = sphquad::Nodes::generate(sphquad::NodeSet::Fibonacci, count).unwrap();
    (0..count)
        .map(|node| {
            [nodes.lonlat(node)[0], nodes.lonlat(node)[1], 15.0 + 10.0 * nodes.point(node)[2]]
        })
        .collect()
}

pub fn table(header: &str, count: usize, row: impl Fn([f64; 3]) -> String) -> String {
    stations(count).into_iter().map(row).fold(header.into(), |text, row| text + &row)
}

pub fn plain_table(count: usize) -> String {
    table("lon,lat,t\n", count, |[lon, lat, t]| format!("{lon},{lat},{t}\n"))
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, tolerance: f64) {
    approx::assert_relative_eq!(value, expected, epsilon = 0.0, max_relative = tolerance);
}

/// Kahan's compensated sum.
pub fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let add = |(total, lost): (f64, f64), term: f64| {
        let next = total + (term - lost);
        (next, (next - total) - (term - lost))
    };
    terms.into_iter().fold((0.0, 0.0), add).0
}
