//! What a variable's `cell_methods` say of its values (CF 7.3).

use crate::{Code, Diagnostic, Subject};

/// One entry, such as `area: time: mean where land`.
#[derive(Debug, Clone, Default)]
struct Entry {
    names: Vec<String>,
    /// The method, and all that qualifies it.
    words: Vec<String>,
    /// Whether it is about the area of a cell.
    is_horizontal: bool,
}

/// The entries of a `cell_methods` attribute.
#[derive(Debug, Clone, Default)]
pub(crate) struct CellMethods(Vec<Entry>);

/// The usual names and the standard names of horizontal axes.
const HORIZONTAL: [&str; 9] = [
    "area",
    "lat",
    "lon",
    "latitude",
    "longitude",
    "grid_latitude",
    "grid_longitude",
    "projection_x_coordinate",
    "projection_y_coordinate",
];

impl CellMethods {
    /// Reads an attribute, which may be empty. It may also name the axes as the `grid` does.
    pub fn new(attribute: &str, grid: &[&str]) -> Self {
        let mut entries: Vec<Entry> = Vec::new();
        let mut is_comment = false;
        for word in attribute.split_whitespace() {
            is_comment |= word.starts_with('(');
            match (word.split_once(':'), entries.last_mut()) {
                (Some((name, rest)), last) if !is_comment => {
                    // Several names may share one method, as in `lat: lon: mean`.
                    let names_more = last.is_some_and(|last| last.words.is_empty());
                    let mut entry = entries.pop_if(|_| names_more).unwrap_or_default();
                    entry.names.push(name.into());
                    entry.is_horizontal |=
                        grid.contains(&name) || HORIZONTAL.contains(&&*name.to_lowercase());
                    if !rest.is_empty() {
                        entry.words.push(rest.into());
                    }
                    entries.push(entry);
                }
                (_, Some(last)) => last.words.push(word.into()),
                (_, None) => {}
            }
            is_comment &= !word.ends_with(')');
        }
        Self(entries)
    }

    /// The words of the last entry that is about the area of a cell.
    fn over_area(&self) -> &[String] {
        let entry = self.0.iter().rfind(|entry| entry.is_horizontal);
        entry.map_or(&[], |entry| &entry.words)
    }

    /// Whether each value is a sum over its cell.
    pub fn are_sums(&self) -> bool {
        self.over_area().first().is_some_and(|method| method == "sum")
    }

    /// What the user should know of a variable with some `name`, unless its values are taken
    /// `as_sums`, or it is known what share of each cell they are for.
    pub fn warning(&self, name: &str, as_sums: bool, has_share: bool) -> Option<Diagnostic> {
        let words: Vec<&str> = self.over_area().iter().map(String::as_str).collect();
        let finding = match words[..] {
            ["sum", ..] if !as_sums => {
                "the variable holds sums over its cells, and was weighted by their areas all the same; its total is the plain sum of its values".into()
            }
            ["mean", "where", _, "over", "all_area_types", ..] => return None,
            ["mean", "where", part, ..] if !has_share && part != "all_area_types" => format!(
                "each value is a mean over the {part} in its cell, and was taken for the whole cell; `--fraction` gives that share"
            ),
            _ => return None,
        };
        Some(Diagnostic::warning(Code::CellMethods, finding).about(&Subject::variable(name)))
    }

    /// The attribute for results over other cells, made by some `method`. It keeps the entries
    /// for the axes that those still have.
    pub(crate) fn with_area(&self, method: &str, is_kept: impl Fn(&str) -> bool) -> String {
        let mut text = String::new();
        for Entry { names, words, is_horizontal } in &self.0 {
            let kept: String =
                names.iter().filter(|name| is_kept(name)).map(|name| format!("{name}: ")).collect();

            // `where` is about the area, and goes with it.
            let words = if *is_horizontal { &words[..words.len().min(1)] } else { words };
            if !kept.is_empty() && !words.is_empty() {
                text += &format!("{kept}{} ", words.join(" "));
            }
        }
        format!("{text}area: {method}{}", self.portion(method))
    }

    /// The words that limit the values to a part of each cell, as in ` where sea_ice over sea`.
    /// Only a mean can be `over` another part.
    fn portion(&self, method: &str) -> String {
        let words: Vec<&str> = self.over_area().iter().map(String::as_str).collect();
        match words[..] {
            [_, "where", part, "over", whole, ..]
                if method == "mean" && !["days", "years"].contains(&whole) =>
            {
                format!(" where {part} over {whole}")
            }
            [_, "where", _, "over", "all_area_types", ..] => String::new(),
            [_, "where", part, ..] => format!(" where {part}"),
            _ => String::new(),
        }
    }
}
