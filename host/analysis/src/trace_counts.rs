//! What a trace holds, whatever the policy.

use std::collections::BTreeMap;

use pagemata_base::Result;
use pagemata_engine::Batch;
use pagemata_replay::{Input, TraceSize};
use pagemata_sdk::{Kind, PageId, PageMap};

pub struct TraceCounts {
    pub size: TraceSize,
    pub reads: u64,
    pub writes: u64,
    pub fetches: u64,
    /// The pages that have exactly one reference.
    pub used_once: u64,
    /// References to a page that is new, or has been freed.
    pub first_loads: u64,
    pub pages: PageCounts,
    /// The pages of each address space that has any.
    pub spaces: BTreeMap<u32, PageCounts>,
}

#[derive(Clone, Copy, Default)]
pub struct PageCounts {
    pub distinct: u64,
    /// The most that are live at one time.
    pub peak: u64,
    live: u64,
}

impl PageCounts {
    fn load(&mut self, is_new: bool) {
        self.distinct += u64::from(is_new);
        self.live += 1;
        self.peak = self.peak.max(self.live);
    }
}

impl TraceCounts {
    /// Takes a pass over the trace.
    pub fn of(input: &mut Input) -> Result<Self> {
        let mut counter = Counter::default();
        let size = input.scan(|batch| {
            counter.add(batch);
            Ok(())
        })?;
        Ok(Self {
            size,
            reads: counter.by_kind[Kind::Read as usize],
            writes: counter.by_kind[Kind::Write as usize],
            fetches: counter.by_kind[Kind::Fetch as usize],
            used_once: size.distinct_pages - counter.reused_pages,
            first_loads: counter.first_loads,
            pages: counter.pages,
            spaces: counter.spaces,
        })
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum History {
    #[default]
    Unseen,
    UsedOnce,
    Reused,
    FreedAfterOneUse,
    FreedAfterReuse,
}

#[derive(Default)]
struct Counter {
    by_kind: [u64; 3],
    histories: PageMap<History>,
    /// It is written only outside the first space, and so takes no memory for most traces.
    space_of: PageMap<u32>,
    reused_pages: u64,
    first_loads: u64,
    pages: PageCounts,
    spaces: BTreeMap<u32, PageCounts>,
}

impl Counter {
    fn add(&mut self, batch: Batch) {
        for segment in batch.segments() {
            for &id in segment.freed {
                self.free(id);
            }
            let part = batch.slice(segment.references);
            for ((&id, &kind), &space) in part.ids.iter().zip(part.kinds).zip(part.spaces) {
                self.by_kind[kind as usize] += 1;
                if self.histories[id] != History::Reused {
                    self.reference(id, space);
                }
            }
        }
    }

    fn reference(&mut self, id: PageId, space: u32) {
        let history = self.histories[id];
        let is_new = history == History::Unseen;
        self.histories[id] = if is_new {
            History::UsedOnce
        } else {
            History::Reused
        };
        if matches!(history, History::UsedOnce | History::FreedAfterOneUse) {
            self.reused_pages += 1;
        }
        if history != History::UsedOnce {
            self.first_loads += 1;
            self.pages.load(is_new);
            self.spaces.entry(space).or_default().load(is_new);
        }
        if is_new && space != 0 {
            self.space_of[id] = space;
        }
    }

    fn free(&mut self, id: PageId) {
        self.histories[id] = match self.histories[id] {
            History::UsedOnce => History::FreedAfterOneUse,
            _ => History::FreedAfterReuse,
        };
        self.pages.live -= 1;
        self.spaces.entry(self.space_of[id]).or_default().live -= 1;
    }
}
