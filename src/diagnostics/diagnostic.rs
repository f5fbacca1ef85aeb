//! One note or warning.

use super::{Code, Subject, Wording};

/// How much a [`Diagnostic`] matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Something was assumed, repaired or skipped, and the result is as sound as ever.
    Note,
    /// The user should know of it before trusting the result.
    Warning,
}

impl std::fmt::Display for Severity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(if *self == Self::Note { "note" } else { "warning" })
    }
}

/// Something that was found on the way to a result.
///
/// ```
/// use sphquad::{Code, NodeSet, Nodes, Options};
///
/// let all = Nodes::generate(NodeSet::Fibonacci, 2000)?;
/// let without_arctic: Vec<_> = all.points().filter(|&[_, _, z]| z < 0.8).collect();
/// let weights = sphquad::weights(&Nodes::new(&without_arctic)?, &Options::new())?;
/// assert!(weights.report().diagnostics().iter().any(|found| found.code() == Code::Gap));
/// # Ok::<(), sphquad::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[must_use]
pub struct Diagnostic {
    code: Code,
    severity: Severity,
    subject: Subject,
    count: usize,
    pub(super) finding: String,
}

impl Diagnostic {
    /// A diagnostic about the whole job. The `finding` says what was found, and then gives each
    /// piece of advice after a semicolon, with its options as the command's flags in backticks.
    pub fn new(code: Code, severity: Severity, finding: impl Into<String>) -> Self {
        Self { code, severity, subject: Subject::default(), count: 1, finding: finding.into() }
    }

    /// A [new](Self::new) note.
    pub fn note(code: Code, finding: impl Into<String>) -> Self {
        Self::new(code, Severity::Note, finding)
    }

    /// A [new](Self::new) warning.
    pub fn warning(code: Code, finding: impl Into<String>) -> Self {
        Self::new(code, Severity::Warning, finding)
    }

    /// The same, about so many rows, cells, fits or results.
    pub fn counting(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// The same, about a `subject` too. What it names already stays.
    pub fn about(self, subject: &Subject) -> Self {
        Self { subject: self.subject.within(subject), ..self }
    }

    /// What kind of thing was found.
    pub fn code(&self) -> Code {
        self.code
    }

    /// Whether it is a note or a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What it is about.
    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    /// How many rows, cells, fits or results it is about; 1 where there is nothing to count.
    pub fn count(&self) -> usize {
        self.count
    }

    /// What was found and any advice, as it was [given](Self::new).
    pub fn finding(&self) -> &str {
        &self.finding
    }

    /// One sentence, with the subject in front.
    pub fn worded(&self, wording: &Wording) -> String {
        let finding = wording.apply(&self.finding);
        if self.subject.is_empty() { finding } else { format!("for {}, {finding}", self.subject) }
    }
}

/// The sentence, with options as the command's flags.
impl std::fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.worded(&Wording::default()))
    }
}
