//! One file a command. Each has its `Args`, whose `execute` builds a request, calls the operation
//! and prints its result.

mod check;
mod compare;
mod convert;
mod curve;
mod diff;
mod explain;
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
use super::process::Invocation;

#[derive(clap::Subcommand)]
// Only the command that is run has its flags built, which keeps the start of the program quick.
#[command(defer = true)]
#[allow(clippy::large_enum_variant, reason = "there is one in a process")]
pub enum Command {
    /// Run each policy at each size on each trace
    Run(run::Args),
    /// Show each run one reference at a time, like the paper's tables
    Steps(steps::Args),
    /// Set each policy beside LRU, the working set and the optimum, at equal memory
    Compare(compare::Args),
    /// Show where a policy's misses fall, and where they differ from a baseline's
    Explain(explain::Args),
    /// Give misses against memory, over all sizes
    Curve(curve::Args),
    /// Check the paper's properties on a trace, in exact integers
    Verify(verify::Args),
    /// List the built-in and discovered policies, with their parameters
    Policies(policies::Args),
    /// Start a plugin project that holds a FIFO policy
    New(new::Args),
    /// Check that a policy keeps to the model, and look for anomalies
    Check(check::Args),
    /// Find where two policies first differ: on a trace, or on the shortest string
    Diff(diff::Args),
    /// Draw a policy's state diagram, as Graphviz DOT
    Graph(graph::Args),
    /// Record a program's references, with valgrind
    Record(record::Args),
    /// Describe a trace: its format, its size and its bounds
    Info(info::Args),
    /// Rewrite a trace in another format
    Convert(convert::Args),
    /// Make a synthetic trace, the same on every machine
    Generate(generate::Args),
    /// Run a resumable study, on this machine or a Slurm cluster
    Sweep(sweep::Args),
    /// Print the man page, or a shell's completions
    Manual(manual::Args),
}

impl Command {
    /// `describe_program` gives every command and flag, for the manual.
    pub fn execute(
        self,
        invocation: &Invocation,
        describe_program: fn() -> clap::Command,
    ) -> Result<Exit> {
        match self {
            Self::Run(args) => args.execute(invocation),
            Self::Steps(args) => args.execute(invocation),
            Self::Compare(args) => args.execute(invocation),
            Self::Explain(args) => args.execute(invocation),
            Self::Curve(args) => args.execute(invocation),
            Self::Verify(args) => args.execute(invocation),
            Self::Policies(args) => args.execute(invocation),
            Self::New(args) => args.execute(invocation),
            Self::Check(args) => args.execute(invocation),
            Self::Diff(args) => args.execute(invocation),
            Self::Graph(args) => args.execute(invocation),
            Self::Record(args) => args.execute(invocation),
            Self::Info(args) => args.execute(invocation),
            Self::Convert(args) => args.execute(invocation),
            Self::Generate(args) => args.execute(invocation),
            Self::Sweep(args) => args.execute(invocation),
            Self::Manual(args) => args.execute(describe_program()),
        }
    }
}
