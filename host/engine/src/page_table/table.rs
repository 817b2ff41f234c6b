//! The page table, which takes a batch at a time.

use std::mem;

use pagemata_base::Vectors;
use pagemata_sdk::{PageId, PageNumber};

use super::direct::{Direct, UNRESOLVED};
use super::hashed::Hashed;
use super::page_list::PageList;
use super::recent::Recent;
use crate::batch::{BatchBuf, PREFETCH_DISTANCE};

/// The most distinct pages in one trace: 4 TiB of 4 KiB pages.
pub(crate) const MAX_PAGES: usize = 1 << 30;
/// The cache of recent pages is left for the rest of a batch once it has lacked so many pages, and
/// one more for every so many references.
const RECENT_PATIENCE: usize = 32;

#[derive(Debug, thiserror::Error)]
#[error("more than 2^30 distinct pages, which is the limit; use a larger --page-size, or --limit")]
pub struct TooManyPages;

pub struct PageTable {
    pages: PageList,
    recent: Recent,
    direct: Direct,
    /// The pages that `direct` does not cover.
    hashed: Hashed,
    /// Room for the indexes of a batch's unresolved references.
    unresolved: Vec<u32>,
}

/// References, and the ids that they are to be given. The columns have one length.
struct Columns<'a> {
    pages: &'a [PageNumber],
    spaces: &'a [u32],
    ids: &'a mut [PageId],
}

impl PageTable {
    pub fn new(memory_limit: u64) -> Self {
        Self {
            pages: PageList::default(),
            recent: Recent::new(),
            direct: Direct::new(memory_limit),
            hashed: Hashed::new(),
            unresolved: Vec::new(),
        }
    }

    /// The number of distinct pages so far.
    pub fn distinct_pages(&self) -> u32 {
        self.pages.len() as u32
    }

    /// The bytes that it will take once it has grown to so many pages.
    pub fn footprint(&self, pages: u64) -> u64 {
        // New pages are expected to be hashed as often as the earlier ones were.
        let known = u64::from(self.distinct_pages()).max(1);
        let hashed = self.hashed.len() as u64 * pages.max(known) / known;
        let tables = self.direct.bytes() + self.hashed.bytes_for(hashed as usize);
        tables + pages * self.pages.bytes_per_page()
    }

    /// The address space and number of a page.
    #[inline]
    pub fn page(&self, id: PageId) -> (u32, PageNumber) {
        self.pages.get(id)
    }

    /// The id of a page, if it has one.
    #[inline]
    pub(crate) fn id(&self, space: u32, page: PageNumber) -> Option<PageId> {
        if self.direct.covers(space, page) {
            return self.direct.get(page).checked_sub(1).map(PageId);
        }
        let hashed = self.hashed.view();
        hashed.find(hashed.hash(space, page), space, page, Some(&self.pages))
    }

    /// Fills in a batch's page numbers and address spaces from its ids.
    pub fn look_up(&self, batch: &mut BatchBuf) {
        self.pages.look_up(batch);
        batch.id_bound = self.distinct_pages();
    }

    /// Fills in a batch's ids from its references.
    pub fn number(&mut self, batch: &mut BatchBuf) -> Result<(), TooManyPages> {
        let references = &batch.references;
        batch.ids.resize(references.len(), UNRESOLVED);
        let columns = Columns {
            pages: &references.pages,
            spaces: &references.spaces,
            ids: &mut batch.ids,
        };
        let any_space = Vectors::widest().run(
            #[inline(always)]
            || columns.spaces.iter().fold(0, |any, space| any | space),
        );
        if any_space != 0 || self.pages.has_spaces() {
            self.number_columns::<true>(columns)?;
        } else {
            self.number_columns::<false>(columns)?;
        }
        batch.id_bound = self.distinct_pages();
        Ok(())
    }

    /// Without `SPACES`, every page is in address space 0.
    fn number_columns<const SPACES: bool>(&mut self, columns: Columns) -> Result<(), TooManyPages> {
        let columns = self.number_while_recent::<SPACES>(columns)?;
        if self.direct.len() == 0 {
            let len = columns.ids.len();
            return self.resolve::<SPACES>(columns, len, |position| position);
        }
        self.direct.look_up(columns.pages, columns.ids);
        if SPACES {
            for (id, &space) in columns.ids.iter_mut().zip(columns.spaces) {
                *id = if space == 0 { *id } else { UNRESOLVED };
            }
        }
        let mut room = mem::take(&mut self.unresolved);
        let listed = Vectors::widest().run(
            #[inline(always)]
            || list_unresolved(columns.ids, &mut room),
        );
        let index_at = |position: usize| listed[position] as usize;
        let resolved = self.resolve::<SPACES>(columns, listed.len(), index_at);
        self.unresolved = room;
        resolved
    }

