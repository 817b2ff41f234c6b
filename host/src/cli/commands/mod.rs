//! One file a command. Each has its `Args`, whose `execute` builds a request, calls the operation
//! and prints its result.

mod check;
mod compare;
mod convert;
mod curve;
mod diff;
mod generate;
mod graph;
mod info;
mod manual;
mod new;
mod policies;
mod record;
mod run;
mod run_printer;
mod steps;
mod sweep;
mod verify;

use pagemata_base::Result;

use super::exit::Exit;
use super::process::Signals;

#[derive(clap::Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is one in a process")]
pub enum Command {
    Run(run::Args),
    Steps(steps::Args),
    Compare(compare::Args),
    Curve(curve::Args),
    Verify(verify::Args),
    Policies(policies::Args),
    New(new::Args),
    Check(check::Args),
    Diff(diff::Args),
    Graph(graph::Args),
    Record(record::Args),
    Info(info::Args),
    Convert(convert::Args),
    Generate(generate::Args),
    Sweep(sweep::Args),
    Manual(manual::Args),
}

impl Command {
    /// `describe_program` gives every command and flag, for the manual.
    pub fn execute(
        self,
        signals: &Signals,
        describe_program: fn() -> clap::Command,
    ) -> Result<Exit> {
        match self {
            Self::Run(args) => args.execute(signals),
            Self::Steps(args) => args.execute(signals),
            Self::Compare(args) => args.execute(signals),
            Self::Curve(args) => args.execute(signals),
            Self::Verify(args) => args.execute(signals),
            Self::Policies(args) => args.execute(signals),
            Self::New(args) => args.execute(signals),
            Self::Check(args) => args.execute(signals),
            Self::Diff(args) => args.execute(signals),
            Self::Graph(args) => args.execute(signals),
            Self::Record(args) => args.execute(signals),
            Self::Info(args) => args.execute(signals),
            Self::Convert(args) => args.execute(signals),
            Self::Generate(args) => args.execute(signals),
            Self::Sweep(args) => args.execute(signals),
            Self::Manual(args) => args.execute(describe_program()),
        }
    }
}
