//! What a diagnostic is about.

/// The variable, key and feature that a [`Diagnostic`](super::Diagnostic) is about. With none of
/// them, it is about the whole job. Names are held as they were given.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Subject {
    /// A part of the job other than its data, such as `the target` or one of the methods compared.
    pub part: Option<String>,
    /// The variable's name.
    pub variable: Option<String>,
    /// For each column that divides a long table, its name and its value.
    pub key: Vec<(String, String)>,
    /// The feature's name.
    pub feature: Option<String>,
}

impl Subject {
    /// A part of the job.
    pub fn part(name: impl Into<String>) -> Self {
        Self { part: Some(name.into()), ..Self::default() }
    }

    /// A variable.
    pub fn variable(name: impl Into<String>) -> Self {
        Self { variable: Some(name.into()), ..Self::default() }
    }

    /// A feature.
    pub fn feature(name: impl Into<String>) -> Self {
        Self { feature: Some(name.into()), ..Self::default() }
    }

    /// Whether it names nothing.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Its key, and nothing else. Weights depend on that, and not on the variable.
    #[cfg(feature = "io")]
    pub(crate) fn key_alone(&self) -> Self {
        Self { key: self.key.clone(), ..Self::default() }
    }

    /// This subject, with what it leaves open taken from a `wider` one.
    pub(crate) fn within(self, wider: &Self) -> Self {
        Self {
            part: self.part.or_else(|| wider.part.clone()),
            variable: self.variable.or_else(|| wider.variable.clone()),
            key: if self.key.is_empty() { wider.key.clone() } else { self.key },
            feature: self.feature.or_else(|| wider.feature.clone()),
        }
    }
}

/// As in `"sst" at date=2020-01-01 in "Niño 3"`.
impl std::fmt::Display for Subject {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let pairs: Vec<String> =
            self.key.iter().map(|(name, value)| format!("{name}={value}")).collect();
        let parts = [
            ("", self.part.clone()),
            (" on ", self.variable.as_ref().map(|name| format!("\"{name}\""))),
            (" at ", (!pairs.is_empty()).then(|| pairs.join(" "))),
            (" in ", self.feature.as_ref().map(|name| format!("\"{name}\""))),
        ];

        let mut text = String::new();
        for (link, words) in parts {
            let Some(words) = words else { continue };
            if !text.is_empty() {
                text += link;
            }
            text += &words;
        }

        // A name must not be able to break the line, or to steer a terminal.
        f.write_str(&text.replace(char::is_control, " "))
    }
}
