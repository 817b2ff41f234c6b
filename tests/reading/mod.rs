//! That a trace is read as its writer meant it, or else refused or warned of.

mod awkward;
mod first_records;
mod join;
mod messages;
