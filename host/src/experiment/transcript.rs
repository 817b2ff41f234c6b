//! Writes a trace to a file or to standard output: the end of `convert`, `generate` and `record`.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail};

use super::Span;
use super::progress::Progress;
use crate::model::{Flow, InputError};
use crate::os::{AtomicFile, interrupt, stdout};
use crate::trace::{AccessReader, Clip, Destination, RecordFields, TraceWriter};
use pagemata_base::Recording;

/// Where a trace goes.
pub enum Place {
    File(AtomicFile),
    Stdout(io::BufWriter<crate::os::Stdout>),
}

impl Place {
    /// `-` is standard output.
    pub fn open(path: &Path, destination: Destination) -> Result<Self> {
        interrupt::catch();
        if path.as_os_str() != "-" {
            return Ok(Self::File(AtomicFile::create(path)?));
        }
        if destination.target.is_binary() && stdout().get_ref().terminal().is_some() {
            bail!(
                "the {} format is binary, and standard output is a terminal; name a file with -o",
                destination.target
            );
        }
        Ok(Self::Stdout(stdout()))
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::File(file) => file,
            Self::Stdout(out) => out,
        }
    }
}

impl Write for Place {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

/// A trace that is being written. Dropping it leaves no file.
pub struct Transcript {
    writer: TraceWriter<Place>,
    /// How many it holds.
    pub references: u64,
    /// Whether it stopped before the end of its source, at a limit or an interrupt.
    pub is_cut: bool,
}

impl Transcript {
    /// Writes the first `length` of some accesses, each of which is one page.
    pub fn of_accesses(
        (place, destination): (Place, Destination),
        (layout, page_bytes): (RecordFields, u64),
        accesses: impl Iterator<Item = crate::trace::Access>,
        length: u64,
    ) -> Result<Self> {
        let mut progress = Progress::new("generating", matches!(place, Place::File(_)));
        let mut writer =
            TraceWriter::new(place, destination, layout, page_bytes, Arc::default(), &[])?;
        for (done, access) in (0..length).zip(accesses) {
            if done % (1 << 16) == 0 {
                interrupt::check()?;
                progress.show(done, (done, Some(length)));
            }
            writer.write(access)?;
        }
        Ok(Self {
            writer,
            references: length,
            is_cut: false,
        })
    }

    /// Writes the span of a trace, or as much as comes before an interrupt. `command` overrides the trace's own.
    pub fn of_trace(
        (place, destination): (Place, Destination),
        reader: &mut AccessReader,
        span: Span,
        command: Option<&[OsString]>,
    ) -> Result<Self> {
        let mut progress = Progress::new(reader.name(), matches!(place, Place::File(_)));
        let mut flow = Flow::Idle;
        while flow != Flow::End && reader.batch().is_empty() {
            interrupt::check()?;
            flow = reader.advance()?;
        }
        let (name, hint) = (
            reader.name().to_owned(),
            "the trace is empty, or --only and --skip leave none",
        );
        let empty = || InputError::for_any_trace(format!("{name}: no references; {hint}"));
        let (layout, own_command) = (
            reader.layout().ok_or_else(empty)?,
            reader.recording().command,
        );
        let (page_bytes, names) = (reader.page_bytes(), Arc::clone(reader.names()));
        let mut writer = TraceWriter::new(
            place,
            destination,
            layout,
            page_bytes,
            names,
            command.unwrap_or(&own_command),
        )?;
        let mut clip = Clip::new(reader.page_units(), span.skip, span.limit);
        while flow != Flow::End {
            reader
                .batch()
                .iter()
                .filter_map(|access| clip.apply(access))
                .try_for_each(|kept| writer.write(kept))?;
            progress.show(
                clip.references(),
                (reader.completion().done, reader.completion().total),
            );
            if clip.is_done() || interrupt::requested() {
                break;
            }
            flow = reader.advance()?;
        }
        if clip.references() == 0 {
            interrupt::check()?;
            return Err(empty().into());
        }
        Ok(Self {
            writer,
            references: clip.references(),
            is_cut: flow != Flow::End,
        })
    }

    /// Ends the trace, gives its file its name, and warns of whatever its format did not keep.
    pub fn commit(self, recording: &Recording) -> Result<()> {
        let (place, losses) = self.writer.finish(recording)?;
        match place {
            Place::File(file) => file.commit()?,
            Place::Stdout(mut out) => out.flush()?,
        }
        losses.iter().for_each(|loss| tracing::warn!("{loss}"));
        Ok(())
    }
}
