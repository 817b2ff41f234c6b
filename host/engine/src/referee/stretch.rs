//! The referee's inner loops, over a stretch of steps.
//!
//! A stretch is first applied to the pages' bytes as if it were lawful, with a note of what each
//! step found there. The rules are then checked on the notes. That way the loop that waits on
//! memory has no branch, and the loop with the rules takes many steps in one instruction.

use pagemata_sdk::abi::NO_PAGE;
use pagemata_sdk::{Kind, PageId, prefetch};

use super::hits::releases_nothing;
use super::page_bits::{DIRTY, RESIDENT, SEEN, byte_index};

/// The most steps in a stretch. Counts over one fit a byte.
pub const STRETCH_LEN: usize = 128;
/// The notes of so many steps are gathered in a word, and stored together.
const GROUP_LEN: usize = 4;
/// The bytes of so many pages stay in the cache without being prefetched.
const CACHED_PAGES: usize = 1 << 17;

/// What a policy says of consecutive references. The columns have one length.
#[derive(Clone, Copy)]
pub struct Claims<'a> {
    pub ids: &'a [PageId],
    pub kinds: &'a [Kind],
    pub outputs: &'a [u8],
    pub released: &'a [u32],
}

impl Claims<'_> {
    /// Up to [`STRETCH_LEN`] steps.
    #[inline(always)]
    pub fn stretch(self, from: usize) -> Self {
        let range = from.min(self.ids.len())..self.ids.len().min(from + STRETCH_LEN);
        Self {
            ids: &self.ids[range.clone()],
            kinds: &self.kinds[range.clone()],
            outputs: &self.outputs[range.clone()],
            released: &self.released[range],
        }
    }
}

/// What the model asks of one step.
pub struct LawfulStep {
    pub output_code: u8,
    /// False if the step releases a page and may not, or releases none and must.
    pub release_is_lawful: bool,
}

/// What each step of a stretch found in the byte of the page that it referenced, and in the byte of
/// the page that it released.
///
/// Past the stretch's end they are those of a hit that changes nothing. A count can then go over
/// the whole of an array, which takes a few vector instructions and no branch.
pub struct Notes {
    referenced: [u8; STRETCH_LEN],
    released: [u8; STRETCH_LEN],
}

impl Notes {
    pub const EMPTY: Self = Self {
        referenced: [0; STRETCH_LEN],
        released: [0; STRETCH_LEN],
    };

    /// Applies a stretch, while the bytes of the `next` are prefetched. `KEPT` has the bits that
    /// outlast a page's release.
    #[inline(always)]
    pub fn take<const KEPT: u8>(&mut self, pages: &mut [u8], claims: Claims, next: Claims) {
        if claims.ids.len() < STRETCH_LEN {
            self.referenced = [SEEN | RESIDENT; STRETCH_LEN];
            self.released = [0; STRETCH_LEN];
            self.take_singly::<KEPT>(pages, claims);
            return;
        }
        let is_prefetched = pages.len() > CACHED_PAGES && next.ids.len() == STRETCH_LEN;
        let next = is_prefetched.then_some(next);
        // Most stretches release nothing under a policy that reclaims in batches.
        if releases_nothing(claims.released) {
            self.take_in_groups::<KEPT, false>(pages, claims, next);
        } else {
            self.take_in_groups::<KEPT, true>(pages, claims, next);
        }
    }

    #[inline(never)]
    fn take_singly<const KEPT: u8>(&mut self, pages: &mut [u8], claims: Claims) {
        for (at, &id) in claims.ids.iter().enumerate() {
            let step = Step::new(id, claims.kinds[at], claims.released[at], pages.len());
            (self.referenced[at], self.released[at]) = step.apply::<KEPT, true>(pages);
        }
    }

    /// For a whole stretch. What it costs is its loads and stores, so it makes few of them.
    #[inline(never)]
    fn take_in_groups<const KEPT: u8, const RELEASES: bool>(
        &mut self,
        pages: &mut [u8],
        claims: Claims,
        next: Option<Claims>,
    ) {
        let (ids, kinds, released) = (
            groups(claims.ids),
            groups(claims.kinds),
            groups(claims.released),
        );
        let next = next.map(|next| (groups(next.ids), groups(next.released)));
        let (referenced_notes, _) = self.referenced.as_chunks_mut::<GROUP_LEN>();
        let (released_notes, _) = self.released.as_chunks_mut::<GROUP_LEN>();
        for group in 0..STRETCH_LEN / GROUP_LEN {
            if let Some((next_ids, next_released)) = next {
                for at in 0..GROUP_LEN {
                    prefetch(pages, next_ids[group][at].index());
                    if RELEASES {
                        prefetch(pages, byte_index(next_released[group][at]));
                    }
                }
            }
            let (mut referenced_word, mut released_word) = (0, 0);
            for at in 0..GROUP_LEN {
                let step = Step::new(
                    ids[group][at],
                    kinds[group][at],
                    released[group][at],
                    pages.len(),
                );
                let (referenced_bits, released_bits) = step.apply::<KEPT, RELEASES>(pages);
                referenced_word |= u32::from(referenced_bits) << (8 * at);
                released_word |= u32::from(released_bits) << (8 * at);
            }
            referenced_notes[group] = referenced_word.to_le_bytes();
            released_notes[group] = released_word.to_le_bytes();
        }
    }

