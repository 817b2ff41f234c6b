//! What a trace holds, whatever the policy.

use std::collections::BTreeSet;

use pagemata_base::Result;
use pagemata_engine::Batch;
use pagemata_replay::{Input, TraceSize};
use pagemata_sdk::{Kind, PageMap};

pub struct TraceCounts {
    pub size: TraceSize,
    pub reads: u64,
    pub writes: u64,
    pub fetches: u64,
    /// The pages that have exactly one reference.
    pub used_once: u64,
    pub address_spaces: u64,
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
            address_spaces: counter.spaces.len() as u64,
        })
    }
}

#[derive(Default)]
struct Counter {
    by_kind: [u64; 3],
    /// Each page's references, counted as far as 2.
    uses: PageMap<u8>,
    reused_pages: u64,
    spaces: BTreeSet<u32>,
}

impl Counter {
    fn add(&mut self, batch: Batch) {
        for ((&id, &kind), &space) in batch.ids.iter().zip(batch.kinds).zip(batch.spaces) {
            self.by_kind[kind as usize] += 1;
            match self.uses[id] {
                0 => {
                    self.uses[id] = 1;
                    self.spaces.insert(space);
                }
                1 => {
                    self.uses[id] = 2;
                    self.reused_pages += 1;
                }
                _ => {}
            }
        }
    }
}
