//! The address space and number of each page, by id.

use pagemata_sdk::{PageId, PageNumber, prefetch};

use crate::batch::{BatchBuf, PREFETCH_DISTANCE};

#[derive(Default)]
pub struct PageList {
    numbers: Vec<PageNumber>,
    /// It goes only as far as the last page outside space 0.
    spaces: Vec<u32>,
}

impl PageList {
    #[inline]
    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    pub fn has_spaces(&self) -> bool {
        !self.spaces.is_empty()
    }

    pub fn bytes_per_page(&self) -> u64 {
        let for_space = if self.has_spaces() {
            size_of::<u32>()
        } else {
            0
        };
        (size_of::<PageNumber>() + for_space) as u64
    }

    #[inline]
    pub fn push(&mut self, space: u32, page: PageNumber) {
        if space != 0 {
            self.spaces.resize(self.numbers.len(), 0);
            self.spaces.push(space);
        }
        self.numbers.push(page);
    }

    #[inline]
    pub fn get(&self, id: PageId) -> (u32, PageNumber) {
        (self.space(id), self.numbers[id.index()])
    }

    #[inline]
    pub fn space(&self, id: PageId) -> u32 {
        self.spaces.get(id.index()).copied().unwrap_or(0)
    }

    /// Each page's entry, address space and number, in order of id.
    pub fn iter(&self) -> impl Iterator<Item = (u32, u32, PageNumber)> + Clone {
        (0..self.len() as u32).map(|id| {
            let (space, page) = self.get(PageId(id));
            (id + 1, space, page)
        })
    }

    /// Fills in a batch's page numbers and address spaces from its ids.
    pub fn look_up(&self, batch: &mut BatchBuf) {
        let ids = &batch.ids;
        let numbers = &self.numbers[..];
        let pages = ids.iter().enumerate().map(|(index, id)| {
            if let Some(later) = ids.get(index + PREFETCH_DISTANCE) {
                prefetch(numbers, later.index());
            }
            numbers[id.index()]
        });
        batch.references.pages.extend(pages);
        if self.has_spaces() {
            let spaces = ids.iter().map(|&id| self.space(id));
            batch.references.spaces.extend(spaces);
        } else {
            batch.references.spaces.resize(ids.len(), 0);
        }
    }
}
