//! How often each band of pages is referenced in each period of time.

use pagemata_replay::Input;
use pagemata_sdk::PageId;
use serde::Serialize;

use super::timeline::MAX_PERIODS;

/// References are counted in so many groups of pages. While there are no more pages than this, each
/// is a group of its own.
const GROUPS: usize = 4096;
/// The most rows in a finished map.
const MAX_ROWS: usize = 120;
/// The shades of a cell, beside the blank.
const SHADES: u8 = 8;
const MAX_NAME_CHARS: usize = 40;

#[derive(Serialize)]
pub struct TraceMap {
    /// Whether rows are in order of page number, rather than of first reference.
    pub by_number: bool,
    /// The references in a column.
    pub width: u64,
    /// The most references in any cell.
    pub most: u64,
    pub shades: u8,
    pub rows: Vec<MapRow>,
}

#[derive(Serialize)]
pub struct MapRow {
    pub pages: u64,
    /// The name of its first page.
    pub first: String,
    /// A digit a column: 0 for no reference, and then shades in equal ratios up to the most.
    pub cells: String,
}

/// The counts from which a map is made. A group is 2 to the power `id_shift` consecutive ids, and a
/// period is 2 to the power `time_shift` references.
#[derive(Default)]
pub(super) struct ReferenceGrid {
    /// By period, and then by group.
    periods: Vec<Vec<u64>>,
    references: u64,
    time_shift: u32,
    id_shift: u32,
}

impl ReferenceGrid {
    #[inline]
    pub fn add(&mut self, id: PageId) {
        if self.references >> self.time_shift == MAX_PERIODS as u64 {
            self.merge_periods();
        }
        while id.index() >> self.id_shift >= GROUPS {
            self.merge_groups();
        }
        let period = (self.references >> self.time_shift) as usize;
        if period == self.periods.len() {
            self.periods.push(vec![0; GROUPS]);
        }
        self.periods[period][id.index() >> self.id_shift] += 1;
        self.references += 1;
    }

    fn merge_periods(&mut self) {
        let sum = |[first, second]: &[Vec<u64>; 2]| {
            (0..GROUPS)
                .map(|group| first[group] + second[group])
                .collect()
        };
        self.periods = self.periods.as_chunks().0.iter().map(sum).collect();
        self.time_shift += 1;
    }

    fn merge_groups(&mut self) {
        for period in &mut self.periods {
            *period = period.chunks(2).map(|pair| pair[0] + pair[1]).collect();
            period.resize(GROUPS, 0);
        }
        self.id_shift += 1;
    }

    pub fn map(&self, input: &Input) -> TraceMap {
        let pages = input.known_pages();
        let group_len = 1u64 << self.id_shift;
        let first_id = |group: usize| PageId((group << self.id_shift) as u32);
        let pages_in = |&group: &usize| group_len.min(pages - group as u64 * group_len);

        let mut groups: Vec<_> = (0..GROUPS.min(pages.div_ceil(group_len) as usize)).collect();
        let by_number = group_len == 1;
        if by_number {
            groups.sort_by_key(|&group| input.page(first_id(group)));
        }
        let bands: Vec<_> = groups
            .chunks(groups.len().div_ceil(MAX_ROWS).max(1))
            .collect();
        let counts: Vec<_> = bands.iter().map(|band| self.counts_of(band)).collect();
        let most = counts.iter().flatten().copied().max().unwrap_or(0);

        let mut rows = Vec::new();
        for (band, counts) in bands.iter().zip(counts) {
            let name = input.page_name(first_id(band[0]));
            rows.push(MapRow {
                pages: band.iter().map(pages_in).sum(),
                first: name.chars().take(MAX_NAME_CHARS).collect(),
                cells: counts.iter().map(|&count| shade(count, most)).collect(),
            });
        }
        TraceMap {
            by_number,
            width: 1 << self.time_shift,
            most,
            shades: SHADES,
            rows,
        }
    }

    /// The references to some groups in each period.
    fn counts_of(&self, groups: &[usize]) -> Vec<u64> {
        let count = |period: &Vec<u64>| groups.iter().map(|&group| period[group]).sum();
        self.periods.iter().map(count).collect()
    }
}

fn shade(count: u64, most: u64) -> char {
    let shade = if count == 0 {
        0
    } else if count == most {
        SHADES
    } else {
        let share = (count as f64).ln() / (most as f64).ln();
        1 + (share * f64::from(SHADES)) as u8
    };
    char::from(b'0' + shade)
}
