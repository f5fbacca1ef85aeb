//! Putting a NetCDF file together.

use std::io::Write;
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

use super::classic::{ClassicFile, Content, Dimension, Kind, StoredAttribute, Variable};
use crate::Result;
use crate::error::ensure;
use crate::io::atomic::write_atomically;
use crate::io::text::quoted;

/// The most bytes in a name.
const LONGEST_NAME: usize = 256;

/// Values that are written at once.
const RUN: usize = 1 << 14;

pub(in crate::io) enum Attribute {
    Text(String),
    Number(f64),
    Integer(i32),
}

impl From<&str> for Attribute {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl Attribute {
    fn stored(self, name: &str) -> StoredAttribute {
        let (kind, bytes) = match self {
            Self::Text(text) => (Kind::Char, text.into_bytes()),
            Self::Number(number) => (Kind::Double, number.to_be_bytes().into()),
            Self::Integer(number) => (Kind::Int, number.to_be_bytes().into()),
        };
        StoredAttribute { name: name.into(), kind, bytes }
    }
}

/// Adds an attribute, in place of any of that name.
fn set(attributes: &mut Vec<StoredAttribute>, attribute: StoredAttribute) {
    attributes.retain(|other| other.name != attribute.name);
    attributes.push(attribute);
}

/// A name that came from a group or from a table's header, as NetCDF stores it: in Unicode's form NFC.
/// Spaces and most punctuation would be legal too, but would break the lists of names in attributes.
pub(in crate::io) fn legal(name: &str) -> String {
    let is_allowed = |letter: char| match letter {
        _ if letter.is_ascii() => letter.is_ascii_alphanumeric() || "_-.+@".contains(letter),
        _ => !letter.is_whitespace() && !letter.is_control(),
    };
    let name: String =
        name.nfc().map(|letter| if is_allowed(letter) { letter } else { '_' }).collect();
    if name.is_empty() || name.starts_with(['-', '.', '+', '@']) {
        format!("_{name}")
    } else {
        name
    }
}

/// The legal form of a name, if that is not among those that are `taken`.
fn new_name<'a>(name: &str, mut taken: impl Iterator<Item = &'a String>) -> Result<String> {
    let name = legal(name);
    let refusal = "the result cannot be written as NetCDF";
    ensure!(name.len() <= LONGEST_NAME, Input, "{refusal}: the name {} is too long", quoted(&name));
    ensure!(
        taken.all(|other| *other != name),
        Input,
        "{refusal}: the name {} is used twice",
        quoted(&name)
    );
    Ok(name)
}

/// Content that is made only as it is written.
fn streamed<'a, const N: usize, I: Iterator<Item = [u8; N]>>(
    values: impl Fn() -> I + 'a,
) -> Content<'a> {
    Box::new(move |out| {
        let mut run = Vec::with_capacity(RUN);
        for value in values() {
            run.push(value);
            if run.len() == RUN {
                out.write_all(run.as_flattened())?;
                run.clear();
            }
            std::io::Result::Ok(())?;
        }
        out.write_all(run.as_flattened())
    })
}

/// A file that is yet to be written, in a classic format, which NCO can edit.
pub(in crate::io) struct Dataset<'a> {
    file: ClassicFile<'a>,
}

impl<'a> Dataset<'a> {
    pub fn new() -> Self {
        let mut dataset = Self { file: ClassicFile::default() };
        let maker = concat!("sphquad ", env!("CARGO_PKG_VERSION"));
        dataset.attributes([
            ("source", maker.into()),
            ("history", Attribute::Text(format!("written by {maker}"))),
        ]);
        dataset
    }

