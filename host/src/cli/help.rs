//! The short help. `-h` describes a command's common flags, and only names the rare ones.
//!
//! clap's `hide_short_help` would spread `--help` over three lines a flag, and leave those flags
//! without a description in the man page. So the flags are hidden here, once `-h` has been asked for.

use clap::{Arg, Command};

/// A command with no more flags than this describes them all.
const MOST_FLAGS_IN_FULL: usize = 24;

const RARE_FLAGS: &[&str] = &[
    "join",
    "mix",
    "only",
    "skip",
    "ignore-frees",
    "lenient",
    "radix",
    "column",
    "op-column",
    "size-column",
    "space-column",
    "count-column",
    "unit",
    "size-unit",
    "write-cost",
    "memory",
    "no-audit",
    "plugin-dir",
    "timeout",
    "plugin-memory",
    "in-process",
    "confine",
    "jobs",
    "max-memory",
    "outputs",
    "every",
    "listen",
    "producers",
    "watch",
    "recorder",
    "verbose",
];

/// The program as `-h` shows it.
pub fn abridged(mut program: Command) -> Command {
    // A command has no flags until it is built.
    program.build();
    program.mut_subcommands(abridge_command)
}

fn abridge_command(command: Command) -> Command {
    if shown_flags(&command).count() <= MOST_FLAGS_IN_FULL {
        return command;
    }
    let rare: Vec<String> = shown_flags(&command)
        .filter(|flag| RARE_FLAGS.contains(flag))
        .map(|flag| format!("--{flag}"))
        .collect();
    let examples = command.get_after_help().cloned().unwrap_or_default();
    let ending = format!("--help also describes {}.\n\n{examples}", rare.join(", "));
    command.mut_args(hide_if_rare).after_help(ending)
}

/// The long names of the flags that a command's help describes.
fn shown_flags(command: &Command) -> impl Iterator<Item = &str> {
    let shown = command.get_arguments().filter(|arg| !arg.is_hide_set());
    shown.filter_map(Arg::get_long)
}

fn hide_if_rare(arg: Arg) -> Arg {
    match arg.get_long() {
        Some(flag) if RARE_FLAGS.contains(&flag) => arg.hide(true),
        _ => arg,
    }
}
