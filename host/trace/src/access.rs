//! Accesses: what a trace records, before it is split into pages.

use std::ops::RangeInclusive;

use pagemata_sdk::Kind;

use super::{Only, limits};

/// What the positions and sizes of a trace's accesses count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Addresses and bytes, so any page size can be replayed.
    Bytes,
    /// Page numbers and pages.
    Pages,
}

/// What a trace's records can say. What they cannot say has its default in every access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordFields {
    pub unit: Unit,
    pub sizes: bool,
    pub kinds: bool,
    /// Page numbers stand for names.
    pub named: bool,
}

impl RecordFields {
    /// Page numbers and nothing more.
    pub const PAGES: Self = Self {
        unit: Unit::Pages,
        sizes: false,
        kinds: false,
        named: false,
    };
    /// Addresses with sizes and kinds.
    pub const ACCESSES: Self = Self {
        unit: Unit::Bytes,
        sizes: true,
        kinds: true,
        named: false,
    };
    /// Addresses with kinds.
    pub const ADDRESSES: Self = Self {
        sizes: false,
        ..Self::ACCESSES
    };
}

/// One record of a trace. It covers `at..=at + size - 1`, which is never empty and never overflows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub at: u64,
    pub size: u32,
    pub space: u32,
    pub kind: Kind,
}

impl Access {
    fn last(self) -> u64 {
        self.at + u64::from(self.size - 1)
    }

    /// The pages that it touches, when a page has `units` units.
    #[inline]
    pub fn pages(self, units: u64) -> RangeInclusive<u64> {
        let page = |at: u64| {
            if units.is_power_of_two() {
                at >> units.ilog2()
            } else {
                at / units
            }
        };
        page(self.at)..=page(self.last())
    }

    /// The part of it that lies in `pages`, all of which it touches.
    #[inline]
    pub(super) fn within(self, pages: RangeInclusive<u64>, units: u64) -> Self {
        let at = self.at.max(pages.start() * units);
        let last = self
            .last()
            .min((pages.end() * units).saturating_add(units - 1));
        Self {
            at,
            size: (last - at + 1) as u32,
            ..self
        }
    }
}

/// A batch of accesses, one column a field, small enough to stay in the cache between decoding and paging.
///
/// A batch serves one trace. A decoder that writes only positions therefore finds the defaults in the other columns.
pub struct Accesses {
    len: usize,
    at: Box<[u64; Self::CAPACITY]>,
    sizes: Box<[u32; Self::CAPACITY]>,
    spaces: Box<[u32; Self::CAPACITY]>,
    kinds: Box<[Kind; Self::CAPACITY]>,
    largest_size: u64,
}

impl Accesses {
    const CAPACITY: usize = 2048;
    /// The accesses that may always be added to a batch that is not full.
    pub(super) const SLACK: usize = 64;

    pub(super) fn new() -> Self {
        Self {
            len: 0,
            at: Box::new([0; _]),
            sizes: Box::new([1; _]),
            spaces: Box::new([0; _]),
            kinds: Box::new([Kind::Read; _]),
            largest_size: limits::RECORD_PAGES,
        }
    }

    /// A batch for trying a format out. It takes any size, so that a record past the limit is reported as that.
    pub(super) fn for_trial() -> Self {
        Self {
            largest_size: u64::MAX,
            ..Self::new()
        }
    }

    /// Sets how many units make a page, which bounds the size of an access.
    pub(super) fn set_page_units(&mut self, units: u64) {
        self.largest_size = limits::RECORD_PAGES
            .saturating_mul(units)
            .min(u32::MAX.into());
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn iter(&self) -> impl Iterator<Item = Access> + '_ {
        (0..self.len).map(|index| self.get(index))
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Access {
        Access {
            at: self.at[index],
            size: self.sizes[index],
            space: self.spaces[index],
            kind: self.kinds[index],
        }
    }

    /// Positions, sizes, spaces and kinds, from the access `from` on.
    pub(super) fn columns(&self, from: usize) -> (&[u64], &[u32], &[u32], &[Kind]) {
        let range = from..self.len;
        (
            &self.at[range.clone()],
            &self.sizes[range.clone()],
            &self.spaces[range.clone()],
            &self.kinds[range],
        )
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.len > Self::CAPACITY - Self::SLACK
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    #[inline]
    fn set(&mut self, index: usize, access: Access) {
        self.at[index] = access.at;
        self.sizes[index] = access.size;
        self.spaces[index] = access.space;
        self.kinds[index] = access.kind;
    }

    /// Adds an access of one unit.
    #[inline]
    pub(super) fn push(&mut self, at: u64, space: u32, kind: Kind) {
        self.set(
            self.len,
            Access {
                at,
                size: 1,
                space,
                kind,
            },
        );
        self.len += 1;
    }

    /// Adds an access of `size` units. One of none touches no page, and is left out.
    #[inline]
    pub(super) fn push_sized(
        &mut self,
        at: u64,
        size: u64,
        space: u32,
        kind: Kind,
    ) -> Result<(), String> {
        let Some(beyond) = size.checked_sub(1) else {
            return Ok(());
        };
        if size > self.largest_size || at.checked_add(beyond).is_none() {
            return Err(self.too_large(size));
        }
        self.set(
            self.len,
            Access {
                at,
                size: size as u32,
                space,
                kind,
            },
        );
        self.len += 1;
        Ok(())
    }

    #[cold]
    fn too_large(&self, size: u64) -> String {
        if size > self.largest_size {
            let pages = limits::RECORD_PAGES;
            format!(
                "a size of {size} is past the limit: one record may cover {pages} pages and under 4 GiB"
            )
        } else {
            format!("a size of {size} runs past the end of the 64-bit address space")
        }
    }

    /// The unused part of the column of positions, for a decoder that has nothing else to write.
    #[inline]
    pub(super) fn spare_positions(&mut self) -> &mut [u64] {
        &mut self.at[self.len..]
    }

    /// Takes in the first `count` of the spare positions.
    #[inline]
    pub(super) fn commit_positions(&mut self, count: usize) {
        self.len += count;
    }

    pub(super) fn retain(&mut self, only: Only) {
        let keeps = [Kind::Read, Kind::Write, Kind::Fetch].map(|kind| only.keeps(kind));
        let mut kept = 0;
        for index in 0..self.len {
            let access = self.get(index);
            self.set(kept, access);
            kept += usize::from(keeps[access.kind as usize]);
        }
        self.len = kept;
    }
}
