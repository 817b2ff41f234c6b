//! Writes accesses in a chosen format, and says what that format could not keep.

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::sync::Arc;

use pagemata_base::Recording;
use pagemata_sdk::Kind;

use crate::access::{Access, RecordFields, Unit};
use crate::batch::Accesses;
use crate::clip::Clip;
use crate::event::{Event, PlacedEvent};
use crate::formats::native::write::{MAX_ACCESSES_AT_ONCE, NativeWriter};
use crate::names::Names;
use crate::write::compress::Compressor;
use crate::write::oracle_general::OracleGeneralWriter;
use crate::write::sink::Sink;
use crate::write::target::{Destination, Target};
use crate::write::text::TextWriter;

/// Where a format has no address spaces, space n is moved up by n times 2 to this power, so that no
/// two spaces share a page.
const SPACE_BITS: u32 = 48;

/// Writes a trace. The trace is whole only after [`Self::finish`].
pub struct TraceWriter {
    writer: FormatWriter<Compressor<Sink>>,
    target: Target,
    fields: RecordFields,
    page_bytes: u64,
    seen: Seen,
}

enum FormatWriter<W> {
    Native(NativeWriter<W>),
    OracleGeneral(OracleGeneralWriter<W>),
    Text(TextWriter<W>),
}

/// What the accesses so far have held that a format may drop.
#[derive(Default)]
struct Seen {
    /// An access was no read.
    kinds: bool,
    /// An access was larger than one unit.
    sizes: bool,
    /// An access was outside the first address space.
    spaces: bool,
    /// A position was high enough to reach into the range that another space is moved to.
    high_positions: bool,
    frees: bool,
}

impl TraceWriter {
    /// `fields`, `names` and `recording` are those of the trace that the accesses come from.
    pub fn new(
        out: Sink,
        destination: Destination,
        fields: RecordFields,
        page_bytes: u64,
        names: Arc<Names>,
        recording: &Recording,
    ) -> io::Result<Self> {
        let out = Compressor::new(out, destination.compression)?;
        let target = destination.target;
        let writer = match target {
            Target::Native => {
                FormatWriter::Native(NativeWriter::new(out, fields, names, recording)?)
            }
            Target::OracleGeneral => FormatWriter::OracleGeneral(OracleGeneralWriter::new(out)?),
            Target::Pages | Target::Addresses | Target::Csv => {
                FormatWriter::Text(TextWriter::new(out, target, fields, names))
            }
        };
        Ok(Self {
            writer,
            target,
            fields,
            page_bytes,
            seen: Seen::default(),
        })
    }

    /// Writes what `clip` keeps of a batch.
    pub fn write_batch(&mut self, batch: &Accesses, clip: &mut Clip) -> io::Result<()> {
        let mut from = 0;
        for placed in batch.events() {
            self.write_accesses(batch, from..placed.before, clip)?;
            from = placed.before;
            if !clip.is_done() {
                self.write_event(placed)?;
            }
        }
        self.write_accesses(batch, from..batch.len(), clip)
    }

    fn write_accesses(
        &mut self,
        batch: &Accesses,
        indices: Range<usize>,
        clip: &mut Clip,
    ) -> io::Result<()> {
        let columns = batch.columns(indices);
        if clip.keep_whole(columns) {
            self.write(columns.iter())
        } else {
            self.write(columns.iter().filter_map(|access| clip.apply(access)))
        }
    }

    fn write_event(&mut self, placed: &PlacedEvent) -> io::Result<()> {
        self.seen.frees |= matches!(placed.event, Event::Free(_));
        match &mut self.writer {
            FormatWriter::Native(writer) => writer.write_event(placed.space, &placed.event),
            FormatWriter::OracleGeneral(_) | FormatWriter::Text(_) => Ok(()),
        }
    }

    /// For a native trace: spends less time on compression from now on.
    pub fn pack_quickly(&mut self) -> io::Result<()> {
        match &mut self.writer {
            FormatWriter::Native(writer) => writer.pack_quickly(),
            FormatWriter::OracleGeneral(_) | FormatWriter::Text(_) => Ok(()),
        }
    }

    /// For a native trace: hands on all that has been written, so that it outlives a crash.
    pub fn checkpoint(&mut self) -> io::Result<()> {
        match &mut self.writer {
            FormatWriter::Native(writer) => writer.flush(),
            FormatWriter::OracleGeneral(_) | FormatWriter::Text(_) => Ok(()),
        }
    }

