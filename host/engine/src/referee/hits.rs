//! The referee's short way with steps that are all plain hits, as most of a program's are.
//!
//! Such steps leave the state as it is. Their order therefore does not matter, and a page that is
//! referenced many times need be looked at only once. The folds have no early exit, which lets the
//! compiler vectorise them.

use pagemata_sdk::abi::NO_PAGE;
use pagemata_sdk::{Kind, Output, PageId};

use super::page_bits::{DIRTY, RESIDENT, byte_index};

/// Whether a policy says that each step is q0, and that none releases a page.
#[inline(always)]
pub fn claims_only_hits(outputs: &[u8], released: &[u32]) -> bool {
    let any_output = outputs.iter().fold(0, |any, output| any | output);
    any_output == Output::Q0 as u8 && releases_nothing(released)
}

#[inline(always)]
pub fn releases_nothing(released: &[u32]) -> bool {
    released.iter().fold(NO_PAGE, |all, id| all & id) == NO_PAGE
}

/// If every page is resident, applies the references as hits and returns how many pages they make
/// dirty. Otherwise it changes nothing.
#[inline(always)]
pub fn apply_hits(pages: &mut [u8], ids: &[PageId], kinds: &[Kind]) -> Option<u64> {
    let bits_of_all = bits_of_all(pages, ids);
    if bits_of_all & RESIDENT == 0 {
        return None;
    }
    let any_kind = kinds.iter().fold(0, |any, &kind| any | kind as u8);
    let may_dirty_a_page = any_kind & !bits_of_all & DIRTY != 0;
    let mut dirtied = 0;
    // Few writes make a page dirty, so they are first looked for without storing anything.
    if may_dirty_a_page && writes_a_clean_page(pages, ids, kinds) {
        for (id, &kind) in ids.iter().zip(kinds) {
            let bits = &mut pages[byte_index(id.0)];
            dirtied += u64::from(kind as u8 & !*bits & DIRTY);
            *bits |= kind as u8 & DIRTY;
        }
    }
    Some(dirtied)
}

/// The bits that every one of the pages has.
#[inline(always)]
fn bits_of_all(pages: &[u8], ids: &[PageId]) -> u8 {
    let by_id = &pages[byte_index(0)..];
    let (groups, rest) = ids.as_chunks::<8>();
    let mut all = u8::MAX;
    for group in groups {
        all &= group
            .iter()
            .fold(u8::MAX, |all, id| all & by_id[id.index()]);
    }
    rest.iter().fold(all, |all, id| all & by_id[id.index()])
}

#[inline(always)]
fn writes_a_clean_page(pages: &[u8], ids: &[PageId], kinds: &[Kind]) -> bool {
    let references = ids.iter().zip(kinds);
    let new_bits = references.map(|(id, &kind)| kind as u8 & !pages[byte_index(id.0)]);
    new_bits.fold(0, |any, bits| any | bits) & DIRTY != 0
}
