//! The referee's inner loops, over a stretch of steps.
//!
//! A stretch is first applied to the pages' bytes as if it were lawful, with a note of what each step found there. The
//! rules are then checked on the notes. That way the loop that waits on memory has no branch, and the loop with the rules
//! takes many steps in one instruction.

use pagemata_sdk::abi::NO_PAGE;
use pagemata_sdk::{Kind, Output, PageId, prefetch};

use super::{DIRTY, RESIDENT, SEEN, place};

/// The most steps in a stretch. Counts over one fit a byte.
pub const LEN: usize = 128;
/// The bytes of so many pages stay in the cache without being prefetched.
const CACHED: usize = 1 << 17;

/// What a policy says of consecutive references. The columns have one length.
#[derive(Clone, Copy)]
pub struct Claims<'a> {
    pub ids: &'a [PageId],
    pub kinds: &'a [Kind],
    pub outputs: &'a [u8],
    pub released: &'a [u32],
}

impl Claims<'_> {
    /// Up to [`LEN`] steps.
    #[inline]
    pub fn stretch(self, from: usize) -> Self {
        let range = from.min(self.ids.len())..self.ids.len().min(from + LEN);
        let (ids, kinds) = (&self.ids[range.clone()], &self.kinds[range.clone()]);
        Self {
            ids,
            kinds,
            outputs: &self.outputs[range.clone()],
            released: &self.released[range],
        }
    }

    /// Passes them all if each is a lawful q0, as most stretches of a program's trace are. Such steps leave the state as
    /// it is, so none has to wait for the one before.
    #[inline]
    pub fn pass_as_plain_hits(self, pages: &mut [u8]) -> bool {
        let passes = self.outputs.iter().fold(0, |any, output| any | output) == Output::Q0 as u8
            && self.released.iter().fold(NO_PAGE, |all, left| all & left) == NO_PAGE
            && self
                .ids
                .iter()
                .fold(RESIDENT, |all, id| all & pages[place(id.0)])
                != 0;
        if passes && self.kinds.iter().fold(0, |any, &kind| any | kind as u8) & DIRTY != 0 {
            self.ids
                .iter()
                .zip(self.kinds)
                .for_each(|(id, &kind)| pages[place(id.0)] |= kind as u8 & DIRTY);
        }
        passes
    }
}

/// Takes one step, and gives the two bytes as they were. `last` is the last index of `pages`.
#[inline(always)]
fn apply(pages: &mut [u8], last: usize, id: PageId, kind: Kind, released: u32) -> (u8, u8) {
    let (own, left) = (place(id.0), place(released).min(last));
    let found = (pages[own], pages[left]);
    pages[left] = SEEN;
    pages[own] = found.0 | SEEN | RESIDENT | (kind as u8 & DIRTY);
    found
}

/// What each step of a stretch found in the byte of its own page, and of the page that it released.
pub struct Notes {
    own: [u8; LEN],
    left: [u8; LEN],
}

impl Notes {
    pub const EMPTY: Self = Self {
        own: [0; LEN],
        left: [0; LEN],
    };

    /// Applies a stretch, while the bytes of the `next` are prefetched. A released id that is no page's is taken for the
    /// last byte, which is no page's either.
    #[inline(never)]
    pub fn take(&mut self, pages: &mut [u8], claims: Claims, next: Claims) {
        let Some(last) = pages.len().checked_sub(1) else {
            return;
        };
        let len = claims.ids.len().min(LEN);
        let (ids, kinds, released) = (
            &claims.ids[..len],
            &claims.kinds[..len],
            &claims.released[..len],
        );
        match (
            next.ids.first_chunk::<LEN>(),
            next.released.first_chunk::<LEN>(),
        ) {
            (Some(next_ids), Some(next_released)) if last > CACHED => {
                for at in 0..len {
                    prefetch(pages, next_ids[at].index());
                    prefetch(pages, place(next_released[at]));
                    (self.own[at], self.left[at]) =
                        apply(pages, last, ids[at], kinds[at], released[at]);
                }
            }
            _ => {
                for at in 0..len {
                    (self.own[at], self.left[at]) =
                        apply(pages, last, ids[at], kinds[at], released[at]);
                }
            }
        }
    }

    /// Takes back the steps of a stretch from `first` on.
    pub fn undo(&self, pages: &mut [u8], claims: Claims, first: usize) {
        for at in (first..claims.ids.len()).rev() {
            pages[place(claims.released[at]).min(pages.len() - 1)] = self.left[at];
            pages[place(claims.ids[at].0)] = self.own[at];
        }
    }

    /// The first unlawful step. `lawful` gives the code of a step's output from its page's byte and from whether it
    /// releases a page, and whether that is allowed. It is called once for each step, in order.
    #[inline]
    pub fn first_breach(
        &self,
        claims: Claims,
        mut lawful: impl FnMut(u8, bool) -> (u8, bool),
    ) -> Option<usize> {
        let len = claims.ids.len().min(LEN);
        let (ids, outputs, released) = (
            &claims.ids[..len],
            &claims.outputs[..len],
            &claims.released[..len],
        );
        // The wide columns are narrowed first, so that the loop with the rules has only bytes.
        let (mut releases, mut breaches) = ([false; LEN], [0; LEN]);
        for at in 0..len {
            (releases[at], breaches[at]) =
                (released[at] != NO_PAGE, u8::from(released[at] == ids[at].0));
        }
        for at in 0..len {
            let (output, may) = lawful(self.own[at], releases[at]);
            breaches[at] |= u8::from(
                (outputs[at] != output) | !may | (releases[at] != (self.left[at] & RESIDENT != 0)),
            );
        }
        if breaches == [0; LEN] {
            None
        } else {
            breaches.iter().position(|&breach| breach != 0)
        }
    }

    /// Of the first `len` steps: the first loads, and the dirty pages that were released.
    #[inline]
    pub fn counts(&self, len: usize) -> (u8, u8) {
        let first_loads = self.own[..len]
            .iter()
            .map(|&bits| u8::from(bits == 0))
            .fold(0, u8::wrapping_add);
        (
            first_loads,
            self.left[..len]
                .iter()
                .map(|bits| bits & DIRTY)
                .fold(0, u8::wrapping_add),
        )
    }

    /// For each of the first `len` steps, by how much it changed the state's length.
    #[inline]
    pub fn changes(&self, len: usize) -> impl Iterator<Item = i32> {
        let is_resident = |bits: &u8| i32::from(bits & RESIDENT != 0);
        self.own[..len]
            .iter()
            .zip(&self.left)
            .map(move |(own, left)| 1 - is_resident(own) - is_resident(left))
    }
}