    /// Writes the next `count` accesses of a generator.
    pub fn write_next(
        &mut self,
        accesses: &mut dyn Iterator<Item = Access>,
        count: usize,
    ) -> io::Result<()> {
        for written in (0..count).step_by(MAX_ACCESSES_AT_ONCE) {
            self.write(accesses.take(MAX_ACCESSES_AT_ONCE.min(count - written)))?;
        }
        Ok(())
    }

    fn write(&mut self, mut accesses: impl Iterator<Item = Access>) -> io::Result<()> {
        match &mut self.writer {
            FormatWriter::Native(writer) => writer.write(accesses),
            _ => accesses.try_for_each(|access| self.write_pages(access)),
        }
    }

    /// Every format but the native one gets a record for each page, so that any reader counts the
    /// same references.
    #[inline]
    fn write_pages(&mut self, access: Access) -> io::Result<()> {
        self.seen.kinds |= access.kind != Kind::Read;
        self.seen.sizes |= access.size > 1;
        let page_units = match self.fields.unit {
            Unit::Bytes => self.page_bytes,
            Unit::Pages => 1,
        };
        for page in access.pages(page_units) {
            let part = access.within(page..=page, page_units);
            let at = match (self.target, self.fields.unit) {
                (Target::Addresses | Target::Csv, Unit::Bytes) => part.at,
                (Target::Addresses, Unit::Pages) => self.address_of(page)?,
                _ => page,
            };
            let at = self.move_to_range_of_space(at, access.space)?;
            match &mut self.writer {
                FormatWriter::OracleGeneral(writer) => writer.write(at)?,
                FormatWriter::Text(writer) => writer.write(Access { at, ..part })?,
                FormatWriter::Native(_) => unreachable!("a native trace takes accesses whole"),
            }
        }
        Ok(())
    }

    fn address_of(&self, page: u64) -> io::Result<u64> {
        page.checked_mul(self.page_bytes).ok_or_else(|| {
            let message = format!(
                "page {page} has no 64-bit address; give a smaller --page-size, or another --to"
            );
            io::Error::new(ErrorKind::InvalidData, message)
        })
    }

    fn move_to_range_of_space(&mut self, at: u64, space: u32) -> io::Result<u64> {
        self.seen.spaces |= space > 0;
        self.seen.high_positions |= at >> SPACE_BITS > 0;
        if self.seen.spaces && self.seen.high_positions {
            let message = format!(
                "{} cannot keep this trace's address spaces apart; write it as native",
                self.target
            );
            return Err(io::Error::new(ErrorKind::InvalidData, message));
        }
        Ok(at | (u64::from(space) << SPACE_BITS))
    }

    /// Ends the trace, and gives its file its name. Returns a warning for each thing that the
    /// format did not keep.
    pub fn finish(self, recording: &Recording) -> io::Result<Vec<String>> {
        let warnings = self
            .losses(recording)
            .iter()
            .map(|loss| format!("the {} format drops {loss}", self.target))
            .collect();
        let compressor = match self.writer {
            FormatWriter::Native(writer) => writer.finish(recording)?,
            FormatWriter::OracleGeneral(writer) => writer.finish()?,
            FormatWriter::Text(writer) => writer.finish()?,
        };
        compressor.finish()?.commit()?;
        Ok(warnings)
    }

    fn losses(&self, recording: &Recording) -> Vec<String> {
        let mut losses = Vec::new();
        if self.target == Target::Native {
            return losses;
        }
        let page_bytes = self.page_bytes;
        let has_addresses = self.fields.unit == Unit::Bytes;
        let keeps_only_pages = matches!(self.target, Target::Pages | Target::OracleGeneral);
        let keeps_names = matches!(self.target, Target::Pages | Target::Csv);

        if keeps_only_pages && has_addresses {
            losses.push(format!("addresses: it holds pages of {page_bytes} bytes"));
        }
        if keeps_only_pages && self.seen.kinds {
            losses.push("kinds: every reference becomes a read".to_owned());
        }
        if self.target == Target::Addresses && has_addresses && self.seen.sizes {
            losses.push(format!(
                "sizes: it is exact for pages of {page_bytes} bytes only"
            ));
        }
        if self.seen.spaces {
            losses.push(format!(
                "address spaces: space n is moved up by n × 2^{SPACE_BITS}, to keep its pages apart"
            ));
        }
        if self.fields.named && !keeps_names {
            losses.push("page names: pages are numbered in order of appearance".to_owned());
        }
        if self.seen.frees {
            losses.push("frees: it replays as with --ignore-frees".to_owned());
        }
        if let Some(quantum) = recording.quantum {
            losses.push(format!(
                "the quantum of {quantum}: results from it will not say that it is coarse"
            ));
        }
        if *recording != Recording::default() {
            losses.push("the recorded command, and how it ended".to_owned());
        }
        losses
    }
}
