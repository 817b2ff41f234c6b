//! The start of the program.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use super::commands::Command;
use super::exit::Exit;
use super::help::abridged;
use super::process::{Embedding, Invocation, Signals, WORKER_ARGUMENT, survive_file_size_limit};
use super::terminal::start_logging;

const DEFAULT_CONFIG: &str = "config.toml";
const OUT_OF_MEMORY: &str = "error: out of memory; raise the limit (`ulimit -v` or `ulimit -d`), \
                             or use less, with a lower --max-memory, a larger --page-size or \
                             --limit\n";

/// Replays memory reference strings through page-replacement policies
#[derive(Parser)]
#[command(
    name = "pagemata",
    version,
    max_term_width = 110,
    after_help = "With no command, pagemata runs ./config.toml. After a command, -h describes its common
options, and --help all of them.

Example:
  pagemata run -s abbcbadcaa -p lru -p fifo -n 2..4"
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
    main_with(|_, _| {})
}

/// The same, for an allocator that can be told what to print, and which status to exit with, when
/// memory runs out.
pub fn main_with(exit_when_exhausted: fn(&'static str, i32)) -> ExitCode {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    if arguments
        .first()
        .is_some_and(|first| first == WORKER_ARGUMENT)
    {
        return match pagemata_plugin::serve_as_worker(None) {
            Ok(()) => ExitCode::SUCCESS,
            Err(_) => ExitCode::FAILURE,
        };
    }
    // A worker is left to abort, since its exit would be taken for the plugin's.
    ExitCode::from(run_program(arguments, None, exit_when_exhausted))
}

/// Runs the program with the arguments that follow its name, and returns its exit status. It takes
/// over the process's signals and streams, so a process calls it once.
pub fn run_program(
    arguments: Vec<OsString>,
    embedding: Option<Embedding>,
    exit_when_exhausted: fn(&'static str, i32),
) -> u8 {
    exit_when_exhausted(OUT_OF_MEMORY, Exit::Failure as i32);
    survive_file_size_limit();
    let mut words = [&["pagemata".into()], &arguments[..]].concat();
    if names_no_command(&arguments) {
        add_default_command(&mut words);
    }
    let cli = parse_or_exit(&words);
    start_logging(cli.verbose);
    let invocation = Invocation {
        arguments,
        embedding,
        signals: Signals::default(),
    };
    let exit = match cli.command.execute(&invocation, Cli::command) {
        Ok(exit) => exit,
        Err(error) => Exit::report(&error),
    };
    if invocation.signals.has_arrived() {
        Exit::Interrupted as u8
    } else {
        exit as u8
    }
}

/// Prints help, the version or a usage error and exits, if that is what the words come to.
fn parse_or_exit(words: &[OsString]) -> Cli {
    let error = match Cli::try_parse_from(words) {
        Ok(cli) => return cli,
        Err(error) => error,
    };
    let help_flag = words.iter().find(|word| *word == "-h" || *word == "--help");
    if error.kind() == ErrorKind::DisplayHelp
        && help_flag.is_some_and(|flag| flag == "-h")
        && let Err(short_help) = abridged(Cli::command()).try_get_matches_from(words)
    {
        short_help.exit();
    }
    error.exit()
}

/// Whether there are no arguments, or only options of `run`, as in `pagemata --json`.
fn names_no_command(arguments: &[OsString]) -> bool {
    let mut words = arguments.iter().map(|argument| argument.to_string_lossy());
    let Some(first) = words.find(|word| !is_verbosity(word)) else {
        return true;
    };
    first.starts_with('-') && !["-h", "--help", "-V", "--version"].contains(&&*first)
}

fn is_verbosity(word: &str) -> bool {
    match word.strip_prefix("-v") {
        Some(rest) => rest.bytes().all(|letter| letter == b'v'),
        None => word == "--verbose",
    }
}

/// It is `run` on the default config file, or help if there is nothing to run.
fn add_default_command(arguments: &mut Vec<OsString>) {
    let names_config = |argument: &OsString| argument.as_encoded_bytes().starts_with(b"--config");
    if !arguments.iter().any(names_config) && Path::new(DEFAULT_CONFIG).exists() {
        arguments.splice(1..1, ["--config".into(), DEFAULT_CONFIG.into()]);
    }
    let command = if arguments.len() == 1 {
        "--help"
    } else {
        "run"
    };
    arguments.insert(1, command.into());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_is_well_formed_and_has_an_example() {
        let mut root = Cli::command().disable_help_subcommand(true);
        // Building every command also runs clap's own assertions on it.
        root.build();
        assert!(root.get_subcommands().count() >= 16);
        for command in root.get_subcommands() {
            let name = command.get_name();
            let examples = command.get_after_help().map(ToString::to_string);
            assert!(
                examples
                    .unwrap_or_default()
                    .contains(&format!("pagemata {name}")),
                "{name}"
            );
        }
    }

    /// clap takes a doc comment on a struct of flags for the description of its command.
    #[test]
    fn a_command_keeps_its_description_when_its_flags_are_added() {
        for command in Cli::command().get_subcommands() {
            let mut with_flags = command.clone();
            with_flags.build();
            assert!(command.get_about().is_some(), "{command}");
            assert_eq!(with_flags.get_about(), command.get_about());
        }
    }
}
