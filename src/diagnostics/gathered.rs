//! Gathering diagnostics, and telling many of them in few sentences.

use std::collections::HashMap;
use std::sync::OnceLock;

use super::{Code, Diagnostic, Severity, Subject, Wording};

/// One code gets this many sentences about keys or features. A further one names the other subjects.
const MOST_SENTENCES: usize = 8;

/// A sentence names this many subjects, or more if their results are missing.
const MOST_NAMED: usize = 4;
const MOST_NAMED_AS_MISSING: usize = 250;

/// Some diagnostics in the order in which they were found, each once.
#[derive(Clone, Default)]
pub struct Diagnostics {
    all: Vec<Diagnostic>,
    /// The places in that list of those with each code and subject.
    places: HashMap<(Code, Subject), Vec<usize>>,
    /// The notes and the warnings in words, for callers that borrow those.
    sentences: OnceLock<[Vec<String>; 2]>,
}

impl std::fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(&self.all).finish()
    }
}

impl Diagnostics {
    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds one, unless it is there already or its count is 0.
    pub fn push(&mut self, diagnostic: Diagnostic) {
        let places = self.places.entry(kind(&diagnostic)).or_default();
        if diagnostic.count() > 0 && places.iter().all(|&place| self.all[place] != diagnostic) {
            places.push(self.all.len());
            self.all.push(diagnostic);
            self.sentences.take();
        }
    }

    /// Keeps one for its code and subject: the first of those with the highest count. It is for what
    /// each of many slices may show anew.
    #[cfg(feature = "io")]
    pub(crate) fn raise(&mut self, diagnostic: Diagnostic) {
        let known = self.places.get(&kind(&diagnostic)).and_then(|places| places.first());
        match known {
            None => self.push(diagnostic),
            Some(&place) if diagnostic.count() > self.all[place].count() => {
                self.all[place] = diagnostic;
                self.sentences.take();
            }
            Some(_) => {}
        }
    }

    /// Adds some others, as being about a `subject`.
    pub fn extend_about(
        &mut self,
        others: impl IntoIterator<Item = Diagnostic>,
        subject: &Subject,
    ) {
        self.extend(others.into_iter().map(|other| other.about(subject)));
    }

    /// Whether any has this code and subject.
    #[cfg(feature = "io")]
    pub(crate) fn has(&self, code: Code, subject: &Subject) -> bool {
        self.places.get(&(code, subject.clone())).is_some_and(|places| !places.is_empty())
    }

    /// Those that are not among some `others`.
    #[must_use]
    pub fn without(&self, others: &Self) -> Self {
        let is_among_others = |diagnostic: &Diagnostic| {
            let places = others.places.get(&kind(diagnostic));
            places.into_iter().flatten().any(|&place| others.all[place] == *diagnostic)
        };
        self.iter().filter(|diagnostic| !is_among_others(diagnostic)).cloned().collect()
    }

