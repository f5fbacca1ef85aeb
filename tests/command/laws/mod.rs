//! What must hold of every command, whatever the layout, the dirt in the table and the options.
//!
//! `SPHQUAD_LAW_CASES=15..1000 cargo test --test command laws` draws more cases. A new option belongs in [`options`].

mod draws;
mod options;

use serde_json::Value;

use self::draws::{Draws, FILL, Layout, Row};
use self::options::{Choice, GROUPS};
use crate::support::*;

const CASES: &str = "0..15";

/// A command that takes a variable of a table, and the options that must not change its values.
struct Command {
    name: &'static str,
    /// What follows the table.
    words: &'static str,
    extras: &'static [&'static str],
}

const COMMANDS: [Command; 5] = [
    Command { name: "integrate", words: "--mean", extras: &["--error", "--plot a.svg"] },
    Command { name: "remap", words: "lonlat:90", extras: &[] },
    Command { name: "interpolate", words: "places.csv", extras: &["--gradient", "--error"] },
    Command {
        name: "harmonics",
        words: "--degree 1 --normalization 4pi",
        extras: &["--plot a.svg"],
    },
    Command { name: "compare", words: "--sqrbf-degree 1 -o a.json", extras: &["--plot a.svg"] },
];

/// What a command that was not refused gave.
#[derive(Debug)]
pub struct Outcome {
    /// Key after key.
    values: Vec<f64>,
    report: Value,
    /// Standard error.
    text: String,
}

impl Outcome {
    fn has(&self, code: &str) -> bool {
        self.report["diagnostics"].as_array().unwrap().iter().any(|found| found["code"] == code)
    }

    /// The share of the sphere that the weights cover.
    fn area(&self) -> f64 {
        self.report["sum"].as_f64().unwrap()
            / (SPHERE * self.report["radius"].as_f64().unwrap().powi(2))
    }
}

/// One command with some options.
struct Trial<'a> {
    desk: &'a Desk,
    command: &'a Command,
    help: &'a str,
    flags: String,
    /// What a failure is reported with.
    about: String,
}

impl Trial<'_> {
    fn on(&self, rows: &[Row], more: &str) -> Option<Outcome> {
        let lines: String = rows.iter().map(|row| row.line() + "\n").collect();
        self.on_table(&format!("lon (deg),lat (deg),t\n{lines}"), more)
    }

    fn on_table(&self, table: &str, more: &str) -> Option<Outcome> {
        let Command { name, words, .. } = self.command;
        let report = if self.help.contains("--report") { "--report report.json" } else { "" };
        self.desk.write("t.csv", table);
        self.desk.write("report.json", "null");

        let flags = &self.flags;
        let ran = self.desk.run(&format!(
            "{name} t.csv {words} --var t --missing {FILL} --threads 1 {report} {flags} {more}"
        ));
        assert!(ran.status.is_some() && !ran.err.contains("a bug"), "{}: {}", self.about, ran.err);
        self.check_advice(&ran);

        let report = self.desk.json("report.json");
        (ran.status == Some(0)).then(|| Outcome {
            values: self.values(&ran),
            report,
            text: ran.err,
        })
    }

    fn values(&self, ran: &Ran) -> Vec<f64> {
        let rows: Vec<Vec<&str>> =
            ran.out.lines().map(|line| line.split([',', ' ']).collect()).collect();
        let column = |place: usize| rows.iter().filter_map(move |row| row[place].parse().ok());
        let from_end = |back: usize| {
            rows[1..].iter().map(|row| row[row.len() - back].parse().unwrap()).collect()
        };

        match self.command.name {
            "integrate" => from_end(if ran.out.contains(",error") { 2 } else { 1 }),
            "harmonics" => (2..rows[0].len()).flat_map(column).collect(),
            "compare" => {
                let rows = self.desk.json("a.json");
                rows.as_array()
                    .unwrap()
                    .iter()
                    .map(|row| row["mean"].as_f64().unwrap_or(f64::NAN))
                    .collect()
            }
            _ => column(0).collect(),
        }
    }

    /// Advice names only the flags that the help shows.
    fn check_advice(&self, ran: &Ran) {
        let advice =
            ran.err.lines().filter_map(|line| line.split_once("; ")).map(|(_, advice)| advice);
        for flag in
            advice.flat_map(|advice| advice.split('`')).filter(|quoted| quoted.starts_with("--"))
        {
            assert!(takes(self.help, flag), "{}: it advises {flag}", self.about);
        }
    }

    #[track_caller]
    fn assert_same(&self, law: &str, found: Option<&[f64]>, expected: Option<&[f64]>) {
        let are_same = |(a, b): (&f64, &f64)| {
            (a - b).abs() < 1e-7 * (1.0 + b.abs()) || (a.is_nan() && b.is_nan())
        };
        let holds = match (found, expected) {
            (Some(found), Some(expected)) => {
                found.len() == expected.len() && found.iter().zip(expected).all(are_same)
            }
            (found, expected) => found.is_none() && expected.is_none(),
        };
        assert!(holds, "{}: {law}\n{found:?}\n{expected:?}", self.about);
    }

    fn check_constant(&self, rows: &[Row]) {
        let level =
            |row: &Row| Row { value: if row.has_value() { 7.0 } else { row.value }, ..*row };
        let Some(outcome) = self.on(&rows.iter().map(level).collect::<Vec<_>>(), "") else {
            return;
        };

        let mut expected: Vec<f64> = outcome.values.iter().map(|value| value * 0.0 + 7.0).collect();
        if self.command.name == "harmonics" {
            expected[1..].fill(0.0);
        }
        self.assert_same("a constant is kept", Some(&outcome.values), Some(&expected));
    }

    /// A row with no position is always left out, and one with no value unless its area is to be.
    fn check_left_out(&self, rows: &[Row], base: Option<&[f64]>) {
        let keeps_area = ["integrate", "remap"].contains(&self.command.name)
            && !self.flags.contains("--fill-gaps");
        let counts = |row: &Row| row.place.is_some() && (keeps_area || row.has_value());
        let clean: Vec<Row> = rows.iter().copied().filter(counts).collect();
        self.assert_same(
            "a row that is left out changes nothing",
            values(&self.on(&clean, "")),
            base,
        );
    }

    /// A key that cannot be done alone is missing and named. `compare` takes the first key only.
    fn check_keys(&self, tables: [&[Row]; 2], draws: &mut Draws) {
        let of_key =
            |key: usize| tables[key].iter().map(move |row| format!("{},{key}\n", row.line()));
        let lines = draws.shuffled(&of_key(0).chain(of_key(1)).collect::<Vec<_>>()).concat();
        let together = self.on_table(&format!("lon (deg),lat (deg),t,k\n{lines}"), "--by k");

        let alone = tables.map(|rows| {
            self.on(&rows.iter().copied().filter(Row::has_value).collect::<Vec<_>>(), "")
        });
        let law = "a key gives what its rows give alone";
        if self.command.name == "compare" {
            return self.assert_same(law, values(&together), values(&alone[0]));
        }

        let each = alone.iter().flatten().map(|outcome| outcome.values.len()).next();
        let of_key = |each: usize, key: usize| {
            values(&alone[key]).map_or(vec![f64::NAN; each], <[f64]>::to_vec)
        };
        let expected = each.map(|each| [of_key(each, 0), of_key(each, 1)].concat());
        self.assert_same(law, values(&together), expected.as_deref());

        for key in (0..2).filter(|&key| alone[key].is_none()) {
            let is_named =
                |outcome: &Outcome| outcome.text.contains(&format!("k={key}, there is no result"));
            assert!(together.as_ref().is_none_or(is_named), "{}: {together:?}", self.about);
        }
    }
}

