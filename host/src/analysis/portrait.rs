//! A trace and its runs over time, at a resolution that does not depend on the trace's length.

use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use pagemata_sdk::PageId;
use serde::Serialize;

use crate::engine::{Batch, Observer, Plan, Steps};
use crate::experiment::{Hooks, Input};

/// Time is cut into at most so many spans. When they run out, neighbours are merged.
const SPANS: usize = 256;
/// While there are no more pages than this, each is followed by itself.
const TRACKS: usize = 4096;
/// The rows of the finished map.
const ROWS: usize = 120;
/// Its shades, beside the blank.
const SHADES: u32 = 8;

/// Gathers the map of a trace, and each run's timeline.
#[derive(Default)]
pub struct Portraitist {
    grid: Grid,
    timelines: HashMap<usize, Arc<Mutex<Timeline>>>,
}

impl Portraitist {
    pub fn timeline(&self, index: usize) -> Option<Timeline> {
        Some(
            self.timelines
                .get(&index)?
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .clone(),
        )
    }

    pub fn map(&self, input: &Input) -> TraceMap {
        self.grid.map(input)
    }
}

impl Hooks for Portraitist {
    fn observers(&mut self, index: usize, _: &Plan, _: &Input) -> Result<Vec<Box<dyn Observer>>> {
        let timeline = Arc::default();
        self.timelines.insert(index, Arc::clone(&timeline));
        Ok(vec![Box::new(timeline)])
    }

    fn batch(&mut self, batch: Batch) {
        batch
            .ids
            .iter()
            .filter(|_| batch.counted)
            .for_each(|&id| self.grid.add(id));
    }
}

/// Consecutive steps of one run.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub references: u64,
    pub misses: u64,
    pub resident_sum: u128,
}

#[derive(Clone, Default)]
pub struct Timeline {
    /// Each but the last has 2 to the power `doublings` references.
    pub spans: Vec<Span>,
    doublings: u32,
    resident: u64,
}

impl Timeline {
    fn open_span(&mut self) -> &mut Span {
        if self
            .spans
            .last()
            .is_none_or(|last| last.references == 1 << self.doublings)
        {
            if self.spans.len() == SPANS {
                let join = |[a, b]: &[Span; 2]| Span {
                    references: a.references + b.references,
                    misses: a.misses + b.misses,
                    resident_sum: a.resident_sum + b.resident_sum,
                };
                (self.spans, self.doublings) = (
                    self.spans.as_chunks().0.iter().map(join).collect(),
                    self.doublings + 1,
                );
            }
            self.spans.push(Span::default());
        }
        self.spans.last_mut().expect("a span is open")
    }
}

impl Observer for Arc<Mutex<Timeline>> {
    fn observe(&mut self, batch: Batch, steps: &Steps) -> io::Result<()> {
        let mut timeline = self.lock().unwrap_or_else(PoisonError::into_inner);
        for (output, released) in steps.iter() {
            let (miss, before) = (u64::from(!output.is_hit()), timeline.resident);
            let resident = before + miss - released.count() as u64;
            timeline.resident = resident;
            if batch.counted {
                let span = timeline.open_span();
                (span.references, span.misses) = (span.references + 1, span.misses + miss);
                span.resident_sum += u128::from(resident);
            }
        }
        Ok(())
    }
}

/// References by track and span. A track is 2 to the power `id_shift` consecutive ids.
#[derive(Default)]
struct Grid {
    /// By span, and then by track.
    spans: Vec<Vec<u64>>,
    references: u64,
    time_shift: u32,
    id_shift: u32,
}

/// How often each band of pages is referenced in each span of time.
#[derive(Serialize)]
pub struct TraceMap {
    /// Whether rows are in order of page number, rather than of first reference.
    pub by_number: bool,
    /// The references in a column.
    pub width: u64,
    /// The most references in any cell.
    pub most: u64,
    pub shades: u32,
    pub rows: Vec<Row>,
}

#[derive(Serialize)]
pub struct Row {
    pub pages: u64,
    /// The name of its first page.
    pub first: String,
    /// A digit a column: 0 for no reference, and then shades in equal ratios up to the most.
    pub cells: String,
}

impl Grid {
    fn add(&mut self, id: PageId) {
        if self.references >> self.time_shift == SPANS as u64 {
            let sum =
                |[a, b]: &[Vec<u64>; 2]| (0..TRACKS).map(|track| a[track] + b[track]).collect();
            (self.spans, self.time_shift) = (
                self.spans.as_chunks().0.iter().map(sum).collect(),
                self.time_shift + 1,
            );
        }
        while id.index() >> self.id_shift >= TRACKS {
            for span in &mut self.spans {
                *span = span.chunks(2).map(|pair| pair[0] + pair[1]).collect();
                span.resize(TRACKS, 0);
            }
            self.id_shift += 1;
        }
        let span = (self.references >> self.time_shift) as usize;
        if span == self.spans.len() {
            self.spans.push(vec![0; TRACKS]);
        }
        self.spans[span][id.index() >> self.id_shift] += 1;
        self.references += 1;
    }

    fn map(&self, input: &Input) -> TraceMap {
        let (pages, each) = (input.known_pages(), 1u64 << self.id_shift);
        let first_id = |track: usize| PageId((track << self.id_shift) as u32);
        let mut tracks: Vec<_> = (0..TRACKS.min(pages.div_ceil(each) as usize)).collect();
        if each == 1 {
            tracks.sort_by_key(|&track| input.page(first_id(track)));
        }
        let bands: Vec<_> = tracks.chunks(tracks.len().div_ceil(ROWS).max(1)).collect();
        let count =
            |band: &[usize], span: &Vec<u64>| band.iter().map(|&track| span[track]).sum::<u64>();
        let most = bands
            .iter()
            .flat_map(|band| self.spans.iter().map(|span| count(band, span)))
            .max()
            .unwrap_or(0);
        let shade = |count: u64| match count {
            0 => '0',
            _ if count == most => char::from(b'0' + SHADES as u8),
            _ => char::from(
                b'1' + ((count as f64).ln() / (most as f64).ln() * f64::from(SHADES)) as u8,
            ),
        };
        let row = |band: &&[usize]| Row {
            pages: band
                .iter()
                .map(|&track| each.min(pages - track as u64 * each))
                .sum(),
            first: input
                .page_name(first_id(band[0]))
                .chars()
                .take(40)
                .collect(),
            cells: self
                .spans
                .iter()
                .map(|span| shade(count(band, span)))
                .collect(),
        };
        TraceMap {
            by_number: each == 1,
            width: 1 << self.time_shift,
            most,
            shades: SHADES,
            rows: bands.iter().map(row).collect(),
        }
    }
}