    /// Takes back the steps of a stretch from `first` on.
    pub fn undo(&self, pages: &mut [u8], claims: Claims, first: usize) {
        let last = pages.len() - 1;
        for at in (first..claims.ids.len()).rev() {
            pages[byte_index(claims.released[at]).min(last)] = self.released[at];
            pages[byte_index(claims.ids[at].0)] = self.referenced[at];
        }
    }

    /// `lawful` is given the byte of a step's page, and whether the step releases a page. It is
    /// called once for each step, in order.
    #[inline(always)]
    pub fn first_unlawful_step(
        &self,
        claims: Claims,
        mut lawful: impl FnMut(u8, bool) -> LawfulStep,
    ) -> Option<usize> {
        let len = claims.ids.len().min(STRETCH_LEN);
        let ids = &claims.ids[..len];
        let outputs = &claims.outputs[..len];
        let released = &claims.released[..len];
        // The wide columns are narrowed first, so that the loop with the rules has only bytes.
        let mut releases = [false; STRETCH_LEN];
        let mut unlawful = [0; STRETCH_LEN];
        for at in 0..len {
            releases[at] = released[at] != NO_PAGE;
            unlawful[at] = u8::from(released[at] == ids[at].0);
        }
        for at in 0..len {
            let expected = lawful(self.referenced[at], releases[at]);
            let has_wrong_output = outputs[at] != expected.output_code;
            let releases_absent_page = releases[at] != (self.released[at] & RESIDENT != 0);
            unlawful[at] |=
                u8::from(has_wrong_output | !expected.release_is_lawful | releases_absent_page);
        }
        if unlawful == [0; STRETCH_LEN] {
            return None;
        }
        unlawful.iter().position(|&flag| flag != 0)
    }

    /// How many steps referenced a page that was absent.
    #[inline(always)]
    pub fn misses(&self) -> u8 {
        let flags = self
            .referenced
            .iter()
            .map(|&bits| u8::from(bits & RESIDENT == 0));
        flags.fold(0, u8::wrapping_add)
    }

    /// The misses so far, summed over a stretch of `len` steps. Each counts from its own step on.
    #[inline(always)]
    pub fn growth_sum(&self, len: usize) -> u64 {
        let mut sum = 0u16;
        for (at, &bits) in self.referenced.iter().enumerate() {
            sum += u16::from(bits & RESIDENT == 0) * (len as u16).saturating_sub(at as u16);
        }
        sum.into()
    }

    /// How many steps referenced a page that was new or had been freed.
    #[inline(always)]
    pub fn first_loads(&self) -> u8 {
        let flags = self
            .referenced
            .iter()
            .map(|&bits| u8::from(bits & SEEN == 0));
        flags.fold(0, u8::wrapping_add)
    }

    /// How many steps referenced a page for the first time.
    #[inline(always)]
    pub fn new_pages(&self) -> u8 {
        let flags = self.referenced.iter().map(|&bits| u8::from(bits == 0));
        flags.fold(0, u8::wrapping_add)
    }

    /// How many of the steps wrote to a page that was clean.
    #[inline(always)]
    pub fn dirtied_pages(&self, kinds: &[Kind]) -> u8 {
        let steps = self.referenced.iter().zip(kinds);
        let flags = steps.map(|(&bits, &kind)| kind as u8 & !bits & DIRTY);
        flags.fold(0, u8::wrapping_add)
    }

    /// How many steps released a dirty page.
    #[inline(always)]
    pub fn dirty_releases(&self) -> u8 {
        let flags = self.released.iter().map(|bits| bits & DIRTY);
        flags.fold(0, u8::wrapping_add)
    }

    /// For each of the first `len` steps, by how much it changed the state's length.
    #[inline(always)]
    pub fn length_changes(&self, len: usize) -> impl Iterator<Item = i32> {
        let was_resident = |bits: &u8| i32::from(bits & RESIDENT != 0);
        let steps = self.referenced[..len].iter().zip(&self.released);
        steps.map(move |(referenced, released)| {
            1 - was_resident(referenced) - was_resident(released)
        })
    }
}

/// A column of a whole stretch.
#[inline(always)]
fn groups<T>(column: &[T]) -> &[[T; GROUP_LEN]] {
    &column.as_chunks().0[..STRETCH_LEN / GROUP_LEN]
}

/// What a step does to the pages' bytes.
#[derive(Clone, Copy)]
struct Step {
    referenced_index: usize,
    released_index: usize,
    gained_bits: u8,
}

impl Step {
    /// A released id that is no page's is taken for the last of the `bytes`, which is no page's
    /// either.
    #[inline(always)]
    fn new(id: PageId, kind: Kind, released: u32, bytes: usize) -> Self {
        Self {
            referenced_index: id.index() + 1,
            released_index: byte_index(released).min(bytes - 1),
            gained_bits: SEEN | RESIDENT | (kind as u8 & DIRTY),
        }
    }

    /// Returns the bytes of the referenced and the released page as they were.
    #[inline(always)]
    fn apply<const KEPT: u8, const RELEASES: bool>(self, pages: &mut [u8]) -> (u8, u8) {
        let referenced_bits = pages[self.referenced_index];
        let mut released_bits = 0;
        if RELEASES {
            released_bits = pages[self.released_index];
            pages[self.released_index] = SEEN | (released_bits & KEPT);
        }
        pages[self.referenced_index] = referenced_bits | self.gained_bits;
        (referenced_bits, released_bits)
    }
}
