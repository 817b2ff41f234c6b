//! The command line.

mod commands;
mod exit;
mod html;
mod logging;
mod options;
mod print;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use commands::Command;
use exit::Exit;

use crate::plugin::worker;

const DEFAULT_CONFIG: &str = "config.toml";

/// Replays memory reference strings through page-replacement policies
#[derive(Parser)]
#[command(
    name = "pagemata",
    version,
    max_term_width = 110,
    after_help = "With no command, pagemata runs ./config.toml.\n\nExample:\n  pagemata run -s abbcbadcaa -p lru -p fifo -n 2..4"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log what is being done; twice for more. RUST_LOG also works
    #[arg(short, long, global = true, action = clap::ArgAction::Count, display_order = 900)]
    verbose: u8,
}

/// Runs the `pagemata` program with this process's arguments.
pub fn main() -> ExitCode {
    let mut arguments: Vec<OsString> = std::env::args_os().collect();
    if arguments
        .get(1)
        .is_some_and(|first| first == worker::ARGUMENT)
    {
        return if worker::serve().is_ok() {
            ExitCode::SUCCESS
        } else {
            ExitCode::FAILURE
        };
    }
    if names_no_command(&arguments[1..]) {
        let has_config = arguments
            .iter()
            .any(|argument| argument.as_encoded_bytes().starts_with(b"--config"));
        if !has_config && Path::new(DEFAULT_CONFIG).exists() {
            arguments.splice(1..1, ["--config".into(), DEFAULT_CONFIG.into()]);
        }
        let command = if arguments.len() == 1 {
            "--help"
        } else {
            "run"
        };
        arguments.insert(1, command.into());
    }
    let cli = Cli::parse_from(arguments);
    logging::start(cli.verbose);
    Exit::conclude(cli.command.execute()).into()
}

/// Whether there are no arguments, or only options of `run`, as in `pagemata --json`.
fn names_no_command(arguments: &[OsString]) -> bool {
    let is_verbosity = |text: &str| {
        text == "--verbose"
            || text
                .strip_prefix("-v")
                .is_some_and(|rest| rest.bytes().all(|it| it == b'v'))
    };
    let first = arguments
        .iter()
        .map(|argument| argument.to_string_lossy())
        .find(|text| !is_verbosity(text));
    first.is_none_or(|text| {
        text.starts_with('-') && !["-h", "--help", "-V", "--version"].contains(&&*text)
    })
}

/// The description of every command and option.
fn command() -> clap::Command {
    Cli::command()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_command_is_well_formed_and_has_an_example() {
        super::command().debug_assert();
        for command in super::command().get_subcommands() {
            let after = command
                .get_after_help()
                .map(ToString::to_string)
                .unwrap_or_default();
            assert!(
                after.contains(&format!("pagemata {}", command.get_name())),
                "{}",
                command.get_name()
            );
        }
    }
}
