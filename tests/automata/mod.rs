//! The commands that study a policy as an automaton.

mod diff;
mod graph;
mod witnesses;
