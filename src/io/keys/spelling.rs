//! Keys that read as numbers, but may be names: `2020.10` for October, or the station `007`.

use std::collections::HashMap;

use crate::io::text::quoted;
use crate::{Code, Diagnostic};

/// A double holds any whole number of this many digits.
const EXACT_DIGITS: usize = 15;

/// What the way that a column's numbers are written says of them.
pub(in crate::io) struct Spelled {
    /// Whether they are to be taken as text.
    pub are_names: bool,
    /// If one number is written in two ways, what was done about it.
    pub warning: Option<Diagnostic>,
}

impl Spelled {
    /// Of the column with some `name`, from each row's number and its text.
    pub fn new<'a>(name: &str, numbers: &[f64], texts: impl Iterator<Item = &'a str>) -> Self {
        let mut spellings: HashMap<u64, &str> = HashMap::new();
        let mut clash = None;
        let mut are_names = false;
        for (number, text) in numbers.iter().zip(texts.map(str::trim)) {
            if has_too_many_digits(text) {
                return Self { are_names: true, warning: None };
            }
            if number.is_nan() {
                continue;
            }
            let first = *spellings.entry((number + 0.0).to_bits()).or_insert(text);
            if first != text && !are_names {
                are_names = plain(first) != plain(text);
                clash = Some([first, text]);
            }
        }

        are_names |= has_telling_zero(spellings.values().copied());
        let warning = clash.map(|[first, second]| {
            let taken = if are_names { "different keys" } else { "one key" };
            let finding = format!(
                "{} and {} in {} are one number, and were taken as {taken}; write each key in one way",
                quoted(first),
                quoted(second),
                quoted(name)
            );
            Diagnostic::warning(Code::KeySpelling, finding)
        });
        Self { are_names, warning }
    }
}

/// The digits after the decimal mark, if there is nothing else there.
fn decimals(text: &str) -> Option<&str> {
    let (_, after) = text.split_once(['.', ','])?;
    after.bytes().all(|byte| byte.is_ascii_digit()).then_some(after)
}

/// A number without what programs add to a whole one as they please: `5` for `+5.0`, and `0` for `-0`.
fn plain(text: &str) -> &str {
    let whole = match decimals(text) {
        Some(zeros) if zeros.bytes().all(|byte| byte == b'0') => {
            &text[..text.len() - zeros.len() - 1]
        }
        _ => text,
    };
    if whole == "-0" { "0" } else { whole.trim_start_matches('+') }
}

fn has_too_many_digits(text: &str) -> bool {
    let is_whole = text.len() > EXACT_DIGITS && text.bytes().all(|byte| byte.is_ascii_digit());
    is_whole && text.parse::<f64>().is_ok_and(|number| format!("{number:.0}") != text)
}

/// Whether a fraction ends in a zero although another is shorter, so that the zero is no padding.
fn has_telling_zero<'a>(texts: impl Iterator<Item = &'a str> + Clone) -> bool {
    let mut fractions = texts.map(plain).filter_map(decimals);
    let shortest = fractions.clone().map(str::len).min().unwrap_or(0);
    fractions.any(|fraction| fraction.ends_with('0') && fraction.len() > shortest)
}

#[test]
fn only_a_spelling_that_can_mean_something_makes_names() {
    let judged = |texts: &[&str]| {
        let numbers: Vec<f64> = texts.iter().map(|text| text.parse().unwrap()).collect();
        let spelled = Spelled::new("k", &numbers, texts.iter().copied());
        (spelled.are_names, spelled.warning.is_some())
    };
    assert_eq!(judged(&["0.25", "0.50", "1.00", "0.50"]), (false, false));
    assert_eq!(judged(&["5", "5.0", "10"]), (false, true));
    assert_eq!(judged(&["2020.1", "2020.10"]), (true, true));
    assert_eq!(judged(&["2020.9", "2020.10"]), (true, false));
    assert_eq!(judged(&["7", "007"]), (true, true));
    assert_eq!(judged(&["20240101000000001", "20240101000000003"]), (true, false));
    assert_eq!(judged(&["9007199254740992", "9007199254740993"]), (true, false));
}
