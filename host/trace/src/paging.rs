//! Splits accesses into the pages that they touch.

use std::ffi::OsString;
use std::iter::{once, repeat_n};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use pagemata_base::text::{clipped, from_bytes, shell_line};
use pagemata_base::{
    Completion, Flow, FreedRange, InputError, PageNames, Provenance, References, Source,
};
use pagemata_sdk::PageNumber;

use crate::batch::AccessColumns;
use crate::event::{Event, whole_pages};
use crate::input::source::READ_TIMEOUT;
use crate::mappings::Mappings;
use crate::options::ReadOptions;
use crate::origin::Origin;
use crate::reader::AccessReader;

/// This bounds the work of one read when `--only` or `--lenient` drops nearly everything.
const MAX_BATCHES_PER_READ: usize = 256;
/// So much of a process's command is in the name of its address space.
const COMMAND_CHARS: usize = 40;

/// A trace, read as a reference string.
pub struct Trace {
    reader: AccessReader,
    cursor: BatchCursor,
    /// Where to read the trace again. A live trace has None.
    origin: Option<Origin>,
    /// None unless it has been asked to keep them.
    mappings: Option<Mappings>,
}

impl From<AccessReader> for Trace {
    fn from(reader: AccessReader) -> Self {
        Self {
            reader,
            cursor: BatchCursor::default(),
            origin: None,
            mappings: None,
        }
    }
}

impl Trace {
    /// Opening never waits, not even for a named pipe's writer.
    pub fn open(origin: &Origin, options: &ReadOptions) -> Result<Self, InputError> {
        let is_live = origin.is_live();
        let options = ReadOptions {
            prompt: is_live,
            ..options.clone()
        };
        let mut trace = Self::from(AccessReader::open(origin, &options)?);
        if !is_live {
            trace.origin = Some(origin.clone());
        }
        Ok(trace)
    }

    /// The reader underneath, which knows the format and the recorded program.
    pub fn reader(&self) -> &AccessReader {
        &self.reader
    }

    /// Delivers from the reader's batch, until that is used up or `into` has `goal` references.
    fn deliver(&mut self, into: &mut References, goal: usize) {
        let events = self.reader.batch().events().len();
        while self.cursor.event < events {
            let before = self.reader.batch().events()[self.cursor.event].before;
            self.deliver_accesses(before, into, goal);
            if self.cursor.access < before {
                return;
            }
            self.deliver_event(into);
        }
        self.deliver_accesses(self.reader.batch().len(), into, goal);
    }

    fn deliver_event(&mut self, into: &mut References) {
        let placed = &self.reader.batch().events()[self.cursor.event];
        self.cursor.event += 1;
        if let Some(mappings) = &mut self.mappings {
            mappings.follow(placed);
        }
        if let Event::Free(positions) = &placed.event
            && let Some(pages) = whole_pages(positions, self.reader.page_units())
        {
            into.frees.push(FreedRange {
                before: into.len(),
                space: placed.space,
                pages,
            });
        }
    }

    /// Delivers the accesses before the index `end`, until `into` has `goal` references.
    fn deliver_accesses(&mut self, end: usize, into: &mut References, goal: usize) {
        let batch = self.reader.batch().columns(0..end);
        let page_units = self.reader.page_units();
        let has_sizes = self
            .reader
            .record_fields()
            .is_some_and(|fields| fields.sizes);
        let start = self.cursor;
        // The loop is compiled twice, so that the usual page sizes need no division.
        if page_units.is_power_of_two() {
            let shift = page_units.ilog2();
            let page_of = |at| at >> shift;
            self.cursor.deliver(batch, has_sizes, page_of, into, goal);
        } else {
            let page_of = |at| at / page_units;
            self.cursor.deliver(batch, has_sizes, page_of, into, goal);
        }
        if let Some(mappings) = &mut self.mappings {
            start.add_mappings(batch, page_units, mappings, into);
        }
    }
}

