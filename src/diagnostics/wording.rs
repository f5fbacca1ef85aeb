//! Putting a message into one caller's words.

use super::Spelling;

/// How a caller spells options, and which ones it has. Advice that names any other is left out.
///
/// ```
/// use sphquad::{Spelling, Wording};
/// let message = "it is rough; `--method auto` chooses; `--degree 0` is safe";
/// let wording = Wording::new(Spelling::Python).options(["--degree", "--method wls"]);
/// assert_eq!(wording.apply(message), "it is rough; `degree=0` is safe");
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Wording {
    spelling: Spelling,
    /// `None` if the caller has every option.
    options: Option<Vec<String>>,
}

/// The command's flags, and all of them.
impl Default for Wording {
    fn default() -> Self {
        Self::new(Spelling::Command)
    }
}

impl Wording {
    /// For a caller that has every option.
    pub fn new(spelling: Spelling) -> Self {
        Self { spelling, options: None }
    }

    /// Lists the caller's options as flags: `--degree` with any value, or `--method wls` with that one.
    pub fn options(self, flags: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { options: Some(flags.into_iter().map(Into::into).collect()), ..self }
    }

    /// A message in these words. It says what was found, and then gives each piece of advice after a semicolon.
    pub fn apply(&self, message: &str) -> String {
        let mut clauses = clauses(message).into_iter();
        let mut kept: Vec<&str> = clauses.next().into_iter().collect();
        kept.extend(clauses.filter(|advice| flags(advice).all(|flag| self.has(flag))));
        self.spelling.translate(&kept.join("; "))
    }

    /// Whether the caller has a flag, which may be followed by a value.
    fn has(&self, flag: &str) -> bool {
        let Some(options) = &self.options else { return true };
        let name = |flag: &'_ str| flag.split(' ').next().unwrap_or_default().to_owned();
        options.iter().any(|own| own == flag || *own == name(flag) || name(own) == flag)
    }
}

/// A message, cut at the semicolons that are not within backticks.
fn clauses(message: &str) -> Vec<&str> {
    let mut clauses = Vec::new();
    let mut start = 0;
    for (end, separator) in message.match_indices("; ") {
        let is_quoted = message[..end].matches('`').count() % 2 == 1;
        if !is_quoted {
            clauses.push(&message[start..end]);
            start = end + separator.len();
        }
    }
    clauses.push(&message[start..]);
    clauses
}

/// The flags that a clause names, each with any value.
fn flags(clause: &str) -> impl Iterator<Item = &str> {
    clause.split('`').skip(1).step_by(2).filter(|quoted| quoted.starts_with("--"))
}

#[test]
fn a_users_text_is_no_advice() {
    let message = "line 3: `a; b` is not a number; pass `--columns`; or mend it";
    let wording = Wording::default().options(["--var"]);
    assert_eq!(wording.apply(message), "line 3: `a; b` is not a number; or mend it");
}