fn values(outcome: &Option<Outcome>) -> Option<&[f64]> {
    outcome.as_ref().map(|outcome| &outcome.values[..])
}

/// Whether a command's help shows a flag, and its value if that is a method.
fn takes(help: &str, flag: &str) -> bool {
    let (name, value) = flag.split_once([' ', '=']).unwrap_or((flag, ""));
    let methods = help.split("possible values:").nth(1).and_then(|rest| rest.split(']').next());
    let is_listed = |line: &str| {
        line.split_whitespace().take(2).any(|word| word.split('[').next() == Some(name))
    };
    help.lines().filter(|line| line.trim_start().starts_with('-')).any(is_listed)
        && (name != "--method" || methods.is_some_and(|methods| methods.contains(value)))
}

fn check_case(seed: u64, helps: &[String]) {
    let draws = &mut Draws(seed);
    let layout = Layout::ALL[seed as usize % Layout::ALL.len()];
    let rows = layout.dirty_rows(draws);
    let other_rows = Layout::ALL[draws.below(Layout::ALL.len())].dirty_rows(draws);
    let groups = draws.shuffled(GROUPS);
    let chosen: Vec<Choice> =
        groups[..3].iter().map(|group| group[draws.below(group.len())]).collect();

    let desk = Desk::new();
    let near = rows
        .iter()
        .filter_map(|row| row.place)
        .take(3)
        .map(|[lon, lat]| format!("{lon},{}\n", 0.97 * lat));
    desk.write(
        "places.csv",
        format!("lon (deg),lat (deg)\n20,30\n-150,-40\n{}", near.collect::<String>()),
    );

    for (command, help) in COMMANDS.iter().zip(helps) {
        // Every method with its error bar takes as long as all the other commands together.
        if command.name == "compare" && !seed.is_multiple_of(7) {
            continue;
        }
        let is_free = |flags: &str| !command.words.contains(flags.split(' ').next().unwrap());
        let (taken, others): (Vec<Choice>, Vec<Choice>) = chosen
            .iter()
            .filter(|choice| is_free(choice.0))
            .partition(|choice| takes(help, choice.0));

        let flags = taken.iter().map(|choice| choice.0).collect::<Vec<_>>().join(" ");
        let about = format!("case {seed}, {layout:?}: {} {flags}", command.name);
        let trial = Trial { desk: &desk, command, help, flags, about };
        let base = trial.on(&rows, "");

        for (flags, _) in others {
            assert!(
                trial.on(&rows, flags).is_none(),
                "{}: {flags} is not offered, yet passes",
                trial.about
            );
        }
        for (flags, is_honoured) in taken {
            let holds = base.as_ref().is_none_or(|base| base.report.is_null() || is_honoured(base));
            assert!(holds, "{}: {flags} is neither honoured nor refused: {base:?}", trial.about);
        }
        for extra in command.extras {
            if let Some(outcome) = trial.on(&rows, extra) {
                trial.assert_same(extra, Some(&outcome.values), values(&base));
            }
        }

        trial.assert_same(
            "rows may come in any order",
            values(&trial.on(&draws.shuffled(&rows), "")),
            values(&base),
        );
        trial.check_constant(&rows);
        trial.check_left_out(&rows, values(&base));
        trial.check_keys([&rows, &other_rows], draws);
    }
}

#[test]
fn every_command_keeps_the_laws() {
    let desk = Desk::new();
    let helps = COMMANDS.map(|command| desk.ok(&format!("{} -h", command.name)).out);
    let cases = std::env::var("SPHQUAD_LAW_CASES").unwrap_or(CASES.into());
    let (first, end) = cases.split_once("..").unwrap();
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        check_case(seed, &helps);
    }
}
