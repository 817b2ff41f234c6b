//! Page numbers that the caller produces. Every reference is a read in address space 0.

use crate::error::InputError;
use crate::source::{Flow, References, Source};

/// An iterator of page numbers, which can be read only once.
pub struct IteratorSource<I>(pub I);

impl<I: Iterator<Item = u64>> Source for IteratorSource<I> {
    fn read(&mut self, into: &mut References, most: usize) -> Result<Flow, InputError> {
        let before = into.len();
        into.push_reads(self.0.by_ref().take(most));
        let has_ended = into.len() - before < most;
        Ok(if has_ended { Flow::End } else { Flow::More })
    }
}
