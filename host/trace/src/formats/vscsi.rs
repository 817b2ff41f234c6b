//! The SCSI traces of VMware's vscsiStats, as CloudPhysics published them.
//!
//! Records are little-endian. Version 1 has 32 bytes: a u32 serial number, a u32 size in bytes, an
//! unused u32, a u16 command, a u16 version, a u64 sector and a u64 time. Version 2 has 40: it puts
//! the command and the version first, and ends in a u64 latency.

use std::sync::Arc;

use crate::access::{RecordFields, SECTOR_BYTES};
use crate::batch::Accesses;
use crate::choice::SampleChoice;
use crate::decoder::{Decoder, OpenedDecoder};
use crate::error::{DecodeError, FormatError, RecordError, RecordPosition};
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::formats::table::operations::scsi_kind;
use crate::input::buffer::InputBuffer;
use crate::names::Names;
use crate::sample::Sample;
use crate::text::swar::word_at;

pub const SPEC: FormatSpec = FormatSpec {
    name: "vscsi",
    structure: Structure::Binary,
    recognise,
    open,
};

#[derive(Clone, Copy)]
struct Layout {
    version: u8,
    record_bytes: usize,
    command_offset: usize,
    size_offset: usize,
}

const LAYOUTS: [Layout; 2] = [
    Layout {
        version: 1,
        record_bytes: 32,
        command_offset: 12,
        size_offset: 4,
    },
    Layout {
        version: 2,
        record_bytes: 40,
        command_offset: 0,
        size_offset: 8,
    },
];
const SECTOR_OFFSET: usize = 16;

impl Layout {
    fn command(self, record: &[u8]) -> u16 {
        word_at(record, self.command_offset) as u16
    }

    /// The version is the high byte of the field after the command.
    fn has_version(self, record: &[u8]) -> bool {
        record[self.command_offset + 3] == self.version
    }

    fn fits(self, sample: &Sample) -> bool {
        let records = sample.bytes.chunks_exact(self.record_bytes).take(256);
        let moves_data =
            |record: &&[u8]| self.has_version(record) && scsi_kind(self.command(record)).is_some();
        2 * records.clone().filter(moves_data).count() > records.len()
    }
}

/// The format has no magic number, so the records themselves must look right.
fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    Recognition::yes_if(
        !sample.is_text && LAYOUTS.iter().any(|layout| layout.fits(sample)),
        "its records have SCSI's commands to read and write, and vscsi's version",
    )
}

fn open(sample: &Sample, _: &FormatOptions, _: &Arc<Names>) -> Result<OpenedDecoder, FormatError> {
    let layout = LAYOUTS.into_iter().find(|layout| layout.fits(sample));
    let layout = layout.unwrap_or(LAYOUTS[0]);
    let decoder = Vscsi {
        layout,
        other_commands: 0,
    };
    let opened = OpenedDecoder::new(decoder, RecordFields::ACCESSES);
    Ok(opened.with_choices([SampleChoice::Version(layout.version.into())]))
}

struct Vscsi {
    layout: Layout,
    /// How many records neither read nor write.
    other_commands: u64,
}

impl Vscsi {
    fn read_record(&mut self, record: &[u8], out: &mut Accesses) -> Result<(), RecordError> {
        if !self.layout.has_version(record) {
            let version = self.layout.version;
            return Err(RecordError(format!(
                "this is no vscsi record of version {version}"
            )));
        }
        let Some(kind) = scsi_kind(self.layout.command(record)) else {
            self.other_commands += 1;
            return Ok(());
        };
        let sector = word_at(record, SECTOR_OFFSET);
        let Some(at) = sector.checked_mul(SECTOR_BYTES) else {
            return Err(RecordError(format!("sector {sector} lies past 2^64 bytes")));
        };
        let size = word_at(record, self.layout.size_offset) as u32;
        out.push_sized(at, size.into(), 0, kind)
    }
}

impl Decoder for Vscsi {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        while !out.is_full()
            && let Some(record) = input.bytes().get(..self.layout.record_bytes)
        {
            let position = RecordPosition::Byte(input.offset());
            let outcome = self.read_record(record, out);
            input.consume(self.layout.record_bytes);
            outcome.map_err(|cause| DecodeError::skippable(position, cause))?;
        }
        Ok(())
    }

    fn warnings(&self) -> Vec<String> {
        let count = self.other_commands;
        let warning = format!("commands that neither read nor write were passed over: {count}");
        Vec::from_iter((count > 0).then_some(warning))
    }

    fn record_bytes(&self) -> Option<usize> {
        Some(self.layout.record_bytes)
    }
}
