//! The `pagemata` program.

// Naming this crate installs its allocator.
use pagemata_allocator as _;

fn main() -> std::process::ExitCode {
    pagemata::main()
}
