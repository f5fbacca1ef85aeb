//! The columns' names, from the lines above a table's rows.

use std::borrow::Cow;

use super::dialect::Separator;
use super::headers::is_coordinate;
use super::rows::Line;
use super::sexagesimal;

/// The names of a table's columns. There are none if it has no header.
#[derive(Default)]
pub(super) struct Header {
    pub names: Vec<String>,
    /// How many of the last lines above the data it takes up.
    pub lines: usize,
}

impl Header {
    /// Finds it among the rows and the `comments` that stand `above` the data, which has some `width`.
    pub fn find(
        above: &[&Line<'_>],
        comments: &[&Line<'_>],
        separator: Separator,
        width: usize,
    ) -> Self {
        Self::with_coordinates(above, separator, width)
            .or_else(|| {
                Self::in_other_dialect(
                    comments.iter().rev().chain(above.iter().rev()),
                    separator,
                    width,
                )
            })
            .or_else(|| Self::of_last_line(above, separator, width))
            .unwrap_or_default()
    }

    /// The last row that names coordinates. A row below it holds their units.
    fn with_coordinates(above: &[&Line<'_>], separator: Separator, width: usize) -> Option<Self> {
        let names_of = |row: &&Line<'_>| names_in(&row.1, separator, width);
        let position = above.iter().rposition(|row| name_coordinates(&names_of(row)))?;
        let mut names = names_of(&above[position]);

        let Some(units) = above.get(position + 1).map(names_of) else {
            return Some(Self { names, lines: 1 });
        };
        for (name, unit) in names.iter_mut().zip(units) {
            let with_unit = format!("{name} {unit}");
            if is_coordinate(&with_unit) {
                *name = with_unit;
            }
        }
        Some(Self { names, lines: 2 })
    }

    /// NumPy and gnuplot put the header in a comment, not always with the rows' separator.
    fn in_other_dialect<'a>(
        lines: impl Iterator<Item = &'a &'a Line<'a>>,
        separator: Separator,
        width: usize,
    ) -> Option<Self> {
        for (_, line) in lines {
            let after_label = line.rsplit(':').next().unwrap_or("");
            for separator in [separator, Separator(','), Separator(' ')] {
                let names = names_in(after_label, separator, width);
                if names.len() == width && name_coordinates(&names) {
                    return Some(Self { names, lines: 0 });
                }
            }
        }
        None
    }

    /// The last row, if it has a name for each column.
    fn of_last_line(above: &[&Line<'_>], separator: Separator, width: usize) -> Option<Self> {
        let names = names_in(&above.last()?.1, separator, width);
        let filled = names.iter().filter(|name| !name.is_empty()).count();
        (names.len() == width && filled >= width.min(2)).then_some(Self { names, lines: 1 })
    }
}

fn name_coordinates(names: &[String]) -> bool {
    names.iter().filter(|name| is_coordinate(name)).count() >= 2
}

/// The names in a line. Between spaces, a unit in brackets belongs to the name before it.
fn names_in(line: &str, separator: Separator, width: usize) -> Vec<String> {
    let mut names = Vec::<String>::new();
    for field in separator.fields(line) {
        let is_unit = separator.0 == ' ' && field.starts_with(['(', '[']);
        match names.last_mut() {
            Some(name) if is_unit && !name.ends_with([')', ']']) => *name += &format!(" {field}"),
            _ => names.push(field.into_owned()),
        }
    }

    while names.len() > width && names.last().is_some_and(String::is_empty) {
        names.pop();
    }
    names
}

/// Names for the columns of a table without a header, if one `row` shows a latitude and a longitude
/// by their letters, as in `12.5S 30E`.
pub(super) fn names_by_hemispheres(row: &[Cow<'_, str>]) -> Vec<String> {
    let name = |field: &Cow<'_, str>| match sexagesimal::parse(field).and_then(|at| at.hemisphere) {
        Some('N' | 'S') => "lat",
        Some(_) => "lon",
        None => "",
    };
    let names: Vec<&str> = row.iter().map(name).collect();
    let occurs_once = |wanted: &str| names.iter().filter(|&&name| name == wanted).count() == 1;
    if occurs_once("lat") && occurs_once("lon") {
        names.into_iter().map(String::from).collect()
    } else {
        Vec::new()
    }
}
