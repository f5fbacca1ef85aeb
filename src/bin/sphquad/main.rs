//! The `sphquad` command.

mod areas;
mod arguments;
mod check;
mod compare;
mod console;
mod harmonics;
mod integrate;
mod interpolate;
mod nodes;
mod offer;
mod points;
mod reference;
mod remap;
mod weights;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use sphquad::{Error, ErrorKind, InstructionSet, Result};

use crate::console::Console;

/// High-order integration weights for points on a sphere.
#[derive(Parser)]
#[command(name = "sphquad", version, after_help = EXAMPLES, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Threads to use; the results do not depend on it [default: all cores]
    #[arg(long, global = true, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=4096), help_heading = "General")]
    threads: Option<u16>,
    /// Print only warnings and errors on standard error
    #[arg(short, long, global = true, help_heading = "General")]
    quiet: bool,
}

const EXAMPLES: &str = "\
Examples:
  sphquad nodes halton 10000 -o nodes.txt
  sphquad weights nodes.txt -o weights.txt
  sphquad integrate mesh.nc output.nc --var sst --mean
  sphquad remap mesh.nc lonlat:1 output.nc --var sst -o sst.nc

SPHQUAD_SIMD=scalar, avx2, avx512 or neon caps the vector instructions that are used.
Exit status: 0 done, 1 bad input or a failed request, 2 bad usage.";

#[derive(Subcommand)]
enum Command {
    /// Integration weights for nodes or a mesh
    Weights(weights::Arguments),
    /// The integral or mean of a variable, for each time and level
    Integrate(integrate::Arguments),
    /// A variable's averages over another mesh's cells, with its mass conserved
    Remap(remap::Arguments),
    /// A variable's values at any points, from point values or cell averages
    Interpolate(interpolate::Arguments),
    /// A variable's coefficients of spherical harmonics, by least squares
    Harmonics(harmonics::Arguments),
    /// The area of each cell
    Areas(areas::Arguments),
    /// ARPIST quadrature points and weights, with their cell
    Points(points::Arguments),
    /// A standard set of nodes on the unit sphere
    Nodes(nodes::Arguments),
    /// Judge anyone's whole-sphere weights
    Check(check::Arguments),
    /// Every method side by side, on your nodes
    Compare(compare::Arguments),
    /// A script that completes these commands and their options in a shell
    Completions(reference::Completions),
    /// The command reference, as Markdown
    #[command(hide = true)]
    Reference,
}

fn definitions() -> clap::Command {
    offer::narrowed(Arguments::command())
}

fn run(arguments: Arguments, console: &Console) -> Result<()> {
    InstructionSet::chosen()?;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(arguments.threads.map_or(0, usize::from))
        .use_current_thread();
    pool.build_global().map_err(|cause| {
        Error::new(
            ErrorKind::TooLarge,
            format!("threads cannot be started ({cause}); pass fewer with `--threads`"),
        )
    })?;

    match arguments.command {
        Command::Weights(arguments) => weights::run(&arguments, console),
        Command::Integrate(arguments) => integrate::run(&arguments, console),
        Command::Remap(arguments) => remap::run(&arguments, console),
        Command::Interpolate(arguments) => interpolate::run(&arguments, console),
        Command::Harmonics(arguments) => harmonics::run(&arguments, console),
        Command::Areas(arguments) => areas::run(&arguments, console),
        Command::Points(arguments) => points::run(&arguments, console),
        Command::Nodes(arguments) => nodes::run(&arguments, console),
        Command::Check(arguments) => check::run(&arguments, console),
        Command::Compare(arguments) => compare::run(&arguments, console),
        Command::Completions(arguments) => reference::write_completions(&arguments, definitions()),
        Command::Reference => reference::write_page(definitions()),
    }
}

fn main() -> ExitCode {
    let mut command = definitions();

    // Windows leaves it to each program to expand `*.nc`.
    let matches =
        command.try_get_matches_from_mut(wild::args_os()).unwrap_or_else(|error| error.exit());
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());

    let subcommand = matches.subcommand_name().and_then(|name| command.find_subcommand(name));
    let console = Console::new(arguments.quiet, subcommand.map(offer::wording).unwrap_or_default());

    // The NetCDF library panics on some damaged files, which the reader turns into errors.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| ()));
    }

    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| run(arguments, &console))) {
        Ok(Ok(())) => return ExitCode::SUCCESS,
        Ok(Err(error)) => console.error(&error),
        Err(cause) => {
            let cause = cause
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(cause.downcast_ref::<&str>().copied());
            console.print(format_args!(
                "error: a bug in sphquad stopped the work ({}); please report it",
                cause.unwrap_or("no message")
            ));
        }
    }
    ExitCode::FAILURE
}
