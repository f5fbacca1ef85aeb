//! `sphquad reference` and `sphquad completions`: what is made from the command's own definitions.

use std::fmt::Write;

use clap::{Arg, Command};
use clap_complete::Shell;
use sphquad::internal::write_text;
use sphquad::{Code, Result};

/// An option that so many subcommands have, with the same help, is described once for all.
const SHARED_BY: usize = 3;

const PREFACE: &str = "\
# Command reference

`sphquad reference` writes this page from the command's own definitions, and `sphquad COMMAND --help` prints a part of it.
";

#[derive(clap::Args)]
#[command(after_help = "For bash, put `source <(sphquad completions bash)` in `~/.bashrc`.")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

pub fn write_completions(Completions { shell }: &Completions, mut command: Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(*shell, &mut command, "sphquad", &mut script);
    write_text(None, &String::from_utf8_lossy(&script))
}

/// Prints `docs/commands.md`.
pub fn write_page(mut command: Command) -> Result<()> {
    command.build();
    let is_listed = |own: &&Command| !own.is_hide_set() && own.get_name() != "help";
    let mut subcommands: Vec<&Command> = command.get_subcommands().filter(is_listed).collect();
    subcommands.sort_by_key(|subcommand| subcommand.get_display_order());
    let shared = shared_rows(&subcommands);

    let mut page = format!("{PREFACE}\n| command | what it gives |\n|---|---|\n");
    for subcommand in &subcommands {
        let name = subcommand.get_name();
        _ = writeln!(page, "| [`{name}`](#{name}) | {} |", text(subcommand.get_about()));
    }
    let closing = text(command.get_after_help());
    _ = writeln!(page, "\n{}\n", closing.rsplit("\n\n").next().unwrap_or_default());

    page += &table(visible(&command).map(row));
    for subcommand in &subcommands {
        page += &section(subcommand, &shared);
    }
    _ = write!(page, "\n## Shared options\n\n{}", table(shared.into_iter()));

    page += "\n## Notes and warnings\n\nEach has one of these codes, by which [a program can filter it](diagnostics.md).\n\n";
    page += "| code | meaning | what to do |\n|---|---|---|\n";
    for code in Code::ALL {
        _ = writeln!(page, "| `{code}` | {} | {} |", code.meaning(), code.remedy());
    }
    write_text(None, &page)
}

fn text(styled: Option<&clap::builder::StyledStr>) -> String {
    styled.map(ToString::to_string).unwrap_or_default()
}

fn visible(command: &Command) -> impl Iterator<Item = &Arg> {
    command.get_arguments().filter(|arg| !arg.is_hide_set())
}

/// A subcommand's arguments, but for those that every one has.
fn own(subcommand: &Command) -> impl Iterator<Item = &Arg> {
    visible(subcommand).filter(|arg| !arg.is_global_set() && arg.get_id() != "help")
}

/// The rows of the options that several `subcommands` have alike.
fn shared_rows(subcommands: &[&Command]) -> Vec<String> {
    let options = subcommands
        .iter()
        .flat_map(|subcommand| own(subcommand))
        .filter(|arg| !arg.is_positional());
    let rows: Vec<String> = options.map(row).collect();

    let mut shared = Vec::new();
    for row in &rows {
        if rows.iter().filter(|other| *other == row).count() >= SHARED_BY && !shared.contains(row) {
            shared.push(row.clone());
        }
    }
    shared
}

fn section(subcommand: &Command, shared: &[String]) -> String {
    let usage = subcommand.clone().render_usage().to_string();
    let usage = usage.trim_start_matches("Usage: ");
    let mut section = format!("\n## {}\n\n`{usage}`\n\n", subcommand.get_name());
    if subcommand.get_after_help().is_some() {
        _ = writeln!(section, "{}\n", text(subcommand.get_after_help()));
    }

    let (mut alone, mut with_others): (Vec<&Arg>, Vec<&Arg>) =
        own(subcommand).partition(|arg| !shared.contains(&row(arg)));
    alone.sort_by_key(|arg| !arg.is_positional());
    section += &table(alone.into_iter().map(row));

    if !with_others.is_empty() {
        with_others.sort_by_key(|arg| arg.get_long());
        let flags: Vec<String> = with_others
            .iter()
            .map(|arg| format!("`--{}`", arg.get_long().unwrap_or_default()))
            .collect();
        _ = writeln!(
            section,
            "\nIt also takes these [shared options](#shared-options): {}.",
            flags.join(", ")
        );
    }
    section
}

fn table(rows: impl Iterator<Item = String>) -> String {
    format!("| argument | meaning |\n|---|---|\n{}", rows.collect::<String>())
}

/// An argument's spellings and its help, with the values and the default that `--help` adds.
fn row(arg: &Arg) -> String {
    let mut spellings: Vec<String> =
        arg.get_short().map(|short| format!("`-{short}`")).into_iter().collect();
    spellings.push(format!("`{arg}`"));
    spellings.extend(
        arg.get_visible_aliases().unwrap_or_default().iter().map(|alias| format!("`--{alias}`")),
    );

    let mut help = text(arg.get_help());
    if arg.get_action().takes_values() {
        let values = arg.get_possible_values().into_iter().filter(|value| !value.is_hide_set());
        let described = values.map(|value| match value.get_help() {
            Some(about) => format!("`{}` ({about})", value.get_name()),
            None => format!("`{}`", value.get_name()),
        });
        let described: Vec<String> = described.collect();
        if !described.is_empty() {
            _ = write!(help, ": {}", described.join(", "));
        }
        if let Some(default) = arg.get_default_values().first() {
            _ = write!(help, " [default: {}]", default.display());
        }
    }

    let cells = [spellings.join(", "), help].map(|cell| cell.replace('|', "\\|"));
    format!("| {} | {} |\n", cells[0], cells[1])
}
