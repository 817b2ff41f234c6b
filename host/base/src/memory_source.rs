//! Sources of page numbers that the caller already has. Every reference is a read in address space
//! 0.

use crate::error::InputError;
use crate::source::{Flow, References, Source};

/// An array of page numbers, owned, shared or borrowed. It is never copied whole.
pub struct ArraySource<A> {
    pages: A,
    next: usize,
}

impl<A: AsRef<[u64]>> ArraySource<A> {
    pub fn new(pages: A) -> Self {
        Self { pages, next: 0 }
    }
}

impl<A: AsRef<[u64]>> Source for ArraySource<A> {
    fn read(&mut self, into: &mut References, most: usize) -> Result<Flow, InputError> {
        let rest = &self.pages.as_ref()[self.next..];
        let count = rest.len().min(most);
        into.push_reads(rest[..count].iter().copied());
        self.next += count;
        Ok(if count == rest.len() {
            Flow::End
        } else {
            Flow::More
        })
    }

    fn can_rewind(&self) -> bool {
        true
    }

    fn rewind(&mut self) -> Result<(), InputError> {
        self.next = 0;
        Ok(())
    }
}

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
