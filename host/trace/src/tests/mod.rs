//! Tests that read and write whole traces. `support` has what they share.

mod damage;
mod detection;
mod events;
mod fast_paths;
mod live;
mod native;
mod random_traces;
mod round_trip;
mod support;
mod writers;
