//! The vocabulary that every stage shares. It depends on no stage.

pub mod text;

pub use pagemata_base::{Flow, InputError, PageNames, References, Source, nearest};
