//! The few pages that each block of a program's references uses.
//!
//! They are found once for all the runs that share a batch. If a run claims that a whole block hits,
//! its referee looks at each of these pages, and not at each reference.

use pagemata_sdk::{Kind, PageId};

/// The references in a block.
pub const BLOCK_LEN: usize = 512;
/// A block that lists more pages than this would spare too little.
const MAX_LISTED: usize = BLOCK_LEN / 4;
/// So many pages are remembered to have been listed. One that is forgotten is listed again.
const REMEMBERED: usize = 256;

/// For the first blocks of a batch, every page with every kind of reference to it.
#[derive(Clone, Debug, Default)]
pub struct Blocks {
    ids: Vec<PageId>,
    kinds: Vec<Kind>,
    /// Where each block's list ends in those.
    ends: Vec<usize>,
}

impl Blocks {
    /// Lists the whole blocks of a batch, as far as the first that uses many pages.
    pub fn of(ids: &[PageId], kinds: &[Kind]) -> Self {
        let mut blocks = Self::default();
        for (ids, kinds) in ids.chunks_exact(BLOCK_LEN).zip(kinds.chunks(BLOCK_LEN)) {
            let most = blocks.ids.len() + MAX_LISTED;
            let mut listed = [u32::MAX; REMEMBERED];
            for (&id, &kind) in ids.iter().zip(kinds) {
                // An id has at most 30 bits, and no kind has both of the other two.
                let word = id.0 << 2 | kind as u32;
                let slot = (id.index() * 3 + kind as usize) % REMEMBERED;
                if listed[slot] == word {
                    continue;
                }
                if blocks.ids.len() == most {
                    return blocks;
                }
                listed[slot] = word;
                blocks.ids.push(id);
                blocks.kinds.push(kind);
            }
            blocks.ends.push(blocks.ids.len());
        }
        blocks
    }

    /// The list of the block that starts at this index of the batch, if there is one.
    #[inline]
    pub fn starting_at(&self, index: usize) -> Option<(&[PageId], &[Kind])> {
        if !index.is_multiple_of(BLOCK_LEN) {
            return None;
        }
        let block = index / BLOCK_LEN;
        let end = *self.ends.get(block)?;
        let start = block.checked_sub(1).map_or(0, |earlier| self.ends[earlier]);
        Some((&self.ids[start..end], &self.kinds[start..end]))
    }
}
