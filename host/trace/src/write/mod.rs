//! Writes accesses in one of the formats that other tools read, and says what that format could not keep.

mod compress;
mod oracle_general;
mod target;
mod text;

use std::ffi::OsString;
use std::io::{self, Write};
use std::sync::Arc;

use pagemata_base::Recording;
use pagemata_sdk::Kind;

use self::compress::Compressor;
use self::oracle_general::OracleWriter;
pub use self::target::{Destination, Target};
use self::text::TextWriter;
use crate::access::{Access, RecordFields, Unit};
use crate::formats::native::write::NativeWriter;
use crate::names::Names;

/// Where a format has no address spaces, space n is moved up by n times 2 to this power, so that none shares a page.
const SPACE_BITS: u32 = 48;

pub struct TraceWriter<W: Write> {
    sink: Sink<Compressor<W>>,
    target: Target,
    layout: RecordFields,
    page_bytes: u64,
    seen: Seen,
}

enum Sink<W> {
    Native(NativeWriter<W>),
    Oracle(OracleWriter<W>),
    Text(TextWriter<W>),
}

/// What the accesses so far have held that a format may drop.
#[derive(Default)]
struct Seen {
    kinds: bool,
    sizes: bool,
    spaces: bool,
    /// A position that reaches into another space's range.
    high: bool,
}

impl<W: Write> TraceWriter<W> {
    /// `layout`, `names` and `command` are those of the trace that the accesses come from.
    pub fn new(
        out: W,
        destination: Destination,
        layout: RecordFields,
        page_bytes: u64,
        names: Arc<Names>,
        command: &[OsString],
    ) -> io::Result<Self> {
        let (out, target) = (
            Compressor::new(out, destination.compression)?,
            destination.target,
        );
        let sink = match target {
            Target::Native => Sink::Native(NativeWriter::new(out, layout, names, command)?),
            Target::OracleGeneral => Sink::Oracle(OracleWriter::new(out)?),
            Target::Pages | Target::Addresses | Target::Csv => {
                Sink::Text(TextWriter::new(out, target, layout, names))
            }
        };
        Ok(Self {
            sink,
            target,
            layout,
            page_bytes,
            seen: Seen::default(),
        })
    }

    /// Every format but the native one gets a record for each page, so that any reader counts the same references.
    #[inline]
    pub fn write(&mut self, access: Access) -> io::Result<()> {
        if let Sink::Native(writer) = &mut self.sink {
            return writer.write(access);
        }
        self.seen.kinds |= access.kind != Kind::Read;
        self.seen.sizes |= access.size > 1;
        let units = if self.layout.unit == Unit::Bytes {
            self.page_bytes
        } else {
            1
        };
        for page in access.pages(units) {
            let part = access.within(page..=page, units);
            let at = match (self.target, self.layout.unit) {
                (Target::Addresses | Target::Csv, Unit::Bytes) => part.at,
                (Target::Addresses, Unit::Pages) => page.checked_mul(self.page_bytes).ok_or_else(|| {
                    invalid(format!("page {page} has no 64-bit address; give a smaller --page-size, or another --to"))
                })?,
                _ => page,
            };
            let at = self.apart(at, access.space)?;
            match &mut self.sink {
                Sink::Oracle(writer) => writer.write(at)?,
                Sink::Text(writer) => writer.write(Access { at, ..part })?,
                Sink::Native(_) => {}
            }
        }
        Ok(())
    }

    #[inline]
    fn apart(&mut self, at: u64, space: u32) -> io::Result<u64> {
        self.seen.spaces |= space > 0;
        self.seen.high |= at >> SPACE_BITS > 0;
        if self.seen.spaces && self.seen.high {
            return Err(invalid(format!(
                "{} cannot keep this trace's address spaces apart; write it as native",
                self.target
            )));
        }
        Ok(at | u64::from(space) << SPACE_BITS)
    }

    /// Ends the trace. Returns a warning for each thing that the format did not keep.
    pub fn finish(self, recording: &Recording) -> io::Result<(W, Vec<String>)> {
        let losses = self.losses(recording);
        let out = match self.sink {
            Sink::Native(writer) => writer.finish(recording.exit, recording.partial)?,
            Sink::Oracle(writer) => writer.finish()?,
            Sink::Text(writer) => writer.finish()?,
        };
        Ok((out.finish()?, losses))
    }

    fn losses(&self, recording: &Recording) -> Vec<String> {
        let (target, seen, bytes) = (self.target, &self.seen, self.page_bytes);
        let has_addresses = self.layout.unit == Unit::Bytes;
        let only_pages = matches!(target, Target::Pages | Target::OracleGeneral);
        let losses = [
            (
                only_pages && has_addresses,
                format!("addresses: it holds pages of {bytes} bytes"),
            ),
            (
                only_pages && seen.kinds,
                "kinds: every reference becomes a read".to_owned(),
            ),
            (
                target == Target::Addresses && has_addresses && seen.sizes,
                format!("sizes: it is exact for pages of {bytes} bytes only"),
            ),
            (
                seen.spaces,
                format!(
                    "address spaces: space n is moved up by n × 2^{SPACE_BITS}, to keep its pages apart"
                ),
            ),
            (
                self.layout.named && matches!(target, Target::Addresses | Target::OracleGeneral),
                "page names: pages are numbered in order of appearance".to_owned(),
            ),
            (
                *recording != Recording::default(),
                "the recorded command, and how it ended".to_owned(),
            ),
        ];
        let lost = losses
            .into_iter()
            .filter(|(lost, _)| *lost && target != Target::Native);
        lost.map(|(_, what)| format!("the {target} format drops {what}"))
            .collect()
    }
}

fn invalid(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}
