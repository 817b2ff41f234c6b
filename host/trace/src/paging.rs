//! Splits accesses into the pages that they touch.

use std::iter::repeat_n;
use std::sync::Arc;
use std::time::Duration;

use pagemata_sdk::PageNumber;

use super::reader::READ_TIMEOUT;
use super::{AccessReader, Accesses, Origin, ReadOptions};
use pagemata_base::{Completion, Flow, InputError, PageNames, Provenance, References, Source};

/// A trace, read as a reference string.
pub struct Trace {
    reader: AccessReader,
    next: Next,
    /// Where to read the trace again. None if it is live.
    origin: Option<Origin>,
}

/// The first reference of the reader's batch that is yet to be delivered.
#[derive(Default)]
struct Next {
    access: usize,
    /// Counted from the access's first page.
    page: u64,
}

impl From<AccessReader> for Trace {
    fn from(reader: AccessReader) -> Self {
        Self {
            reader,
            next: Next::default(),
            origin: None,
        }
    }
}

impl Trace {
    /// Never waits, not even for a named pipe's writer.
    pub fn open(origin: &Origin, options: &ReadOptions) -> Result<Self, InputError> {
        let is_live = origin.is_live();
        let options = ReadOptions {
            prompt: is_live,
            ..options.clone()
        };
        let mut trace = Self::from(AccessReader::open(origin, &options)?);
        trace.origin = (!is_live).then(|| origin.clone());
        Ok(trace)
    }

    /// The reader underneath, which knows the format and the recorded program.
    pub fn reader(&self) -> &AccessReader {
        &self.reader
    }

    /// Delivers from the reader's batch, until that is used up or `into` has `goal` references.
    fn deliver(&mut self, into: &mut References, goal: usize) {
        let (batch, units) = (self.reader.batch(), self.reader.page_units());
        let sized = self.reader.layout().is_some_and(|layout| layout.sizes);
        if units.is_power_of_two() {
            let shift = units.ilog2();
            self.next
                .deliver(batch, sized, |at| at >> shift, into, goal);
        } else {
            self.next.deliver(batch, sized, |at| at / units, into, goal);
        }
    }
}

impl Next {
    fn deliver(
        &mut self,
        batch: &Accesses,
        sized: bool,
        page: impl Fn(u64) -> u64,
        into: &mut References,
        goal: usize,
    ) {
        let last_page = |at: u64, size: u32| page(at + u64::from(size - 1));
        while self.access < batch.len() && into.len() < goal {
            let (at, sizes, spaces, kinds) = batch.columns(self.access);
            let room = goal - into.len();
            let mut singles = at.len().min(room);
            if sized {
                let spans = |(&at, &size)| page(at) != last_page(at, size);
                singles = at[..singles]
                    .iter()
                    .zip(sizes)
                    .position(spans)
                    .unwrap_or(singles);
            }
            if singles > 0 {
                into.pages
                    .extend(at[..singles].iter().map(|&at| PageNumber(page(at))));
                into.spaces.extend_from_slice(&spaces[..singles]);
                into.kinds.extend_from_slice(&kinds[..singles]);
                self.access += singles;
                continue;
            }
            let first = page(at[0]) + self.page;
            let left = (last_page(at[0], sizes[0]) - first) as usize + 1;
            let count = left.min(room);
            into.pages
                .extend((0..count as u64).map(|step| PageNumber(first + step)));
            into.spaces.extend(repeat_n(spaces[0], count));
            into.kinds.extend(repeat_n(kinds[0], count));
            if count == left {
                *self = Self {
                    access: self.access + 1,
                    page: 0,
                };
            } else {
                self.page += count as u64;
            }
        }
    }
}

impl Source for Trace {
    fn read(&mut self, into: &mut References, most: usize) -> Result<Flow, InputError> {
        // Bounds the work of one call when --only or --lenient drops nearly everything.
        const MOST_BATCHES: usize = 256;
        let (before, goal) = (into.len(), into.len().saturating_add(most));
        let mut timeout = READ_TIMEOUT;
        for _ in 0..MOST_BATCHES {
            self.deliver(into, goal);
            if into.len() == goal {
                break;
            }
            let delivered = into.len() > before;
            if delivered {
                timeout = Duration::ZERO;
            }
            self.next = Next::default();
            match self.reader.advance_within(timeout) {
                Ok(Flow::More) => timeout = Duration::ZERO,
                Ok(Flow::Idle) if timeout.is_zero() => break,
                // The reader repeats its error at the next call.
                Err(_) if delivered => break,
                outcome => return outcome,
            }
        }
        Ok(Flow::More)
    }

    fn can_rewind(&self) -> bool {
        self.origin.is_some()
    }

    fn rewind(&mut self) -> Result<(), InputError> {
        let Some(origin) = &self.origin else {
            return Err(InputError::new(
                self.reader.name(),
                "it can be read only once",
            ));
        };
        self.reader = AccessReader::open(origin, self.reader.options())?;
        self.next = Next::default();
        Ok(())
    }

    fn names(&self) -> Arc<dyn PageNames> {
        self.reader.names().clone()
    }

    fn completion(&self) -> Completion {
        self.reader.completion()
    }

    fn provenance(&self) -> Provenance {
        self.reader.provenance()
    }

    fn why_empty(&self) -> String {
        match self.reader.options().only {
            Some(only) => format!("no references of the kind that --only {only} keeps"),
            None => "no references; the trace is empty".to_owned(),
        }
    }
}
