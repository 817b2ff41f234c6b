//! Turns a source's freed ranges into the ids of the live pages in them.

use std::collections::BTreeMap;

use pagemata_base::FreedRange;
use pagemata_sdk::{PageId, PageNumber};

use crate::batch::BatchBuf;
use crate::page_table::PageTable;

/// How many consecutive page numbers share one word of bits.
const GROUP_PAGES: u64 = u64::BITS as u64;

/// The pages that have been referenced in this pass, and not freed since.
#[derive(Default)]
pub struct LivePages {
    /// By id.
    is_live: Vec<bool>,
    /// The same pages in order of address: a bit for each, by address space and group. No word is
    /// 0, so a range costs nothing for the dead pages in it.
    groups: BTreeMap<(u32, u64), u64>,
    /// Pages that have been freed, and wait for the reference that follows.
    waiting: Vec<PageId>,
}

impl LivePages {
    /// Every page of the table is live.
    pub fn all_of(table: &PageTable) -> Self {
        let mut live = Self::default();
        live.is_live.resize(table.distinct_pages() as usize, false);
        for id in 0..table.distinct_pages() {
            live.insert(PageId(id), table);
        }
        live
    }

    /// Fills in the frees of a batch that has its ids, and takes its freed ranges away. Frees after
    /// its last reference are kept for the next batch.
    pub fn resolve(&mut self, batch: &mut BatchBuf, table: &PageTable) {
        self.is_live.resize(table.distinct_pages() as usize, false);
        let mut ranges = batch.references.frees.drain(..).peekable();
        for (index, &id) in batch.ids.iter().enumerate() {
            while let Some(range) = ranges.next_if(|range| range.before <= index) {
                self.free(&range, table);
            }
            if !self.waiting.is_empty() {
                for page in self.waiting.drain(..) {
                    batch.frees.push(index, page);
                }
            }
            if !self.is_live[id.index()] {
                self.insert(id, table);
            }
        }
        for range in ranges {
            self.free(&range, table);
        }
    }

    fn insert(&mut self, id: PageId, table: &PageTable) {
        let (space, PageNumber(page)) = table.page(id);
        let bits = self.groups.entry((space, page / GROUP_PAGES)).or_default();
        *bits |= 1 << (page % GROUP_PAGES);
        self.is_live[id.index()] = true;
    }

    fn free(&mut self, range: &FreedRange, table: &PageTable) {
        if range.pages.is_empty() {
            return;
        }
        let first = *range.pages.start();
        let last = *range.pages.end();
        let keys = (range.space, first / GROUP_PAGES)..=(range.space, last / GROUP_PAGES);
        let mut emptied = Vec::new();
        for (&(space, group), bits) in self.groups.range_mut(keys) {
            let group_start = group * GROUP_PAGES;
            let lowest_bit = first.saturating_sub(group_start);
            let highest_bit = (last - group_start).min(GROUP_PAGES - 1);
            let in_range = (u64::MAX << lowest_bit) & (u64::MAX >> (GROUP_PAGES - 1 - highest_bit));
            let mut freed = *bits & in_range;
            *bits &= !in_range;
            if *bits == 0 {
                emptied.push((space, group));
            }
            while freed != 0 {
                let page = PageNumber(group_start + u64::from(freed.trailing_zeros()));
                let id = table.id(space, page).expect("a live page has an id");
                self.is_live[id.index()] = false;
                self.waiting.push(id);
                freed &= freed - 1;
            }
        }
        for key in emptied {
            self.groups.remove(&key);
        }
    }
}
