//! An open NetCDF file: its variables, their attributes and their values.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use netcdf_reader::{NcAttrValue, NcAttribute, NcType, NcVariable};

use super::groups::Contents;
use super::held::Variables;
use super::library::guarded;
use super::packing::{Attributes, Packing};
use super::stored::Stored;
use crate::Result;
use crate::error::{ensure, error};
use crate::io::terms::{Angles, Axis};
use crate::io::text::quoted;
use crate::limits::check_memory;

/// The stored numbers, a copy in another order, and the values.
const BYTES_PER_VALUE: f64 = 24.0;

enum Store {
    Disk(Box<Stored>),
    Memory(Variables),
}

/// An open file. The variable named `""` stands for its global attributes.
pub(in crate::io) struct File {
    store: Store,
    contents: Contents,
    attributes: Vec<NcAttribute>,
    /// Each variable's number, under its name and under its path.
    positions: HashMap<String, usize>,
    /// The unit of its longitudes and latitudes, if the user has said.
    pub angles: Option<Angles>,
    /// Where its longitudes count from, in degrees east of Greenwich.
    pub prime_meridian: f64,
}

impl File {
    pub fn open(path: &Path) -> Result<Self> {
        let stored = Stored::open(path)?;
        let root = stored.root()?;
        let mut contents = Contents::of_groups(&root);

        for variable in &mut contents.variables {
            let texts = stored.other_texts(&variable.name).into_iter();
            variable.attributes.extend(
                texts.map(|(name, text)| NcAttribute { name, value: NcAttrValue::Chars(text) }),
            );
        }
        Ok(Self::new(Store::Disk(Box::new(stored)), contents, root.attributes))
    }

    /// The file that some variables would make.
    pub fn holding(held: &Variables) -> Self {
        let contents = Contents {
            dimensions: held.list.iter().flat_map(|variable| variable.dimensions.clone()).collect(),
            variables: held.list.clone(),
            names: held.list.iter().map(|variable| variable.name.clone()).collect(),
        };
        Self::new(Store::Memory(held.clone()), contents, held.attributes.clone())
    }

    fn new(store: Store, contents: Contents, attributes: Vec<NcAttribute>) -> Self {
        let paths = contents.variables.iter().map(|variable| variable.name.clone());
        let positions = paths.zip(0..).chain(contents.names.iter().cloned().zip(0..)).collect();
        Self { store, contents, attributes, positions, angles: None, prime_meridian: 0.0 }
    }

    fn stored(&self) -> Option<&Stored> {
        if let Store::Disk(stored) = &self.store { Some(stored) } else { None }
    }

    /// Whether a part of a variable can be read without loading all of it.
    pub fn is_on_disk(&self) -> bool {
        self.stored().is_some()
    }

    fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name.strip_prefix('/').unwrap_or(name)).copied()
    }

    fn variable(&self, name: &str) -> Result<&NcVariable> {
        let variable = self.position(name).map(|position| &self.contents.variables[position]);
        variable.ok_or_else(|| error!(Input, "the variable {} is missing", quoted(name)))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.contents.names.iter().map(String::as_str)
    }

    pub fn has(&self, name: &str) -> bool {
        self.position(name).is_some()
    }

    pub fn is_in_a_group(&self, name: &str) -> bool {
        self.variable(name).is_ok_and(|variable| variable.name.contains('/'))
    }

    pub fn is_single_precision(&self, name: &str) -> bool {
        self.variable(name).is_ok_and(|variable| variable.dtype == NcType::Float)
    }

    pub fn is_text(&self, name: &str) -> bool {
        self.variable(name).is_ok_and(|found| matches!(found.dtype, NcType::Char | NcType::String))
    }

    /// Whether a variable's first dimension is one that grows as a run goes on.
    pub fn starts_with_records(&self, name: &str) -> bool {
        let first = self.variable(name).ok().and_then(|variable| variable.dimensions.first());
        first.is_some_and(|first| first.is_unlimited)
    }

    pub fn axes(&self, name: &str) -> Result<Vec<Axis>> {
        let dimensions = self.variable(name)?.dimensions.iter();
        Ok(dimensions
            .map(|dimension| Axis::new(&dimension.name, dimension.size as usize))
            .collect())
    }

    pub fn dimension(&self, name: &str) -> Option<Axis> {
        let found = self.contents.dimensions.iter().find(|dimension| dimension.name == name);
        found.map(|dimension| Axis::new(name, dimension.size as usize))
    }

    /// The lengths of a variable's dimensions; none if there is no such variable.
    pub fn lengths(&self, name: &str) -> Vec<usize> {
        self.axes(name).unwrap_or_default().iter().map(|axis| axis.len).collect()
    }

    /// The axes of a variable that must have `N` of them.
    pub fn shape<const N: usize>(&self, name: &str) -> Result<[Axis; N]> {
        self.axes(name)?.try_into().map_err(|axes: Vec<_>| {
            error!(Input, "{} has {} dimensions, not {N}", quoted(name), axes.len())
        })
    }

    fn attribute(&self, name: &str, key: &str) -> Option<&NcAttrValue> {
        let attribute = if name.is_empty() {
            self.attributes.iter().find(|attribute| attribute.name == key)
        } else {
            self.variable(name).ok()?.attribute(key)
        };
        attribute.map(|attribute| &attribute.value)
    }

    pub fn text(&self, name: &str, key: &str) -> Option<String> {
        let text = match self.attribute(name, key)? {
            NcAttrValue::Strings(words) => words.join(" "),
            value => value.as_string()?,
        };
        Some(text.trim_matches(['\0', ' ']).into())
    }

    /// The words of an attribute that lists names.
    pub fn words(&self, name: &str, key: &str) -> Vec<String> {
        let text = self.text(name, key).unwrap_or_default();
        let words = text.split(|letter: char| letter.is_whitespace() || letter == ',');
        words.filter(|word| !word.is_empty()).map(String::from).collect()
    }

    /// An attribute's numbers, of whatever type, and even if written as text.
    pub fn numbers(&self, name: &str, key: &str) -> Vec<f64> {
        let spelt = || Some(vec![self.text(name, key)?.parse().ok()?]);
        spelt().or_else(|| self.attribute(name, key)?.as_f64_vec()).unwrap_or_default()
    }

    pub fn number(&self, name: &str, key: &str) -> Option<f64> {
        self.numbers(name, key).first().copied()
    }

    pub fn strings(&self, name: &str) -> Option<Vec<String>> {
        check_room(name, &self.lengths(name)).ok()?;
        let path = &self.variable(name).ok()?.name;
        match &self.store {
            Store::Disk(stored) => guarded(|| stored.inner.read_variable_as_strings(path)).ok(),
            Store::Memory(held) => held.texts(path)?.ok(),
        }
    }

    /// A whole variable, unpacked, with NaN for missing values.
    pub fn read(&self, name: &str) -> Result<Vec<f64>> {
        self.read_at(name, &[])
    }

    /// As [`read`](Self::read), at some `indices` of the first dimensions. Limits of validity are
    /// often wrong on coordinates and meshes, so they are not applied.
    pub fn read_at(&self, name: &str, indices: &[usize]) -> Result<Vec<f64>> {
        let mut ranges: Vec<_> = self.axes(name)?.iter().map(|axis| 0..axis.len).collect();
        for (range, &index) in ranges.iter_mut().zip(indices) {
            *range = index..index + 1;
        }
        let order = (0..ranges.len()).collect::<Vec<_>>();
        let mut values = Vec::new();
        self.read_block(name, &self.packing(name)?.unlimited(), &ranges, &order, &mut values)?;
        Ok(values)
    }

    /// A variable's numbers, if they are 64-bit integers of which a double cannot hold all.
    pub fn read_large_integers(&self, name: &str) -> Option<Vec<i128>> {
        let inner = &self.stored()?.inner;
        let NcVariable { name, dtype, .. } = self.variable(name).ok()?;
        let integers: Vec<i128> = match dtype {
            NcType::Int64 => guarded(|| inner.read_variable::<i64>(name))
                .ok()?
                .iter()
                .map(|&x| x.into())
                .collect(),
            NcType::UInt64 => guarded(|| inner.read_variable::<u64>(name))
                .ok()?
                .iter()
                .map(|&x| x.into())
                .collect(),
            _ => return None,
        };
        integers.iter().any(|integer| integer.abs() > 1 << f64::MANTISSA_DIGITS).then_some(integers)
    }

    /// The lengths of a variable's chunks, if it has any, and whether a part of one can be read alone.
    pub fn chunks(&self, name: &str) -> Option<(Vec<usize>, bool)> {
        self.stored()?.chunks(self.variable(name).ok()?)
    }

    /// A variable that must have `count` values.
    pub fn read_exactly(&self, name: &str, count: usize) -> Result<Vec<f64>> {
        let values = self.read(name)?;
        ensure!(
            values.len() == count,
            Input,
            "{} has {} values, not {count}",
            quoted(name),
            values.len()
        );
        Ok(values)
    }

    pub fn packing(&self, name: &str) -> Result<Packing> {
        let range = self.numbers(name, "valid_range");
        let is_real = |key: &&str| {
            matches!(
                self.attribute(name, key),
                Some(NcAttrValue::Floats(_) | NcAttrValue::Doubles(_))
            )
        };

        let stated = Attributes {
            fill: self.number(name, "_FillValue"),
            missing: self.numbers(name, "missing_value"),
            least: self.number(name, "valid_min").or(range.first().copied()),
            most: self.number(name, "valid_max").or(range.get(1).copied()),
            has_real_limits: ["valid_range", "valid_min", "valid_max"].iter().any(is_real),
            is_unsigned: self
                .text(name, "_Unsigned")
                .is_some_and(|flag| flag.eq_ignore_ascii_case("true")),
            scale: self.number(name, "scale_factor"),
            offset: self.number(name, "add_offset"),
            is_single_scaling: ["scale_factor", "add_offset"].iter().all(|key| {
                matches!(self.attribute(name, key), None | Some(NcAttrValue::Floats(_)))
            }),
        };
        Ok(Packing::new(&self.variable(name)?.dtype, &stated))
    }

    /// Puts in `values` a range of each dimension, with the dimensions in some `order`, slowest first.
    pub fn read_block(
        &self,
        name: &str,
        packing: &Packing,
        ranges: &[Range<usize>],
        order: &[usize],
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let lengths: Vec<usize> = ranges.iter().map(Range::len).collect();
        check_room(name, &lengths)?;
        if lengths.contains(&0) {
            values.clear();
            return Ok(());
        }

        let variable = self.variable(name)?;
        let is_number = matches!(
            variable.dtype,
            NcType::Float
                | NcType::Double
                | NcType::Byte
                | NcType::Short
                | NcType::Int
                | NcType::Int64
                | NcType::UByte
                | NcType::UShort
                | NcType::UInt
                | NcType::UInt64
        );

        ensure!(is_number, Input, "{} does not hold numbers", quoted(name));
        match &self.store {
            Store::Disk(stored) => stored.read(variable, packing, ranges, order, values),
            Store::Memory(held) => held.read(variable, packing, ranges, order, values),
        }
    }
}

fn check_room(name: &str, lengths: &[usize]) -> Result<()> {
    let count: f64 = lengths.iter().map(|&len| len as f64).product();
    check_memory(BYTES_PER_VALUE * count, format_args!("reading {}", quoted(name)))
}
