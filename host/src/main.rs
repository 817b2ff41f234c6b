//! The `pagemata` program.

fn main() -> std::process::ExitCode {
    // Naming the allocator's crate also installs it.
    pagemata::main_with(pagemata_allocator::exit_when_exhausted)
}
