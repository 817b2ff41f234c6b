//! The byte that the referee keeps for each page. It is 0 until the page is first referenced.

use pagemata_sdk::{Kind, Standing};

pub const DIRTY: u8 = Kind::Write as u8;
pub const RESIDENT: u8 = 2;
pub const SEEN: u8 = 4;
/// The whole byte of a page that has been freed, and not referenced since: it is unseen again, and
/// yet no new page. Beside [`SEEN`] this bit means nothing.
pub const FREED: u8 = 8;

/// The index of a page's byte. `NO_PAGE` has index 0, which is never resident, so that a step that
/// releases nothing takes no branch of its own.
#[inline]
pub fn byte_index(id: u32) -> usize {
    id.wrapping_add(1) as usize
}

pub fn standing(bits: u8) -> Standing {
    if bits & RESIDENT != 0 {
        Standing::Resident
    } else if bits & SEEN != 0 {
        Standing::Tagged
    } else {
        Standing::New
    }
}

/// The code of [`Output::model_b`](pagemata_sdk::Output::model_b) for a page's byte, in arithmetic
/// that can be done on many bytes at once.
#[inline]
pub fn model_b_code(bits: u8, tags: bool) -> u8 {
    let is_resident = bits & RESIDENT != 0;
    let is_seen = bits & SEEN != 0;
    let tags = u8::from(tags);
    if is_resident {
        4 * tags
    } else if is_seen {
        5 + tags
    } else {
        1 + 2 * tags
    }
}
