//! Diagnostics as Python holds them, and their sentences.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use sphquad::{Code, Diagnostic, Diagnostics, Severity, Spelling, Subject, Wording};

/// The fields of `sphquad._messages.Found`: the code, the severity, the subject's four parts, the count and the finding.
pub type Found = (
    String,
    String,
    Option<String>,
    Option<String>,
    Vec<(String, String)>,
    Option<String>,
    usize,
    String,
);

/// A sentence, after its code and its severity.
type Sentence = (&'static str, String, String);

/// Each code's name and meaning.
pub fn codes() -> Vec<(&'static str, &'static str)> {
    Code::ALL.iter().map(|code| (code.name(), code.meaning())).collect()
}

pub fn for_python(diagnostics: &Diagnostics) -> Vec<Found> {
    let found = |diagnostic: &Diagnostic| {
        let Subject { part, variable, key, feature, .. } = diagnostic.subject().clone();
        let [code, severity] = [diagnostic.code().to_string(), diagnostic.severity().to_string()];
        (
            code,
            severity,
            part,
            variable,
            key,
            feature,
            diagnostic.count(),
            diagnostic.finding().into(),
        )
    };
    diagnostics.iter().map(found).collect()
}

fn from_python(
    (code, severity, part, variable, key, feature, count, finding): Found,
) -> PyResult<Diagnostic> {
    let code =
        Code::named(&code).ok_or_else(|| PyValueError::new_err(format!("{code} is no code")))?;
    let severity = if severity == "note" { Severity::Note } else { Severity::Warning };

    let mut subject = Subject::default();
    subject.part = part;
    subject.variable = variable;
    subject.key = key;
    subject.feature = feature;
    Ok(Diagnostic::new(code, severity, finding).counting(count).about(&subject))
}

/// Each diagnostic's own message, and the few sentences that tell them all, for a function with some `options`.
#[pyfunction]
pub fn in_words(found: Vec<Found>, options: Vec<String>) -> PyResult<(Vec<String>, Vec<Sentence>)> {
    let wording = Wording::new(Spelling::Python).options(options);
    let each: Vec<Diagnostic> = found.into_iter().map(from_python).collect::<PyResult<_>>()?;
    let messages = each.iter().map(|diagnostic| diagnostic.worded(&wording)).collect();

    let all: Diagnostics = each.into_iter().collect();
    let mut sentences = Vec::new();
    for severity in [Severity::Note, Severity::Warning] {
        for (code, text) in all.sentences(severity, &wording) {
            sentences.push((code.name(), severity.to_string(), text));
        }
    }
    Ok((messages, sentences))
}
