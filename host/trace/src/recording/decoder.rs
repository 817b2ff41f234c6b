//! Turns the messages of our valgrind tool into accesses and events.

use std::ffi::OsString;
use std::num::NonZero;

use pagemata_base::Recording;
use pagemata_base::text::printable;

use crate::access::Access;
use crate::batch::Accesses;
use crate::bytes::take;
use crate::decoder::Decoder;
use crate::error::{DecodeError, RecordError};
use crate::event::Event;
use crate::input::buffer::InputBuffer;
use crate::recording::process_tree::{Image, ProcessTree};
use crate::recording::protocol::{ProcessRecord, Record, take_record};

/// An exact recording suggests a quantum once it has so many references.
const LONG_RECORDING: u64 = 200_000_000;

pub struct ToolDecoder {
    command: Vec<OsString>,
    quantum: Option<NonZero<u64>>,
    tree: ProcessTree,
    /// The image that sent the current message, and the bytes that are left of it.
    sender: u64,
    bytes_left: usize,
    was_cut: bool,
    references: u64,
}

impl ToolDecoder {
    pub fn new(command: &[OsString], quantum: Option<NonZero<u64>>) -> Self {
        Self {
            command: command.to_vec(),
            quantum,
            tree: ProcessTree::new(command),
            sender: 0,
            bytes_left: 0,
            was_cut: false,
            references: 0,
        }
    }

    /// Takes from `bytes`, which end with a whole message, until `out` is full. Returns None if a
    /// message is malformed.
    fn take_messages(&mut self, bytes: &mut &[u8], out: &mut Accesses) -> Option<()> {
        while !out.is_full() && !bytes.is_empty() {
            if self.bytes_left == 0 {
                self.open_message(bytes)?;
                continue;
            }
            let mut records = bytes.get(..self.bytes_left)?;
            match self.tree.image(self.sender, out) {
                Some(image) => {
                    let is_coarse = self.quantum.is_some();
                    if let Some(record) = take_memory_records(image, is_coarse, &mut records, out)?
                    {
                        self.tree.follow(self.sender, record, out);
                    }
                }
                None => records = &[],
            }
            *bytes = &bytes[self.bytes_left - records.len()..];
            self.bytes_left = records.len();
        }
        Some(())
    }

    fn open_message(&mut self, bytes: &mut &[u8]) -> Option<()> {
        let length = u32::from_le_bytes(take(bytes)?) as usize;
        match bytes.get(..length)? {
            [] => self.was_cut = true,
            [0, ..] => {
                let [_, sender @ ..] = take::<9>(bytes)?;
                self.sender = u64::from_le_bytes(sender);
                self.bytes_left = length.checked_sub(9)?;
            }
            text => {
                self.read_valgrinds_text(text);
                *bytes = &bytes[length..];
            }
        }
        Some(())
    }

    fn read_valgrinds_text(&mut self, text: &[u8]) {
        for line in String::from_utf8_lossy(text).lines() {
            tracing::info!("valgrind: {line}");
            // A line may open with the process's id, as in `==12==` or `--12--`.
            let is_in_prefix = |c: char| c.is_ascii_digit() || matches!(c, '=' | '-' | ':' | ' ');
            let line = line.trim_start_matches(is_in_prefix);
            if line.starts_with("valgrind:") || line.starts_with("Valgrind") {
                self.tree.complaint = Some(printable(line).into_owned());
            }
        }
    }

    fn count_references(&mut self, more: usize) {
        let was_short = self.references < LONG_RECORDING;
        self.references += more as u64;
        if was_short && self.references >= LONG_RECORDING && self.quantum.is_none() {
            tracing::warn!(
                "this recording keeps every reference, and is getting long; --quantum 10k would \
                 be several times as fast, and far smaller"
            );
        }
    }
}

/// Takes an image's records until they end, `out` is full, or one is about its process. Returns
/// that one, if any. The outer None means that a record is malformed.
fn take_memory_records(
    image: &mut Image,
    is_coarse: bool,
    records: &mut &[u8],
    out: &mut Accesses,
) -> Option<Option<ProcessRecord>> {
    let space = image.space;
    loop {
        image.stretches.expand_runs(records, space, out);
        if out.is_full() || records.is_empty() {
            return Some(None);
        }
        match take_record(records)? {
            Record::Access { kind, at, size } if is_coarse => {
                let access = Access {
                    at,
                    size,
                    space,
                    kind,
                };
                image.filter.keep_first(access, out);
            }
            Record::Access { kind, at, size } => {
                out.push_sized(at, size.into(), space, kind).ok()?
            }
            Record::DefineStretch { code, stretch } => image.stretches.define(code, stretch)?,
            Record::EndOfQuantum => image.filter.end_quantum(),
            Record::Free(Some(addresses)) => {
                image.filter.free(&addresses);
                out.push_event(space, Event::Free(addresses));
            }
            Record::Map(Some(positions), name) => {
                let name = name.into();
                out.push_event(space, Event::Map { positions, name });
            }
            Record::Free(None) | Record::Map(None, _) => {}
            Record::Process(record) => return Some(Some(record)),
        }
    }
}

impl Decoder for ToolDecoder {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        let old_length = out.len();
        let mut bytes = input.bytes();
        if self.take_messages(&mut bytes, out).is_none() {
            let cause = RecordError::new(
                "the recorder's messages are malformed; the program may have written over \
                 valgrind's memory",
            );
            return Err(DecodeError::fatal(self.position(input), cause));
        }
        input.consume(input.bytes().len() - bytes.len());
        self.count_references(out.len() - old_length);
        if input.is_complete() && input.bytes().is_empty() {
            self.tree.finish(self.was_cut, out);
        }
        Ok(())
    }

    fn recording(&self) -> Recording {
        let gaps = self.tree.gaps();
        Recording {
            command: self.command.clone(),
            partial: !gaps.is_empty(),
            gaps,
            quantum: self.quantum,
            ..Recording::default()
        }
    }
}
