//! The commands that analyse a policy on a trace.

mod compare;
mod curve;
mod verify;
