//! What a trace holds, whatever the policy. The fields' names are those of the JSON.

use anyhow::Result;
use pagemata_sdk::{Kind, PageMap};
use serde::Serialize;

use crate::experiment::{Input, Program};

#[derive(Serialize)]
pub struct Census {
    pub trace: String,
    pub format: String,
    /// Why the trace was read as that format.
    pub reason: String,
    pub compression: Option<&'static str>,
    pub references: u64,
    pub distinct_pages: u64,
    pub page_size: u64,
    /// In bytes.
    pub footprint: u64,
    pub reads: u64,
    pub writes: u64,
    pub fetches: u64,
    pub used_once: u64,
    pub address_spaces: u64,
    pub f_min: f64,
    pub s_max: f64,
    pub skipped_records: u64,
    #[serde(flatten)]
    pub program: Option<Program>,
}

impl Census {
    pub fn take(input: &mut Input) -> Result<Self> {
        let (mut uses, mut kinds, mut spaces) = (PageMap::<u8>::new(), [0; 3], Vec::new());
        let mut used_once = 0;
        input.for_each(|batch| {
            let batch = batch.view();
            for ((&id, &kind), &space) in batch.ids.iter().zip(batch.kinds).zip(batch.spaces) {
                kinds[kind as usize] += 1;
                match uses[id] {
                    0 => {
                        used_once += 1;
                        spaces.resize(spaces.len().max(space as usize + 1), false);
                        spaces[space as usize] = true;
                    }
                    1 => used_once -= 1,
                    _ => continue,
                }
                uses[id] += 1;
            }
            Ok(())
        })?;
        let (references, distinct_pages) = (input.position(), input.known_pages());
        let (reader, f_min) = (input.reader(), distinct_pages as f64 / references as f64);
        let reading = reader
            .reading()
            .expect("a trace that gave references has a format");
        Ok(Self {
            trace: input.name().to_owned(),
            format: reading.format.to_string(),
            reason: reading.reason,
            compression: reading.compression,
            references,
            distinct_pages,
            page_size: reader.page_bytes(),
            footprint: distinct_pages.saturating_mul(reader.page_bytes()),
            reads: kinds[Kind::Read as usize],
            writes: kinds[Kind::Write as usize],
            fetches: kinds[Kind::Fetch as usize],
            used_once,
            address_spaces: spaces.iter().filter(|&&used| used).count() as u64,
            f_min,
            s_max: (references - distinct_pages) as f64 / references as f64,
            skipped_records: reader.skipped(),
            program: Program::of(&reader.recording()),
        })
    }
}
