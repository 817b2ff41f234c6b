use std::collections::HashMap;

use pagemata_sdk::{Kind, PageId, PageNumber};
use rand_core::{Rng, SeedableRng};

use super::PageTable;
use crate::batch::{BATCH_LEN, BatchBuf};

/// A page table, held against a plain map.
struct Checked {
    table: PageTable,
    plain: HashMap<(u32, PageNumber), PageId>,
}

impl Checked {
    fn new(memory_limit: u64) -> Self {
        Self {
            table: PageTable::new(memory_limit),
            plain: HashMap::new(),
        }
    }

    fn number(&mut self, references: &[(u32, u64)]) {
        let mut batch = BatchBuf::default();
        for &(space, page) in references {
            batch.references.push(PageNumber(page), space, Kind::Read);
        }
        self.table.number(&mut batch).unwrap();
        assert_eq!(batch.ids.len(), references.len());
        for (&id, &(space, page)) in batch.ids.iter().zip(references) {
            let page = PageNumber(page);
            let next = PageId(self.plain.len() as u32);
            assert_eq!(id, *self.plain.entry((space, page)).or_insert(next));
            assert_eq!(self.table.page(id), (space, page));
            assert_eq!(self.table.id(space, page), Some(id));
        }
        assert_eq!(batch.id_bound as usize, self.plain.len());
    }
}

#[test]
fn ids_are_those_of_a_plain_map_as_pages_move_between_the_array_and_the_hash_table() {
    // Each phase has the first so many forms of page number, in so many address spaces.
    let small_first = [(1, 1), (4, 1), (4, 3), (1, 1)];
    let spaces_first = [(4, 3), (1, 1), (1, 1), (2, 2)];
    for (memory_limit, phases) in [
        (0, small_first),
        (u64::MAX, small_first),
        (u64::MAX, spaces_first),
    ] {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        let mut checked = Checked::new(memory_limit);
        for round in 0..80 {
            let (forms, spaces) = phases[round / 20];
            let mut references = Vec::new();
            // Some batches keep to a few pages, as a program's do.
            let widths = if round % 4 == 0 { 4 } else { 19 };
            for _ in 0..random.next_u32() % 6000 {
                let small = random.next_u64() % (1 << (random.next_u32() % widths));
                let page = match random.next_u32() % forms {
                    0 => small,
                    1 => small << 43,
                    2 => u64::MAX - small,
                    _ => (1 << 18) - 9 + small,
                };
                references.push((random.next_u32() % spaces, page));
            }
            checked.number(&references);
        }
        assert_eq!(checked.table.id(7, PageNumber(0)), None);
    }
}

fn bytes_after(pages: impl Iterator<Item = u64>) -> u64 {
    let mut table = PageTable::new(u64::MAX);
    let mut pages = pages.peekable();
    let mut batch = BatchBuf::default();
    while pages.peek().is_some() {
        batch.clear();
        batch.references.push_reads(pages.by_ref().take(BATCH_LEN));
        table.number(&mut batch).unwrap();
    }
    table.footprint(table.distinct_pages().into())
}

#[test]
fn a_few_sparse_pages_take_little_memory() {
    assert!(bytes_after((0..1000).map(|page| page * 16_000)) < 300_000);
}

#[test]
fn dense_pages_index_an_array_however_far_they_go() {
    // Every fourth number up to 2^25. Hashing them would take 24 bytes for each, beside the 8 of
    // its number.
    let pages = 1 << 23;
    assert!(bytes_after((0..pages).map(|page| 4 * page)) < 25 * pages);
}
