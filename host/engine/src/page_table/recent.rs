//! The ids of pages that were referenced lately, which serve nearly all of a program's references
//! with no hash.

use pagemata_sdk::{PageId, PageNumber};

const SLOTS: usize = 2048;
/// It keeps the same page of two address spaces apart.
const SPACE_STRIDE: u64 = 797;

#[derive(Clone, Copy)]
struct Slot {
    page: PageNumber,
    space: u32,
    id: PageId,
}

/// Each page has one slot that it can be in, which the low bits of its number choose.
pub struct Recent(Box<[Slot; SLOTS]>);

impl Recent {
    pub fn new() -> Self {
        // A page that belongs in another slot is never found in this one.
        let empty = |index: usize| Slot {
            page: PageNumber(index as u64 + 1),
            space: 0,
            id: PageId(0),
        };
        Self(Box::new(std::array::from_fn(empty)))
    }

    pub fn remember(&mut self, space: u32, page: PageNumber, id: PageId) {
        self.0[slot_of(space, page)] = Slot { page, space, id };
    }

    /// Gives ids to references until it lacks a page or only a few are left, and returns how
    /// many. Without `SPACES`, every page so far is in address space 0.
    #[inline(never)]
    pub fn look_up<const SPACES: bool>(
        &self,
        pages: &[PageNumber],
        spaces: &[u32],
        ids: &mut [PageId],
    ) -> usize {
        const GROUP_LEN: usize = 4;
        let find = |space: u32, page: PageNumber| {
            let space = if SPACES { space } else { 0 };
            let slot = &self.0[slot_of(space, page)];
            (slot.page == page && (!SPACES || slot.space == space)).then_some(slot.id)
        };
        let references = pages.as_chunks::<GROUP_LEN>().0.iter();
        let references = references.zip(spaces.as_chunks::<GROUP_LEN>().0);
        let mut found = 0;
        for ((pages, spaces), ids) in references.zip(ids.as_chunks_mut::<GROUP_LEN>().0) {
            for at in 0..GROUP_LEN {
                match find(spaces[at], pages[at]) {
                    Some(id) => ids[at] = id,
                    None => return found + at,
                }
            }
            found += GROUP_LEN;
        }
        found
    }
}

#[inline]
fn slot_of(space: u32, page: PageNumber) -> usize {
    page.0.wrapping_add(SPACE_STRIDE * u64::from(space)) as usize % SLOTS
}
