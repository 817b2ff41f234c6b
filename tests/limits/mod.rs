//! Limits on memory and on other resources, and what survives an early end.

mod early_ends;
mod exhaustion;
mod memory;
