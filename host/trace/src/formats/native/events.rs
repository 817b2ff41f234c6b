//! Encodes and decodes the events among a block's tags, and how a program ended.

use std::ffi::{OsStr, OsString};
use std::ops::RangeInclusive;
use std::os::unix::ffi::OsStrExt;

use pagemata_base::ProgramExit;

use crate::bytes::take;
use crate::event::Event;
use crate::formats::native::varint;
use crate::limits;

// These are the events' tags. No kind of access has their two lowest bits.
const FREE: u8 = 0x07;
const MAP: u8 = 0x0b;
const FORK: u8 = 0x0f;
const EXEC: u8 = 0x13;
const EXIT: u8 = 0x17;

// These say how a program ended.
const EXIT_UNKNOWN: u8 = 0;
const EXIT_CODE: u8 = 1;
const EXIT_SIGNAL: u8 = 2;

pub fn put_event(tags: &mut Vec<u8>, event: &Event) {
    match event {
        Event::Free(positions) => {
            tags.push(FREE);
            put_range(tags, positions);
        }
        Event::Map { positions, name } => {
            tags.push(MAP);
            put_range(tags, positions);
            varint::put_string(tags, name);
        }
        Event::Fork { parent } => {
            tags.push(FORK);
            varint::put(tags, (*parent).into());
        }
        Event::Exec(command) => {
            tags.push(EXEC);
            varint::put_string(tags, &encode_command(command));
        }
        Event::Exit(exit) => {
            tags.push(EXIT);
            put_exit(tags, Some(*exit));
        }
    }
}

/// Takes the rest of the event that has this tag. Returns None if it is malformed.
pub fn take_event(tag: u8, tags: &mut &[u8]) -> Option<Event> {
    Some(match tag {
        FREE => Event::Free(take_range(tags)?),
        MAP => Event::Map {
            positions: take_range(tags)?,
            name: varint::take_string(tags)?.into(),
        },
        FORK => Event::Fork {
            parent: take_space(tags)?,
        },
        EXEC => Event::Exec(decode_command(varint::take_string(tags)?)?.into()),
        EXIT => Event::Exit(take_exit(tags)??),
        _ => return None,
    })
}

pub fn take_space(bytes: &mut &[u8]) -> Option<u32> {
    let space = u32::try_from(varint::take(bytes)?).ok()?;
    (space < limits::SPACES).then_some(space)
}

fn put_range(bytes: &mut Vec<u8>, positions: &RangeInclusive<u64>) {
    varint::put(bytes, *positions.start());
    varint::put(bytes, positions.end() - positions.start());
}

fn take_range(bytes: &mut &[u8]) -> Option<RangeInclusive<u64>> {
    let first = varint::take(bytes)?;
    let last = first.checked_add(varint::take(bytes)?)?;
    Some(first..=last)
}

pub fn encode_command(command: &[OsString]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for word in command {
        varint::put_string(&mut bytes, word.as_bytes());
    }
    bytes
}

pub fn decode_command(mut bytes: &[u8]) -> Option<Vec<OsString>> {
    let mut command = Vec::new();
    while !bytes.is_empty() {
        let word = OsStr::from_bytes(varint::take_string(&mut bytes)?);
        command.push(word.to_owned());
    }
    Some(command)
}

pub fn put_exit(bytes: &mut Vec<u8>, exit: Option<ProgramExit>) {
    let (exit_type, number) = match exit {
        None => (EXIT_UNKNOWN, 0),
        Some(ProgramExit::Code(code)) => (EXIT_CODE, code),
        Some(ProgramExit::Signal(signal)) => (EXIT_SIGNAL, signal),
    };
    bytes.push(exit_type);
    bytes.extend(number.to_le_bytes());
}

/// Returns None if the bytes are malformed, and `Some(None)` if the end is unknown.
pub fn take_exit(bytes: &mut &[u8]) -> Option<Option<ProgramExit>> {
    let [exit_type] = take(bytes)?;
    let number = i32::from_le_bytes(take(bytes)?);
    match exit_type {
        EXIT_UNKNOWN => Some(None),
        EXIT_CODE => Some(Some(ProgramExit::Code(number))),
        EXIT_SIGNAL => Some(Some(ProgramExit::Signal(number))),
        _ => None,
    }
}
