//! Numbers the distinct pages of a trace from 0, in order of first appearance.
//!
//! Pages with small numbers index an array if they are dense enough, and the others are hashed.
//! Both hold entries. A page's entry is its id + 1, so that 0 means no page, and a fresh array needs
//! no filling. While references stay among a few pages, a small cache stands before both.

mod direct;
mod hashed;
mod page_list;
mod recent;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use table::MAX_PAGES;
pub use table::PageTable;
