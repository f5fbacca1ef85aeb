//! Small NetCDF files in the classic format, written from its specification and not by the product.

const DIMENSIONS: u32 = 10;
const VARIABLES: u32 = 11;
const ATTRIBUTES: u32 = 12;
const CHAR: u32 = 2;
const DOUBLE: u32 = 6;

/// Attributes by their names. One that reads as a number is stored as one.
type Attributes<'a> = &'a [(&'a str, &'a str)];

/// A variable's name, the names of its dimensions with spaces between them, its values and its attributes.
pub type Variable<'a> = (&'a str, &'a str, &'a [f64], Attributes<'a>);

pub fn classic(
    dimensions: &[(&str, usize)],
    variables: &[Variable<'_>],
    global: Attributes<'_>,
) -> Vec<u8> {
    // The header holds the addresses of the values, and its length does not depend on those.
    let length = header(dimensions, variables, global, 0).len();
    let mut file = header(dimensions, variables, global, length);
    file.extend(
        variables.iter().flat_map(|variable| variable.2).flat_map(|value| value.to_be_bytes()),
    );
    file
}

fn header(
    dimensions: &[(&str, usize)],
    variables: &[Variable<'_>],
    global: Attributes<'_>,
    mut address: usize,
) -> Vec<u8> {
    let mut header = Header(b"CDF\x01\0\0\0\0".to_vec());
    header.list(DIMENSIONS, dimensions.len());
    for &(name, length) in dimensions {
        header.text(name);
        header.number(length as u32);
    }
    header.attributes(global);

    header.list(VARIABLES, variables.len());
    for &(name, along, values, attributes) in variables {
        header.text(name);
        header.number(along.split_whitespace().count() as u32);
        for dimension in along.split_whitespace() {
            header.number(dimensions.iter().position(|known| known.0 == dimension).unwrap() as u32);
        }
        header.attributes(attributes);

        header.number(DOUBLE);
        header.number(size_of_val(values) as u32);
        header.number(address as u32);
        address += size_of_val(values);
    }
    header.0
}

struct Header(Vec<u8>);

impl Header {
    fn number(&mut self, number: u32) {
        self.0.extend(number.to_be_bytes());
    }

    fn list(&mut self, tag: u32, count: usize) {
        self.number(if count == 0 { 0 } else { tag });
        self.number(count as u32);
    }

    fn text(&mut self, text: &str) {
        self.number(text.len() as u32);
        self.0.extend(text.bytes());
        self.0.resize(self.0.len().next_multiple_of(4), 0);
    }

    fn attributes(&mut self, attributes: Attributes<'_>) {
        self.list(ATTRIBUTES, attributes.len());
        for (name, value) in attributes {
            self.text(name);
            if let Ok(number) = value.parse::<f64>() {
                self.number(DOUBLE);
                self.number(1);
                self.0.extend(number.to_be_bytes());
            } else {
                self.number(CHAR);
                self.text(value);
            }
        }
    }
}
