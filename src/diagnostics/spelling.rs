//! Naming options in the caller's own language.
//!
//! Messages are written once, with the command's flags in backticks, and translated on the way out.

/// How a caller spells the options.
///
/// ```
/// use sphquad::Spelling;
/// assert_eq!(Spelling::Python.translate("use `--method wls`"), "use `method=\"wls\"`");
/// assert_eq!(Spelling::Rust.translate("use `--method wls`"), "use `Options::method(Method::Wls)`");
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// Flags.
    Command,
    /// Methods.
    Rust,
    /// Keywords.
    Python,
    /// Names for `sphquad_options_set`, from C or Fortran.
    C,
}

/// A flag, the Rust method for it, and the type of its value if that is an enum.
const METHODS: [(&str, &str, &str); 30] = [
    ("angles", "Reader::angles", "Angles"),
    ("antipodal", "Reader::antipodal", ""),
    ("areas", "Integration::areas", ""),
    ("at", "Selection::at", "Location"),
    ("bounded", "Integration::bounded", ""),
    ("by", "Reader::by", ""),
    ("columns", "Reader::columns", ""),
    ("connected", "Options::connected", ""),
    ("dates", "Integration::dates", ""),
    ("decibels", "Integration::decibels", ""),
    ("degree", "Options::degree", ""),
    ("ellipsoid", "Reader::ellipsoid", ""),
    ("error", "Integration::errors", ""),
    ("exact-degree", "Options::exactness", ""),
    ("fill-gaps", "Integration::fill_gaps", ""),
    ("fraction", "Integration::fraction", ""),
    ("gradient", "Integration::gradient", ""),
    ("index-base", "Reader::index_base", ""),
    ("max-distance", "Integration::max_distance", ""),
    ("method", "Options::method", "Method"),
    ("missing", "Integration::missing", ""),
    ("neighbors", "Options::neighbors", ""),
    ("nonnegative", "Options::nonnegative", ""),
    ("parallels", "Reader::parallels", ""),
    ("radius", "Input::with_radius", ""),
    ("region", "Selection::region", ""),
    ("regularize", "Expansion::regularize", ""),
    ("samples", "Selection::samples", ""),
    ("triangles", "Reader::triangles", ""),
    ("var", "Run::read", ""),
];

/// The characters that any double can be written in.
const LONGEST_NUMBER: usize = 24;

/// The flags that take no value.
const SWITCHES: [&str; 11] = [
    "antipodal",
    "bounded",
    "connected",
    "dates",
    "decibels",
    "error",
    "fill-gaps",
    "gradient",
    "nonnegative",
    "parallels",
    "regularize",
];

impl Spelling {
    /// A message, such as one of a [report's warnings](crate::Report::warnings), with each flag
    /// that it names spelled this way.
    pub fn translate(self, message: &str) -> String {
        let translate = |(place, part): (usize, &str)| {
            let is_quoted = place % 2 == 1;
            if !is_quoted {
                return part.split(' ').map(with_short_number).collect::<Vec<_>>().join(" ");
            }
            part.strip_prefix("--")
                .and_then(|flag| self.option(flag))
                .unwrap_or_else(|| part.into())
        };
        message.split('`').enumerate().map(translate).collect::<Vec<_>>().join("`")
    }

    /// The spelling of `name` or of `name value`, if it is a flag.
    fn option(self, flag: &str) -> Option<String> {
        let (name, value) = flag.split_once(' ').unwrap_or((flag, ""));
        let &(_, method, kind) = METHODS.iter().find(|known| known.0 == name)?;
        let is_switch = SWITCHES.contains(&name);
        let keyword = name.replace('-', "_");
        Some(match (self, name, value) {
            (Self::Command, ..) => return None,
            (Self::Rust, "region", "hull") => "Mesh::hull".into(),
            (Self::Rust, _, "") => method.into(),
            (Self::Rust, ..) if kind.is_empty() => format!("{method}({})", literal(name, value)),
            (Self::Rust, ..) => format!("{method}({kind}::{})", capitalised(value)),
            (Self::Python, _, "") => keyword + if is_switch { "=True" } else { "=" },
            (Self::Python, ..) => format!("{keyword}={}", literal(name, value)),
            (Self::C, "region", _) => "sphquad_mesh_new".into(),
            (Self::C, "at", _) => format!("SPHQUAD_AT_{}", value.to_uppercase()),
            (Self::C, _, "") => format!("\"{name}\""),
            (Self::C, ..) => format!("sphquad_options_set(options, \"{name}\", \"{value}\")"),
        })
    }
}

/// A word, with an exponent in place of the hundreds of zeros that `{}` prints of a huge or tiny number.
/// Any other run of digits is a name, and stays as it is.
fn with_short_number(word: &str) -> String {
    let number = word.trim_matches(['(', ')', '[', ']', ',', ';', ':', '%']);
    match number.parse::<f64>() {
        Ok(value) if number.len() > LONGEST_NUMBER && value.to_string() == number => {
            word.replace(number, &format!("{value:e}"))
        }
        _ => word.into(),
    }
}

/// A flag's value as Rust and Python both write it.
fn literal(name: &str, value: &str) -> String {
    match name {
        "columns" => format!("{:?}", value.split(',').collect::<Vec<_>>()),
        _ if value.parse::<f64>().is_ok() => value.into(),
        _ => format!("{value:?}"),
    }
}

fn capitalised(word: &str) -> String {
    let mut letters = word.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

#[test]
fn no_message_has_a_number_of_hundreds_of_digits() {
    let message = format!("from {} to ({}), not 0.25; use `--triangles`", -1e300, 2.5e-200);
    let expected = "from -1e300 to (2.5e-200), not 0.25; use `triangles=`";
    assert_eq!(Spelling::Python.translate(&message), expected);
}
