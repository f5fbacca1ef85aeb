//! The classic NetCDF formats, written from front to back so that no variable need be in memory.
//!
//! A file is a header, then each fixed variable, then the records. Numbers are big-endian, and
//! every item is padded to four bytes. The layout is that of Unidata's "File Format Specifications",
//! for CDF-2 and CDF-5.

use std::io::{self, Write};

/// CDF-2 holds variables up to 4 GiB.
const LARGEST_IN_CDF2: usize = (1 << 32) - 4;

/// The tags of the header's lists.
const DIMENSIONS: u32 = 10;
const VARIABLES: u32 = 11;
const ATTRIBUTES: u32 = 12;

/// A type of value, with the format's number for it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Char = 2,
    Int = 4,
    Double = 6,
    Int64 = 10,
}

impl Kind {
    pub fn size(self) -> usize {
        match self {
            Self::Char => 1,
            Self::Int => 4,
            Self::Double | Self::Int64 => 8,
        }
    }
}

pub(super) struct Dimension {
    pub name: String,
    pub len: usize,
    /// Whether it counts the records.
    pub is_unlimited: bool,
}

pub(super) struct StoredAttribute {
    pub name: String,
    pub kind: Kind,
    pub bytes: Vec<u8>,
}

/// Writes all of a variable's values.
pub(super) type Content<'a> = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + 'a>;

pub(super) struct Variable<'a> {
    pub name: String,
    pub kind: Kind,
    pub dimensions: Vec<usize>,
    pub attributes: Vec<StoredAttribute>,
    /// It is not called for a variable that lies in the records.
    pub content: Content<'a>,
}

#[derive(Default)]
pub(super) struct ClassicFile<'a> {
    pub dimensions: Vec<Dimension>,
    pub attributes: Vec<StoredAttribute>,
    pub variables: Vec<Variable<'a>>,
}

impl ClassicFile<'_> {
    pub fn is_in_records(&self, dimensions: &[usize]) -> bool {
        dimensions.first().is_some_and(|&first| self.dimensions[first].is_unlimited)
    }

    /// The number of values along some dimensions, in one record if they lie in those.
    pub fn count(&self, dimensions: &[usize]) -> usize {
        let fixed = dimensions
            .iter()
            .map(|&number| &self.dimensions[number])
            .filter(|own| !own.is_unlimited);
        fixed.map(|dimension| dimension.len).product()
    }

    pub fn records(&self) -> usize {
        self.dimensions
            .iter()
            .find(|dimension| dimension.is_unlimited)
            .map_or(0, |records| records.len)
    }

    fn bytes(&self, variable: &Variable<'_>) -> usize {
        self.count(&variable.dimensions) * variable.kind.size()
    }

    /// Writes all that comes before the records.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        // The header's length does not depend on the places that it names.
        out.write_all(&self.header(self.header(0).len()))?;

        for variable in
            self.variables.iter().filter(|variable| !self.is_in_records(&variable.dimensions))
        {
            (variable.content)(out)?;
            out.write_all(padding(self.bytes(variable)))?;
        }
        Ok(())
    }

    /// Where each variable starts, if the first does at `start`.
    fn starts(&self, mut start: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.variables.len()).collect();
        order.sort_by_key(|&number| self.is_in_records(&self.variables[number].dimensions));

        let mut starts = vec![0; order.len()];
        for number in order {
            starts[number] = start;
            start += self.bytes(&self.variables[number]).next_multiple_of(4);
        }
        starts
    }

    fn header(&self, start: usize) -> Vec<u8> {
        let needs_cdf5 = |variable: &Variable<'_>| {
            variable.kind == Kind::Int64 || self.bytes(variable) > LARGEST_IN_CDF2
        };
        let is_cdf5 = self.variables.iter().any(needs_cdf5);
        let mut header =
            Header { bytes: if is_cdf5 { b"CDF\x05" } else { b"CDF\x02" }.to_vec(), is_cdf5 };
        header.count(self.records());

        header.list(DIMENSIONS, self.dimensions.len());
        for dimension in &self.dimensions {
            header.name(&dimension.name);
            header.count(if dimension.is_unlimited { 0 } else { dimension.len });
        }
        header.attributes(&self.attributes);

        header.list(VARIABLES, self.variables.len());
        for (variable, start) in self.variables.iter().zip(self.starts(start)) {
            header.name(&variable.name);
            header.count(variable.dimensions.len());
            for &dimension in &variable.dimensions {
                header.count(dimension);
            }
            header.attributes(&variable.attributes);
            header.word(variable.kind as u32);
            header.count(self.bytes(variable).next_multiple_of(4));
            header.bytes.extend((start as u64).to_be_bytes());
        }
        header.bytes
    }
}

/// The zeros that follow so many bytes.
fn padding(bytes: usize) -> &'static [u8] {
    &[0; 3][..bytes.next_multiple_of(4) - bytes]
}

struct Header {
    bytes: Vec<u8>,
    /// Whether counts take eight bytes, and not four.
    is_cdf5: bool,
}

impl Header {
    fn word(&mut self, word: u32) {
        self.bytes.extend(word.to_be_bytes());
    }

    fn count(&mut self, count: usize) {
        self.bytes.extend(&(count as u64).to_be_bytes()[if self.is_cdf5 { 0 } else { 4 }..]);
    }

    /// An empty list has no tag.
    fn list(&mut self, tag: u32, count: usize) {
        self.word(if count == 0 { 0 } else { tag });
        self.count(count);
    }

    fn values(&mut self, kind: Kind, bytes: &[u8]) {
        self.count(bytes.len() / kind.size());
        self.bytes.extend(bytes.iter().chain(padding(bytes.len())));
    }

    fn name(&mut self, name: &str) {
        self.values(Kind::Char, name.as_bytes());
    }

    fn attributes(&mut self, attributes: &[StoredAttribute]) {
        self.list(ATTRIBUTES, attributes.len());
        for StoredAttribute { name, kind, bytes } in attributes {
            self.name(name);
            self.word(*kind as u32);
            self.values(*kind, bytes);
        }
    }
}
