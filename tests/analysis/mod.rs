//! The commands that analyse a policy on a trace.

mod compare;
mod curve;
mod explain;
mod naive_groups;
mod optimum;
mod sample;
mod verify;
