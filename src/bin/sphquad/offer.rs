//! What each subcommand offers of the flags that several share.
//!
//! A flag or a method that a subcommand has no use for is left out of its help, and out of the advice
//! in its messages. It still parses, so that the library can say why it does not apply.

use clap::Command;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use sphquad::Method::{self, Auto, Linear, Lsqst, Sqrbf, Voronoi, Wls};
use sphquad::Wording;

const METHODS: [Method; 6] = [Wls, Sqrbf, Lsqst, Voronoi, Linear, Auto];

/// The flags that a subcommand has no use for, by the names of their fields.
const NOT_TAKEN: [(&str, &[&str]); 6] = [
    ("remap", &["neighbors", "exact_degree"]),
    ("interpolate", &["neighbors", "exact_degree", "nonnegative", "areas", "fraction"]),
    ("harmonics", &["ellipsoid"]),
    ("points", &["ellipsoid"]),
    ("check", &["ellipsoid"]),
    ("compare", &["ellipsoid"]),
];

/// The methods of each subcommand that has any, and the defaults of its degree.
const METHODS_TAKEN: [(&str, &[Method], &str); 4] = [
    (
        "weights",
        &[Wls, Sqrbf, Lsqst, Voronoi, Linear],
        "8; 7 for sqrbf; 6 for lsqst; 0 for cell averages",
    ),
    ("integrate", &METHODS, "8; 7 for sqrbf; 6 for lsqst; 0 for cell averages"),
    ("remap", &[Wls, Voronoi], "0 for cell averages, else 8"),
    ("interpolate", &[Wls, Voronoi, Auto], "3 for cell averages, else 8"),
];

/// The command, with each subcommand showing only what it takes.
pub fn narrowed(mut command: Command) -> Command {
    for (name, flags) in NOT_TAKEN {
        for flag in flags {
            command = command.mut_subcommand(name, |own| own.mut_arg(flag, |arg| arg.hide(true)));
        }
    }

    for (name, methods, defaults) in METHODS_TAKEN {
        let degree = format!("The polynomial degree, 0 to 14 [default: {defaults}]");
        command = command.mut_subcommand(name, |own| {
            own.mut_arg("method", |arg| arg.value_parser(method_among(methods)))
                .mut_arg("degree", |arg| arg.help(degree))
        });
    }

    let about = "Give no value farther than this from a sample: degrees, or as in 300km \
        [default: from the layout of scattered samples; for a mesh, its cells]";
    command = command
        .mut_subcommand("interpolate", |own| own.mut_arg("max_distance", |arg| arg.help(about)));
    let about = "How the values are found; auto takes the better of wls and kriging on the data";
    command =
        command.mut_subcommand("interpolate", |own| own.mut_arg("method", |arg| arg.help(about)));
    let about = "How the weights are made; auto takes the better of wls and voronoi on the data";
    command.mut_subcommand("integrate", |own| own.mut_arg("method", |arg| arg.help(about)))
}

/// Parses any method, and lists those that are `taken`.
fn method_among(taken: &[Method]) -> impl TypedValueParser<Value = Method> + use<> {
    let value =
        |method: Method| PossibleValue::new(method.to_string()).hide(!taken.contains(&method));
    PossibleValuesParser::new(METHODS.map(value)).try_map(|name| name.parse::<Method>())
}

/// The wording of a subcommand's messages, whose advice names only what its help shows.
pub fn wording(subcommand: &Command) -> Wording {
    let mut options = vec!["--threads".to_owned()];
    for arg in subcommand.get_arguments().filter(|arg| !arg.is_hide_set()) {
        let Some(flag) = arg.get_long() else { continue };
        if flag == "method" {
            let methods =
                arg.get_possible_values().into_iter().filter(|value| !value.is_hide_set());
            options.extend(methods.map(|method| format!("--method {}", method.get_name())));
        } else {
            options.push(format!("--{flag}"));
        }
    }
    Wording::default().options(options)
}
