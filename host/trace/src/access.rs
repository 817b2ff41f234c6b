//! Accesses: what a trace records, before it is split into pages.

use std::ops::RangeInclusive;

use pagemata_sdk::Kind;

/// Block traces count in these, whatever the size of the device's own sectors.
pub const SECTOR_BYTES: u64 = 512;

/// What the positions and sizes of a trace's accesses count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Positions are addresses and sizes are in bytes, so any page size can be replayed.
    Bytes,
    /// Positions are page numbers and sizes are in pages.
    Pages,
}

/// Which fields a trace's records have. A field that they lack has its default in every access.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordFields {
    pub unit: Unit,
    /// True if records give sizes. Otherwise every size is 1.
    pub sizes: bool,
    /// True if records give kinds. Otherwise every access is a read.
    pub kinds: bool,
    /// True if the page numbers stand for names.
    pub named: bool,
    /// True if there may be [events](crate::Event), such as frees, among the records.
    pub events: bool,
}

impl RecordFields {
    /// Page numbers and nothing more.
    pub const PAGES: Self = Self {
        unit: Unit::Pages,
        sizes: false,
        kinds: false,
        named: false,
        events: false,
    };
    /// Addresses with sizes and kinds.
    pub const ACCESSES: Self = Self {
        unit: Unit::Bytes,
        sizes: true,
        kinds: true,
        named: false,
        events: false,
    };
    /// Requests to a device or a file, among which may be discards.
    pub const REQUESTS: Self = Self {
        events: true,
        ..Self::ACCESSES
    };
    /// Addresses with kinds.
    pub const ADDRESSES: Self = Self {
        sizes: false,
        ..Self::ACCESSES
    };

    /// What these records have and the `others` lack, if anything.
    pub(crate) fn field_missing_from(self, others: Self) -> Option<&'static str> {
        let fields = [
            ("sizes", self.sizes && !others.sizes),
            ("kinds", self.kinds && !others.kinds),
            ("frees", self.events && !others.events),
        ];
        fields
            .into_iter()
            .find_map(|(name, is_missing)| is_missing.then_some(name))
    }
}

/// One record of a trace. It covers `at..=at + size - 1`, which is never empty and never overflows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    /// The position: an address or a page number, according to the trace's [`Unit`].
    pub at: u64,
    pub size: u32,
    /// The number of the address space.
    pub space: u32,
    pub kind: Kind,
}

impl Access {
    #[inline]
    pub(crate) fn of_one_unit(at: u64, space: u32, kind: Kind) -> Self {
        Self {
            at,
            size: 1,
            space,
            kind,
        }
    }

    /// The last position that the access covers.
    #[inline]
    fn last(self) -> u64 {
        self.at + u64::from(self.size - 1)
    }

    /// The pages that the access touches, when a page has `page_units` units.
    #[inline]
    pub fn pages(self, page_units: u64) -> RangeInclusive<u64> {
        let page_of = |at: u64| {
            if page_units.is_power_of_two() {
                at >> page_units.ilog2()
            } else {
                at / page_units
            }
        };
        page_of(self.at)..=page_of(self.last())
    }

    /// The part of the access that lies in `pages`. The access must touch all of them.
    #[inline]
    pub(crate) fn within(self, pages: RangeInclusive<u64>, page_units: u64) -> Self {
        let start_of_pages = pages.start() * page_units;
        let end_of_pages = (pages.end() * page_units).saturating_add(page_units - 1);
        let first = self.at.max(start_of_pages);
        let last = self.last().min(end_of_pages);
        Self {
            at: first,
            size: (last - first + 1) as u32,
            ..self
        }
    }
}
