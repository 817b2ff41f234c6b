//! End-to-end tests of the `pagemata` binary.
//!
//! The tests marked `#[ignore]` need more than a checkout: public traces in the folder that
//! `PAGEMATA_CORPUS` names, or programs that `.ci/run` installs. A few are only slow.

mod support;

mod analysis;
mod architecture;
mod automata;
mod corpus;
mod docs;
mod errors;
mod frees;
mod frozen;
mod help;
mod io;
mod judging;
mod library;
mod limits;
mod live;
mod main_memory;
mod memory_units;
mod paper;
mod plugins;
mod policies;
mod reading;
mod recording;
mod report;
mod runs;
mod sweeps;
mod traces;
