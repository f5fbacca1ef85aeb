//! The formats of output, and tables of numbers in each.

pub(super) mod axes;
pub(super) mod cell_results;
pub(super) mod cells;
pub(super) mod paths;

use std::path::Path;

use super::atomic::write_atomically;
use super::table::npy;
use crate::Result;
use crate::error::error;
use crate::support::parallel;

/// What an output path's extension asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// Bare numbers: `.txt`, `.dat`, `.xyz`, or no extension.
    Text,
    /// `.csv`.
    Csv,
    /// `.npy`.
    Npy,
    /// `.nc`.
    NetCdf,
    /// `.mtx`.
    MatrixMarket,
    /// `.json`.
    Json,
    /// `.svg`.
    Svg,
    /// `.png`.
    Png,
}

impl Format {
    /// The formats of a table of numbers.
    pub const TABLES: &[Self] = &[Self::Text, Self::Csv, Self::Npy];
    /// Those of values on a mesh.
    pub const FIELDS: &[Self] = &[Self::Text, Self::Csv, Self::Npy, Self::NetCdf];
    /// Those of an operator.
    pub const OPERATORS: &[Self] = &[Self::NetCdf, Self::MatrixMarket];
    /// Those of a figure.
    pub const FIGURES: &[Self] = &[Self::Svg, Self::Png];

    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Text => &["txt", "dat", "xyz", ""],
            Self::Csv => &["csv"],
            Self::Npy => &["npy"],
            Self::NetCdf => &["nc", "nc4"],
            Self::MatrixMarket => &["mtx", "mm"],
            Self::Json => &["json"],
            Self::Svg => &["svg"],
            Self::Png => &["png"],
        }
    }

    /// Which of the `allowed` formats a path names.
    pub fn of(path: &Path, allowed: &[Self]) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        allowed
            .iter()
            .copied()
            .find(|format| format.extensions().contains(&&*extension))
            .ok_or_else(|| {
                let known: Vec<_> =
                    allowed.iter().map(|format| format!(".{}", format.extensions()[0])).collect();
                error!(
                    Input,
                    "{}: the extension picks the format, and must be one of {}",
                    path.display(),
                    known.join(", ")
                )
            })
    }
}

/// One column of [`Rows`].
pub struct Column<'a> {
    /// Its name in a CSV header.
    pub name: &'a str,
    /// Its value in a row.
    pub value: &'a (dyn Fn(usize) -> f64 + Sync),
    /// Whether it holds indices, which print without a fraction.
    pub is_index: bool,
}

impl<'a> Column<'a> {
    /// A column of real numbers.
    pub fn new(name: &'a str, value: &'a (dyn Fn(usize) -> f64 + Sync)) -> Self {
        Self { name, value, is_index: false }
    }

    /// A column of indices.
    pub fn index(name: &'a str, value: &'a (dyn Fn(usize) -> f64 + Sync)) -> Self {
        Self { name, value, is_index: true }
    }
}

/// A table of numbers to write.
pub struct Rows<'a> {
    /// The number of rows.
    pub len: usize,
    /// Columns that only CSV has, to say what each row is.
    pub labels: &'a [Column<'a>],
    /// The columns of every format.
    pub columns: &'a [Column<'a>],
}

impl Rows<'_> {
    /// Writes text with the digits to read back exactly, CSV, or `.npy`.
    pub fn write(&self, path: Option<&Path>) -> Result<()> {
        self.write_as(path.map_or(Ok(Format::Text), |path| Format::of(path, Format::TABLES))?, path)
    }

    pub(crate) fn write_as(&self, format: Format, path: Option<&Path>) -> Result<()> {
        const BLOCK: usize = 1 << 13;
        let labels = if format == Format::Csv { self.labels } else { &[] };
        let columns: Vec<&Column<'_>> = labels.iter().chain(self.columns).collect();
        let print = |block: usize| {
            let mut text = String::new();
            let mut digits = zmij::Buffer::new();
            for row in block * BLOCK..self.len.min((block + 1) * BLOCK) {
                for column in &columns {
                    let number = digits.format((column.value)(row));
                    text += if column.is_index { number.trim_end_matches(".0") } else { number };
                    text.push(if format == Format::Csv { ',' } else { ' ' });
                }
                text.pop();
                text.push('\n');
            }
            text
        };

        write_atomically(path, |out| {
            if format == Format::Npy {
                let shape = [self.len as u64, columns.len() as u64];
                let values = (0..self.len)
                    .flat_map(|row| columns.iter().map(move |column| (column.value)(row)));
                return npy::write(out, &shape[..columns.len().min(2)], values);
            }
            if format == Format::Csv {
                writeln!(
                    out,
                    "{}",
                    columns.iter().map(|column| column.name).collect::<Vec<_>>().join(",")
                )?;
            }
            for wave in (0..self.len.div_ceil(BLOCK))
                .collect::<Vec<_>>()
                .chunks(8 * rayon::current_num_threads())
            {
                let texts = parallel::map(wave.iter(), |&block| print(block));
                for text in texts.iter() {
                    out.write_all(text.as_bytes())?;
                }
            }
            Ok(())
        })
    }
}
