//! Rules for the shape of the code under `host/`, checked on its sources and on `Cargo.lock`.

mod cycles;
mod dependencies;
mod forbidden;
mod mentions;
mod profile;
mod sources;