    pub fn attributes<'n>(&mut self, attributes: impl IntoIterator<Item = (&'n str, Attribute)>) {
        for (name, value) in attributes {
            set(&mut self.file.attributes, value.stored(name));
        }
    }

    /// Adds a dimension, unless it is there with that length.
    pub fn dimension(&mut self, name: &str, len: usize) -> Result<()> {
        if self.dimension_number(name).is_some_and(|known| self.file.dimensions[known].len == len) {
            return Ok(());
        }
        ensure!(
            len > 0,
            Input,
            "the result cannot be written as NetCDF: it has nothing along {}",
            quoted(name)
        );
        self.add_dimension(name, len, false)
    }

    /// Adds the dimension of the `count` records that [`write_records`](Self::write_records) appends.
    /// A variable along it is added with no values.
    pub fn record_dimension(&mut self, name: &str, count: usize) -> Result<()> {
        self.add_dimension(name, count, true)
    }

    fn add_dimension(&mut self, name: &str, len: usize, is_unlimited: bool) -> Result<()> {
        let name = new_name(name, self.file.dimensions.iter().map(|other| &other.name))?;
        self.file.dimensions.push(Dimension { name, len, is_unlimited });
        Ok(())
    }

    fn dimension_number(&self, name: &str) -> Option<usize> {
        let name = legal(name);
        self.file.dimensions.iter().position(|dimension| dimension.name == name)
    }

    /// One text for each index of a dimension.
    pub fn texts(
        &mut self,
        name: &str,
        dimension: &str,
        texts: &[String],
        about: &[(&str, &str)],
    ) -> Result<()> {
        let length = format!("{name}_length");
        let longest = texts.iter().map(String::len).fold(1, usize::max);
        self.dimension(&length, longest)?;

        let padded = |text: &String| {
            text.bytes().chain(std::iter::repeat(0)).take(longest).collect::<Vec<_>>()
        };
        let about = [about, &[("_Encoding", "utf-8")]].concat();
        self.held(
            name,
            Kind::Char,
            &[dimension, &length],
            texts.iter().flat_map(padded).collect(),
            &about,
        )
    }

    pub fn large_integers(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: &[i64],
        about: &[(&str, &str)],
    ) -> Result<()> {
        self.held(name, Kind::Int64, dimensions, big_endian(values, i64::to_be_bytes), about)
    }

    pub fn reals(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: &[f64],
        about: &[(&str, &str)],
    ) -> Result<()> {
        self.held(name, Kind::Double, dimensions, big_endian(values, f64::to_be_bytes), about)
    }

    /// As [`reals`](Self::reals), with a `fill` value in place of NaN.
    pub fn filled(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: &[f64],
        about: &[(&str, &str)],
        fill: f64,
    ) -> Result<()> {
        let filled = |value: f64| if value.is_nan() { fill } else { value }.to_be_bytes();
        self.held(name, Kind::Double, dimensions, big_endian(values, filled), about)?;
        self.set_attribute(name, Attribute::Number(fill).stored("_FillValue"));
        Ok(())
    }

    pub fn integers(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: impl Iterator<Item = usize>,
    ) -> Result<()> {
        let bytes = values.flat_map(|value| (value as i32).to_be_bytes()).collect();
        self.held(name, Kind::Int, dimensions, bytes, &[])
    }

    /// As [`reals`](Self::reals), with `values` that are made only as they are written. They must
    /// fill the dimensions.
    pub fn streamed_reals<I: Iterator<Item = f64>>(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: impl Fn() -> I + 'a,
        about: &[(&str, &str)],
    ) -> Result<()> {
        self.variable(
            name,
            Kind::Double,
            dimensions,
            streamed(move || values().map(f64::to_be_bytes)),
            about,
        )
    }

    /// The same for [`integers`](Self::integers).
    pub fn streamed_integers<I: Iterator<Item = usize>>(
        &mut self,
        name: &str,
        dimensions: &[&str],
        values: impl Fn() -> I + 'a,
    ) -> Result<()> {
        let content = streamed(move || values().map(|value| (value as i32).to_be_bytes()));
        self.variable(name, Kind::Int, dimensions, content, &[])
    }

    /// Adds a variable whose values are at hand.
    fn held(
        &mut self,
        name: &str,
        kind: Kind,
        dimensions: &[&str],
        bytes: Vec<u8>,
        about: &[(&str, &str)],
    ) -> Result<()> {
        let count = bytes.len() / kind.size();
        self.variable(name, kind, dimensions, Box::new(move |out| out.write_all(&bytes)), about)?;

        let dimensions = &self.file.variables[self.file.variables.len() - 1].dimensions;
        let room =
            if self.file.is_in_records(dimensions) { 0 } else { self.file.count(dimensions) };
        ensure!(
            count == room,
            Input,
            "{} has {count} values, and its dimensions hold {room}",
            quoted(name)
        );
        Ok(())
    }

    fn variable(
        &mut self,
        name: &str,
        kind: Kind,
        dimensions: &[&str],
        content: Content<'a>,
        about: &[(&str, &str)],
    ) -> Result<()> {
        let name = new_name(name, self.file.variables.iter().map(|other| &other.name))?;
        let number = |name: &&str| {
            self.dimension_number(name).expect("a dimension is added before its variables")
        };
        let dimensions: Vec<usize> = dimensions.iter().map(number).collect();
        ensure!(
            !dimensions.iter().skip(1).any(|&number| self.file.dimensions[number].is_unlimited),
            Input,
            "the result cannot be written as NetCDF: the time of {} is not its first dimension",
            quoted(&name)
        );

        let mut attributes = Vec::new();
        for &(key, text) in about.iter().filter(|(_, text)| !text.is_empty()) {
            set(&mut attributes, Attribute::from(text).stored(key));
        }
        self.file.variables.push(Variable { name, kind, dimensions, attributes, content });
        Ok(())
    }

    /// Adds an attribute to a variable that is there.
    pub fn integer_attribute(&mut self, name: &str, key: &str, integers: &[i32]) {
        let bytes = big_endian(integers, i32::to_be_bytes);
        self.set_attribute(name, StoredAttribute { name: key.into(), kind: Kind::Int, bytes });
    }

    fn set_attribute(&mut self, name: &str, attribute: StoredAttribute) {
        let name = legal(name);
        if let Some(variable) =
            self.file.variables.iter_mut().find(|variable| variable.name == name)
        {
            set(&mut variable.attributes, attribute);
        }
    }

    /// Writes a file that has no records.
    pub fn write(&self, path: &Path) -> Result<()> {
        write_atomically(Some(path), |out| self.file.write(out))
    }

    /// Writes the file, with its records after it and never all in memory. `record` writes one: each
    /// variable's part in the order in which they were added, as big-endian numbers of 8 bytes.
    pub fn write_records(
        &self,
        path: &Path,
        mut record: impl FnMut(usize, &mut dyn Write) -> std::io::Result<()>,
    ) -> Result<()> {
        write_atomically(Some(path), |out| {
            self.file.write(out)?;
            (0..self.file.records()).try_for_each(|number| record(number, out))
        })
    }
}

fn big_endian<T: Copy, const N: usize>(values: &[T], bytes: impl Fn(T) -> [u8; N]) -> Vec<u8> {
    values.iter().map(|&value| bytes(value)).collect::<Vec<_>>().into_flattened()
}