    /// Each of them.
    pub fn iter(&self) -> std::slice::Iter<'_, Diagnostic> {
        self.all.iter()
    }

    /// The notes as sentences, with options as the command's flags.
    pub fn notes(&self) -> &[String] {
        &self.in_words()[0]
    }

    /// The same for the warnings.
    pub fn warnings(&self) -> &[String] {
        &self.in_words()[1]
    }

    fn in_words(&self) -> &[Vec<String>; 2] {
        let in_words = |severity| {
            let sentences = self.sentences(severity, &Wording::default());
            sentences.into_iter().map(|(_, sentence)| sentence).collect()
        };
        self.sentences.get_or_init(|| [Severity::Note, Severity::Warning].map(in_words))
    }

    /// Those of one severity as sentences, each after its code. Keys or features with the same
    /// finding share a sentence, and a thousand of them do not fill a screen.
    pub fn sentences(&self, severity: Severity, wording: &Wording) -> Vec<(Code, String)> {
        let mut sentences = Vec::new();
        let mut told: HashMap<Code, usize> = HashMap::new();
        let mut untold: Vec<(Code, Vec<&Subject>)> = Vec::new();

        for (first, subjects) in self.by_finding(severity) {
            let code = first.code();
            let finding = wording.apply(&first.finding);
            if first.subject().is_empty() {
                sentences.push((code, finding));
                continue;
            }

            let told = told.entry(code).or_default();
            *told += 1;
            if *told <= MOST_SENTENCES {
                sentences.push((code, format!("for {}, {finding}", listed(code, &subjects))));
            } else if let Some((_, others)) = untold.iter_mut().find(|other| other.0 == code) {
                others.extend(subjects);
            } else {
                untold.push((code, subjects));
            }
        }

        for (code, subjects) in untold {
            let last = sentences.iter().rposition(|sentence| sentence.0 == code).unwrap_or(0);
            let others = listed(code, &subjects);
            let sentence = match code {
                Code::NoResult => format!("nor is there a result for {others}"),
                _ => format!("more of this kind ({code}) was found for {others}"),
            };
            sentences.insert(last + 1, (code, sentence));
        }
        sentences
    }

    /// The first diagnostic with each finding, and all the subjects that it was made of.
    fn by_finding(&self, severity: Severity) -> Vec<(&Diagnostic, Vec<&Subject>)> {
        let mut groups: Vec<(&Diagnostic, Vec<&Subject>)> = Vec::new();
        let mut numbers = HashMap::new();
        for diagnostic in self.iter().filter(|diagnostic| diagnostic.severity() == severity) {
            let finding = (diagnostic.code(), &diagnostic.finding, diagnostic.subject().is_empty());
            let number = *numbers.entry(finding).or_insert(groups.len());
            if number == groups.len() {
                groups.push((diagnostic, Vec::new()));
            }
            groups[number].1.push(diagnostic.subject());
        }
        groups
    }
}

fn kind(diagnostic: &Diagnostic) -> (Code, Subject) {
    (diagnostic.code(), diagnostic.subject().clone())
}

/// The first of some subjects by name, and the others by their number.
fn listed(code: Code, subjects: &[&Subject]) -> String {
    let most = if code == Code::NoResult { MOST_NAMED_AS_MISSING } else { MOST_NAMED };
    let mut names: Vec<String> = subjects.iter().take(most).map(ToString::to_string).collect();
    if subjects.len() > most {
        names.push(format!("{} more", subjects.len() - most));
    }

    let last = names.pop().unwrap_or_default();
    if names.is_empty() { last } else { format!("{} and {last}", names.join(", ")) }
}

impl Extend<Diagnostic> for Diagnostics {
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, others: I) {
        for other in others {
            self.push(other);
        }
    }
}

impl FromIterator<Diagnostic> for Diagnostics {
    fn from_iter<I: IntoIterator<Item = Diagnostic>>(others: I) -> Self {
        let mut all = Self::new();
        all.extend(others);
        all
    }
}

impl IntoIterator for Diagnostics {
    type Item = Diagnostic;
    type IntoIter = std::vec::IntoIter<Diagnostic>;

    fn into_iter(self) -> Self::IntoIter {
        self.all.into_iter()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn about(code: Code, feature: usize, finding: &str) -> Diagnostic {
        Diagnostic::warning(code, finding).about(&Subject::feature(format!("Niño {feature}")))
    }

    #[test]
    fn a_repeat_and_a_count_of_nothing_are_dropped() {
        let gap = about(Code::Gap, 3, "there is a gap");
        let all: Diagnostics = [gap.clone(), gap.clone(), gap.counting(0)].into_iter().collect();
        assert_eq!(all.warnings(), ["for \"Niño 3\", there is a gap"]);
        assert!(all.notes().is_empty());
    }

    #[test]
    fn subjects_with_one_finding_share_a_sentence() {
        let all: Diagnostics = (3..5).map(|n| about(Code::Gap, n, "there is a gap")).collect();
        assert_eq!(all.iter().len(), 2);
        assert_eq!(all.warnings(), ["for \"Niño 3\" and \"Niño 4\", there is a gap"]);
    }

    #[test]
    fn many_findings_take_few_sentences_but_missing_results_are_all_named() {
        let told = |code| {
            let all: Diagnostics = (0..100).map(|n| about(code, n, &format!("{n} km"))).collect();
            all.warnings().to_vec()
        };
        assert_eq!(told(Code::Gap).len(), MOST_SENTENCES + 1);
        assert!(told(Code::Gap)[MOST_SENTENCES].ends_with("and 88 more"));
        assert!(told(Code::NoResult)[MOST_SENTENCES].ends_with("and \"Niño 99\""));
    }
}
