//! Columns in memory, such as those of a data frame, as a table.

use super::headers::{Role, role};
use super::rows::no_number;
use super::texts::Texts;
use super::{Column, Table};
use crate::Result;
use crate::error::{ensure, error};
use crate::io::Variables;
use crate::io::number::{Decimal, is_missing, parse};
use crate::io::text::quoted;

impl Table {
    /// A column for each of some variables, which must be of one length. The user may have a text for
    /// a `missing` value.
    pub fn holding(columns: &Variables, missing: Option<&str>) -> Result<Self> {
        let mut table = Self::default();
        let mut rows = None;
        for variable in &columns.list {
            let name = &variable.name;
            ensure!(!table.names.contains(name), Input, "two columns are named {}", quoted(name));

            let mut written = Texts::default();
            let (column, count) = match columns.texts(name).transpose()? {
                Some(texts) => {
                    for text in &texts {
                        written.push(text.trim());
                    }
                    (of_texts(name, &written, missing), texts.len())
                }
                None => {
                    let values = columns.values(name)?;
                    let count = values.len();
                    (Column::Numbers(values), count)
                }
            };
            let rows = *rows.get_or_insert(count);
            ensure!(
                count == rows,
                Input,
                "the column {} has {count} rows, not {rows}",
                quoted(name)
            );

            table.names.push(name.clone());
            table.columns.push(column);
            table.written.push(written);
        }
        ensure!(rows > Some(0), Input, "the table is empty");
        Ok(table)
    }

    /// The columns with some `names` that place the rows. There are none if the names say nothing
    /// against reading the columns by their position.
    pub fn coordinates_among(names: &[String]) -> Result<Vec<usize>> {
        let table = Self { names: names.to_vec(), ..Self::default() };
        let is_in_place = |(column, name): (usize, &String)| match role(name) {
            None => column > 0 || !hints_at_latitude(name),
            Some((role, _)) => matches!(
                (column, role, names.len()),
                (0, Role::X, _)
                    | (1, Role::Y, _)
                    | (2, Role::Z, _)
                    | (0, Role::Lon, 2)
                    | (1, Role::Lat, 2)
            ),
        };
        match table.system() {
            Ok((_, columns)) => Ok(columns),
            Err(_) if names.iter().enumerate().all(is_in_place) => Ok(Vec::new()),
            Err(error) => Err(error),
        }
    }
}

/// Whether a name that we do not know, such as `site_lat` or `XLAT`, may be that of a latitude.
fn hints_at_latitude(name: &str) -> bool {
    let name = name.to_lowercase();
    name.contains("lat") && !name.contains("lon")
}

/// Numbers, if every text is one or is missing, as in a file.
fn of_texts(name: &str, texts: &Texts, missing: Option<&str>) -> Column {
    let mut numbers = Vec::new();
    for (row, text) in texts.iter().enumerate() {
        match parse(text, Decimal::Point) {
            Some(number) => numbers.push(number),
            None if is_missing(text) || missing == Some(text) => numbers.push(f64::NAN),
            None => {
                let error =
                    error!(Input, "row {row}, column {}: {}", quoted(name), no_number(text));
                return Column::Text(texts.clone(), error);
            }
        }
    }
    Column::Numbers(numbers)
}
