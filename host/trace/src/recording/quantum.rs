//! Coarse recordings: a page's first reference, and its first write, in each quantum.

use std::num::NonZero;
use std::ops::RangeInclusive;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use pagemata_base::Recording;
use pagemata_sdk::Kind;

use crate::access::Access;
use crate::batch::Accesses;
use crate::decoder::Decoder;
use crate::error::{DecodeError, RecordError, RecordPosition};
use crate::event::whole_pages;
use crate::input::buffer::InputBuffer;
use crate::options::COARSE_PAGE_BYTES;

/// Emptying a table takes time by its capacity, so one that a burst has grown is shrunk to this.
const USUAL_CAPACITY: usize = 4096;

/// The pages that one process has touched in this quantum.
#[derive(Default)]
pub struct QuantumFilter {
    /// True for a page that has been written.
    is_written: HashMap<u64, bool>,
}

impl QuantumFilter {
    /// Adds to `out` what the access does for the first time in this quantum.
    #[inline]
    pub fn keep_first(&mut self, access: Access, out: &mut Accesses) {
        let writes = access.kind == Kind::Write;
        for page in access.pages(COARSE_PAGE_BYTES) {
            let is_first = match self.is_written.entry(page) {
                Entry::Vacant(entry) => {
                    entry.insert(writes);
                    true
                }
                Entry::Occupied(mut entry) => writes && !entry.insert(true),
            };
            if is_first {
                out.push(page * COARSE_PAGE_BYTES, access.space, access.kind);
            }
        }
    }

    /// A page that is freed is a new page when it is next touched.
    pub fn free(&mut self, addresses: &RangeInclusive<u64>) {
        let Some(pages) = whole_pages(addresses, COARSE_PAGE_BYTES) else {
            return;
        };
        if pages.end() - pages.start() < self.is_written.len() as u64 {
            for page in pages {
                self.is_written.remove(&page);
            }
        } else {
            self.is_written.retain(|page, _| !pages.contains(page));
        }
    }

    pub fn end_quantum(&mut self) {
        let needed = self.is_written.len().max(USUAL_CAPACITY);
        self.is_written.clear();
        self.is_written.shrink_to(2 * needed);
    }
}

/// Makes a coarse trace of one process's exact one, such as lackey's. Each fetch is an instruction.
pub struct CoarseDecoder {
    exact: Box<dyn Decoder>,
    /// The exact accesses in hand, and how many of them have been filtered.
    batch: Accesses,
    done: usize,
    filter: QuantumFilter,
    quantum: NonZero<u64>,
    instructions: u64,
}

impl CoarseDecoder {
    pub fn new(exact: Box<dyn Decoder>, quantum: NonZero<u64>) -> Self {
        Self {
            exact,
            batch: Accesses::new(),
            done: 0,
            filter: QuantumFilter::default(),
            quantum,
            instructions: 0,
        }
    }

    fn filter_batch(&mut self, out: &mut Accesses) {
        for access in self.batch.columns(self.done..self.batch.len()).iter() {
            if out.is_full() {
                return;
            }
            if access.kind == Kind::Fetch {
                if self.instructions % self.quantum == 0 {
                    self.filter.end_quantum();
                }
                self.instructions += 1;
            }
            self.filter.keep_first(access, out);
            self.done += 1;
        }
    }
}

impl Decoder for CoarseDecoder {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        loop {
            self.filter_batch(out);
            if out.is_full() {
                return Ok(());
            }
            self.batch.start_next();
            self.done = 0;
            self.exact.decode(input, &mut self.batch)?;
            if self.batch.is_empty() {
                return Ok(());
            }
        }
    }

    fn position(&self, input: &InputBuffer) -> RecordPosition {
        self.exact.position(input)
    }

    fn finish(&mut self) -> Result<(), RecordError> {
        self.exact.finish()
    }

    fn warnings(&self) -> Vec<String> {
        self.exact.warnings()
    }

    fn recording(&self) -> Recording {
        Recording {
            quantum: Some(self.quantum),
            ..self.exact.recording()
        }
    }
}
