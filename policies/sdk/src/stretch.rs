//! Many steps that a policy takes in a loop of its own.

use crate::PageId;
use crate::abi::NO_PAGE;

/// So many references are searched for their last uses together.
const BLOCK_LEN: usize = 2048;
/// A search that finds more pages than this is not worth going on with.
const MAX_FOUND: usize = 128;
/// So many pages are remembered to have been found. One that is forgotten is found again.
const REMEMBERED: usize = 256;

/// Consecutive references, of which [`Policy::take_stretch`](crate::Policy::take_stretch) takes as
/// many as it likes from the front. Each step that it takes is q0 or q2.
#[derive(Debug)]
pub struct Stretch<'a> {
    pub(crate) ids: &'a [PageId],
    pub(crate) replaced: &'a mut [u32],
}

impl<'a> Stretch<'a> {
    /// Takes references as q0 for as long as `is_hit` returns true, and returns them. It may stop
    /// sooner, before it calls `is_hit` again.
    #[inline]
    pub fn take_hits(&mut self, mut is_hit: impl FnMut(PageId) -> bool) -> Hits<'a> {
        let (groups, _) = self.ids.as_chunks::<8>();
        let mut len = 0;
        'hits: for group in groups {
            for &id in group {
                if !is_hit(id) {
                    break 'hits;
                }
                len += 1;
            }
        }
        let hits = Hits(&self.ids[..len]);
        self.replaced[..len].fill(NO_PAGE);
        self.advance(len);
        hits
    }

    /// The references that are left, and room for the id of the page that each replaces, or for
    /// [`NO_PAGE`] if it hits.
    #[inline]
    pub fn columns(&mut self) -> (&'a [PageId], &mut [u32]) {
        (self.ids, self.replaced)
    }

    /// Takes so many references, whose room in [`columns`](Self::columns) has been written.
    ///
    /// # Panics
    ///
    /// If fewer are left.
    #[inline]
    pub fn advance(&mut self, steps: usize) {
        self.ids = &self.ids[steps..];
        self.replaced = &mut std::mem::take(&mut self.replaced)[steps..];
    }
}

/// Consecutive references that hit.
#[derive(Clone, Copy, Debug)]
pub struct Hits<'a>(&'a [PageId]);

impl Hits<'_> {
    /// Visits the references in order, but may leave out any whose page is referenced again. That
    /// is enough to keep an order of recency, and leaves out most of a program's references.
    #[inline]
    pub fn for_each_last_use(self, mut visit: impl FnMut(PageId)) {
        for block in self.0.chunks(BLOCK_LEN) {
            let mut found = [PageId(NO_PAGE); MAX_FOUND];
            let (unsearched, last_uses) = Self::search(block, &mut found);
            for &id in unsearched.iter().chain(last_uses) {
                visit(id);
            }
        }
    }

    /// Searches a block from its end. Returns the part that it did not reach, and the last uses in
    /// the rest.
    #[inline(never)]
    fn search<'b>(
        block: &'b [PageId],
        found: &'b mut [PageId; MAX_FOUND],
    ) -> (&'b [PageId], &'b [PageId]) {
        const GROUP_LEN: usize = 8;
        let mut remembered = [PageId(NO_PAGE); REMEMBERED];
        let mut first_found = found.len();
        let mut unsearched = block;
        while first_found >= GROUP_LEN
            && let Some((earlier, group)) = unsearched.split_last_chunk::<GROUP_LEN>()
        {
            for &id in group.iter().rev() {
                let slot = &mut remembered[id.index() % REMEMBERED];
                if *slot != id {
                    *slot = id;
                    first_found -= 1;
                    found[first_found] = id;
                }
            }
            unsearched = earlier;
        }
        (unsearched, &found[first_found..])
    }
}