impl Source for Trace {
    fn read(&mut self, into: &mut References, most: usize) -> Result<Flow, InputError> {
        let old_length = into.len();
        let goal = old_length.saturating_add(most);
        // A read waits at most once, and only while it has nothing to hand over.
        let mut timeout = READ_TIMEOUT;
        for _ in 0..MAX_BATCHES_PER_READ {
            self.deliver(into, goal);
            if into.len() == goal {
                break;
            }
            let has_delivered = into.len() > old_length;
            if has_delivered {
                timeout = Duration::ZERO;
            }
            self.cursor = BatchCursor::default();
            match self.reader.advance_within(timeout) {
                Ok(Flow::More) => timeout = Duration::ZERO,
                Ok(Flow::Idle) if timeout.is_zero() => break,
                // The reader repeats its error at the next call.
                Err(_) if has_delivered => break,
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
        self.cursor = BatchCursor::default();
        if let Some(mappings) = &mut self.mappings {
            *mappings = Mappings::default();
        }
        Ok(())
    }

    fn names(&self) -> Arc<dyn PageNames> {
        self.reader.names().clone()
    }

    fn space_name(&self, space: u32) -> String {
        let name = self.reader.names().space_name(space.into());
        let name = name.map_or_else(|| space.to_string(), |name| from_bytes(&name));
        let processes = self.reader.recording().processes;
        let command = processes.get(&space).map(|process| &*process.command);
        let Some([path, arguments @ ..]) = command else {
            return name;
        };
        let program = Path::new(path).file_name().unwrap_or(path);
        let words = once(program).chain(arguments.iter().map(OsString::as_os_str));
        format!("{name} ({})", clipped(&shell_line(words), COMMAND_CHARS))
    }

    fn keep_mappings(&mut self) {
        self.mappings.get_or_insert_default();
    }

    fn mapping_name(&self, mapping: u32) -> Option<String> {
        self.mappings.as_ref()?.name(mapping)
    }

    fn has_named_pages(&self) -> bool {
        self.reader.has_named_pages()
    }

    fn footprint(&self) -> u64 {
        let of_mappings = self.mappings.as_ref().map_or(0, Mappings::footprint);
        self.reader.names().footprint() + of_mappings
    }

    fn completion(&self) -> Completion {
        self.reader.completion()
    }

    fn provenance(&self) -> Provenance {
        self.reader.provenance()
    }

    fn why_empty(&self) -> String {
        self.reader.why_empty()
    }
}

/// The first reference of the reader's batch that is yet to be delivered.
#[derive(Clone, Copy, Default)]
struct BatchCursor {
    /// The index of the access in the batch.
    access: usize,
    /// How many of that access's pages have been delivered.
    pages_done: u64,
    /// The index of the first event that is yet to be delivered.
    event: usize,
}

impl BatchCursor {
    /// Gives a mapping to each reference that has been delivered from here on. It goes by the first
    /// address that the access touches in the page, since a large page may hold several mappings.
    fn add_mappings(
        mut self,
        batch: AccessColumns,
        page_units: u64,
        mappings: &mut Mappings,
        into: &mut References,
    ) {
        let done = into.mappings.len();
        let references = into.spaces[done..].iter().zip(&into.pages[done..]);
        let addresses = references.map(|(&space, page)| {
            let first = batch.positions[self.access];
            let last = first + u64::from(batch.sizes[self.access] - 1);
            let start_of_page = page.0 * page_units;
            self.access += usize::from(last - start_of_page < page_units);
            (space, first.max(start_of_page))
        });
        mappings.look_up(addresses, &mut into.mappings);
    }

    fn deliver(
        &mut self,
        batch: AccessColumns,
        has_sizes: bool,
        page_of: impl Fn(u64) -> u64,
        into: &mut References,
        goal: usize,
    ) {
        let last_page_of = |at: u64, size: u32| page_of(at + u64::from(size - 1));
        while self.access < batch.positions.len() && into.len() < goal {
            let rest = batch.rest_from(self.access);
            let room = goal - into.len();

            // Most accesses lie in one page. A run of those is copied a column at a time.
            let mut run = rest.positions.len().min(room);
            if has_sizes {
                let crosses_pages = |(&at, &size)| page_of(at) != last_page_of(at, size);
                let mut accesses = rest.positions[..run].iter().zip(rest.sizes);
                run = accesses.position(crosses_pages).unwrap_or(run);
            }
            if run > 0 {
                let positions = rest.positions[..run].iter();
                into.pages
                    .extend(positions.map(|&at| PageNumber(page_of(at))));
                into.spaces.extend_from_slice(&rest.spaces[..run]);
                into.kinds.extend_from_slice(&rest.kinds[..run]);
                self.access += run;
                continue;
            }

            // The next access covers several pages, and there may not be room for all of them.
            let first_page = page_of(rest.positions[0]) + self.pages_done;
            let last_page = last_page_of(rest.positions[0], rest.sizes[0]);
            let pages_left = (last_page - first_page) as usize + 1;
            let count = pages_left.min(room);
            into.pages
                .extend((0..count as u64).map(|step| PageNumber(first_page + step)));
            into.spaces.extend(repeat_n(rest.spaces[0], count));
            into.kinds.extend(repeat_n(rest.kinds[0], count));
            if count == pages_left {
                self.access += 1;
                self.pages_done = 0;
            } else {
                self.pages_done += count as u64;
            }
        }
    }
}
