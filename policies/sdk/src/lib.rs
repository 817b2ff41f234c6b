//! Write a page-replacement policy for pagemata.
//!
//! A policy is a finite automaton. On each reference, [`Policy::h`] reads the state and gives the
//! output, then [`Policy::g`] moves to the next state. [`export!`] makes a `cdylib` crate a plugin.
//!
//! ```
//! use pagemata_sdk::{Error, Info, Output, PageId, PageList, Policy, Reference, Setup};
//!
//! struct Fifo {
//!     n: usize,
//!     state: PageList,
//! }
//!
//! impl Policy for Fifo {
//!     const INFO: Info = Info::model_a("my-fifo", "Replaces the page that was loaded first");
//!
//!     fn new(setup: &Setup) -> Result<Self, Error> {
//!         Ok(Self { n: setup.frames().get(), state: PageList::new() })
//!     }
//!
//!     fn h(&self, p: Reference) -> Output {
//!         Output::model_a(self.state.contains(p.id), self.state.len() == self.n)
//!     }
//!
//!     fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
//!         let replaced = if q == Output::Q2 { self.state.pop_back() } else { None };
//!         if !q.is_hit() {
//!             self.state.push_front(p.id);
//!         }
//!         replaced
//!     }
//!
//!     fn state(&self) -> impl Iterator<Item = PageId> {
//!         self.state.iter()
//!     }
//! }
//!
//! pagemata_sdk::export!(Fifo);
//! ```

pub mod abi;
mod collections;
mod glue;
mod model;
mod policy;
mod setup;
#[doc(hidden)]
pub mod sources;
mod stepping;
mod stretch;

pub use collections::*;
pub use model::{Frames, Kind, Model, Output, PageId, PageNumber, Reference, Standing, Window};
pub use policy::{Hand, Info, Param, Policy};
pub use setup::{Error, Setup};
pub use stretch::{Hits, Stretch};