    /// Gives ids to the first references, for as long as they keep to recent pages. Returns the rest.
    fn number_while_recent<'a, const SPACES: bool>(
        &mut self,
        Columns { pages, spaces, ids }: Columns<'a>,
    ) -> Result<Columns<'a>, TooManyPages> {
        let mut from = 0;
        let mut lacked = 0;
        while lacked < RECENT_PATIENCE + from / RECENT_PATIENCE {
            from +=
                self.recent
                    .look_up::<SPACES>(&pages[from..], &spaces[from..], &mut ids[from..]);
            let (Some(&space), Some(&page)) = (spaces.get(from), pages.get(from)) else {
                break;
            };
            ids[from] = match self.id(space, page) {
                Some(id) => id,
                None => self.find_directly_or_add(space, page)?,
            };
            self.recent.remember(space, page, ids[from]);
            from += 1;
            lacked += 1;
        }
        Ok(Columns {
            pages: &pages[from..],
            spaces: &spaces[from..],
            ids: &mut ids[from..],
        })
    }

    /// Gives ids to `count` references in order, by hashing them. `index_at` gives the index of
    /// each in the columns.
    #[inline(never)]
    fn resolve<const SPACES: bool>(
        &mut self,
        Columns { pages, spaces, ids }: Columns,
        count: usize,
        index_at: impl Fn(usize) -> usize,
    ) -> Result<(), TooManyPages> {
        let ids = &mut ids[..pages.len()];
        let space_at = |index: usize| if SPACES { spaces[index] } else { 0 };
        let mut hashed = self.hashed.view();
        // Until a reference is resolved its id holds its hash, so that its slot can be prefetched.
        for index in (0..count).map(&index_at) {
            ids[index].0 = hashed.hash(space_at(index), pages[index]);
        }
        for position in 0..count {
            if position + PREFETCH_DISTANCE < count {
                hashed.prefetch(ids[index_at(position + PREFETCH_DISTANCE)].0);
            }
            let index = index_at(position);
            let (hash, space, page) = (ids[index].0, space_at(index), pages[index]);
            if let Some(id) = hashed.find(hash, space, page, SPACES.then_some(&self.pages)) {
                ids[index] = id;
            } else {
                ids[index] = self.find_directly_or_add(space, page)?;
                hashed = self.hashed.view();
            }
        }
        Ok(())
    }

    /// For a page that is not hashed. The array may have gained it since the batch was looked up.
    #[inline(never)]
    fn find_directly_or_add(
        &mut self,
        space: u32,
        page: PageNumber,
    ) -> Result<PageId, TooManyPages> {
        if self.direct.covers(space, page)
            && let Some(id) = self.direct.get(page).checked_sub(1)
        {
            return Ok(PageId(id));
        }
        if self.pages.len() == MAX_PAGES {
            return Err(TooManyPages);
        }
        let id = self.distinct_pages();
        self.pages.push(space, page);
        if !self.direct.offer(space, page, id + 1) {
            self.hashed.insert(space, page, id + 1);
            if self.hashed.is_crowded() {
                self.rebuild();
            }
        }
        Ok(PageId(id))
    }

    /// Divides the pages afresh between the array and a hash table with room for its share.
    #[cold]
    fn rebuild(&mut self) {
        let covered = self.direct.refit(&self.pages);
        let others = self
            .pages
            .iter()
            .filter(|&(_, space, page)| !self.direct.covers(space, page));
        // Each rebuild goes over all pages, so it leaves room in proportion to them.
        let room = (self.pages.len() - covered).max(self.pages.len() / 64);
        self.hashed.rebuild(room, others);
    }
}

/// Lists the indexes of the ids that are unresolved.
#[inline(always)]
fn list_unresolved<'a>(ids: &[PageId], list: &'a mut Vec<u32>) -> &'a [u32] {
    const CHUNK: usize = u64::BITS as usize;
    list.clear();
    for (chunk, start) in ids.chunks(CHUNK).zip((0..).step_by(CHUNK)) {
        // Only an unresolved id has its top bit set.
        let bits = chunk
            .iter()
            .zip(0..)
            .map(|(id, at)| u64::from(id.0 >> 31) << at);
        let mut unresolved = bits.fold(0, |all, bit| all | bit);
        while unresolved != 0 {
            list.push(start + unresolved.trailing_zeros());
            unresolved &= unresolved - 1;
        }
    }
    list
}
