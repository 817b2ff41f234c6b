//! Tests that read and write whole traces. `support` has what they share.

mod damage;
mod detection;
mod events;
mod evidence;
mod fast_paths;
mod inline;
mod layouts;
mod live;
mod mappings;
mod native;
mod read_ahead;
mod round_trip;
mod sense;
mod support;
mod tables;
mod vector_paths;
mod writers;
