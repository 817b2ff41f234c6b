//! The messages of our valgrind tool. The binary builds the tool from its own source, so the two
//! always agree, and nothing here is a stable format.
//!
//! A message is a zero byte, the number of its image in 8 bytes, and records. An *image* is one
//! program in one process: each fork and each exec makes a new one. A message that starts with any
//! other byte is text from valgrind itself.
//!
//! A record starts with a code in 4 bytes. From 16 up, the code is that of a
//! stretch, and its data addresses follow. Below that, a length in 4 bytes follows, and so many
//! bytes; but an access has its size there, and then its address.

use std::ffi::{OsStr, OsString};
use std::ops::RangeInclusive;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use pagemata_base::ProgramExit;
use pagemata_base::os::program_exit;
use pagemata_sdk::Kind;

use crate::bytes::take;
use crate::recording::stretch::{Step, Stretch};

/// The channel puts a message's length in front of it, in so many bytes.
pub const LENGTH_BYTES: usize = 4;
pub const MAX_MESSAGE_BYTES: usize = 128 << 10;
/// The number of the command's own first image.
pub const FIRST_IMAGE: u64 = 1;
const MAX_ACCESS_BYTES: u32 = 128 << 10;

// These are the codes of `Code` in `tool/tool.h`. Those below them are the kinds of access.
const START: u32 = 3;
const DEFINE_STRETCH: u32 = 4;
const END_OF_QUANTUM: u32 = 5;
const FREE: u32 = 6;
const MAP: u32 = 7;
const FORK: u32 = 8;
const EXEC: u32 = 9;
const EXEC_FAILED: u32 = 10;
const EXIT: u32 = 11;
const REAPED: u32 = 12;
const UNKNOWN_INSTRUCTION: u32 = 13;
const STACK_WAS_RAISED: u32 = 14;

/// Any record but the run of a stretch.
pub enum Record<'a> {
    Access {
        kind: Kind,
        at: u64,
        size: u32,
    },
    DefineStretch {
        code: u64,
        stretch: Box<Stretch>,
    },
    EndOfQuantum,
    /// The range is None if it is empty.
    Free(Option<RangeInclusive<u64>>),
    Map(Option<RangeInclusive<u64>>, &'a [u8]),
    Process(ProcessRecord),
}

/// A record about the life of the process that sends it.
pub enum ProcessRecord {
    Start {
        pid: u64,
    },
    /// It is about to fork. If that fails, the image is never heard from.
    Fork {
        image: u64,
    },
    /// It is about to run another program.
    Exec {
        image: u64,
        command: Vec<OsString>,
        obstacle: Option<Obstacle>,
    },
    ExecFailed,
    /// It has ended. The status is None if a signal ended it.
    Exit(Option<ProgramExit>),
    /// It has waited for a child that has ended. The status is None if it did not ask for that.
    Reaped {
        pid: u64,
        exit: Option<ProgramExit>,
    },
    UnknownInstruction {
        place: String,
    },
    /// A signal is ending it, and it had raised the limit on its stack.
    StackWasRaised,
}

/// Why a program runs unrecorded.
#[derive(Clone, Copy)]
pub enum Obstacle {
    Privileged,
    Foreign,
    IsValgrind,
    ToolOutOfReach,
}

/// Returns None if the record is malformed.
#[inline]
pub fn take_record<'a>(bytes: &mut &'a [u8]) -> Option<Record<'a>> {
    let code = u32::from_le_bytes(take(bytes)?);
    let length = u32::from_le_bytes(take(bytes)?);
    if let Some(kind) = u8::try_from(code).ok().and_then(Kind::from_code) {
        let at = u64::from_le_bytes(take(bytes)?);
        let size = Some(length).filter(|size| (1..=MAX_ACCESS_BYTES).contains(size))?;
        at.checked_add(size.into())?;
        return Some(Record::Access { kind, at, size });
    }

    let mut content = bytes.split_off(..length as usize)?;
    let first = u64::from_le_bytes(take(&mut content)?);
    if code == DEFINE_STRETCH {
        let stretch = Box::new(take_stretch(content)?);
        return Some(Record::DefineStretch {
            code: first,
            stretch,
        });
    }
    let second = u64::from_le_bytes(take(&mut content)?);
    Some(match code {
        END_OF_QUANTUM => Record::EndOfQuantum,
        FREE => Record::Free(range(first, second)),
        MAP => Record::Map(range(first, second), content),
        _ => Record::Process(process_record(code, first, second, content)?),
    })
}

fn process_record(code: u32, first: u64, second: u64, text: &[u8]) -> Option<ProcessRecord> {
    Some(match code {
        START => ProcessRecord::Start { pid: first },
        FORK => ProcessRecord::Fork { image: first },
        EXEC => ProcessRecord::Exec {
            image: first,
            command: split_command(text),
            obstacle: match second {
                0 => None,
                1 => Some(Obstacle::Privileged),
                2 => Some(Obstacle::Foreign),
                3 => Some(Obstacle::IsValgrind),
                _ => Some(Obstacle::ToolOutOfReach),
            },
        },
        EXEC_FAILED => ProcessRecord::ExecFailed,
        EXIT => ProcessRecord::Exit((first != 0).then_some(ProgramExit::Code(second as i32))),
        REAPED => ProcessRecord::Reaped {
            pid: first,
            exit: i32::try_from(second)
                .ok()
                .and_then(|status| program_exit(ExitStatus::from_raw(status))),
        },
        UNKNOWN_INSTRUCTION => ProcessRecord::UnknownInstruction {
            place: String::from_utf8_lossy(text).into_owned(),
        },
        STACK_WAS_RAISED => ProcessRecord::StackWasRaised,
        _ => return None,
    })
}

fn take_stretch(mut content: &[u8]) -> Option<Stretch> {
    let mut stretch = Stretch::default();
    while !content.is_empty() {
        let kind = u16::from_le_bytes(take(&mut content)?);
        stretch.push(Step {
            kind: Kind::from_code(kind.try_into().ok()?)?,
            is_guarded: u16::from_le_bytes(take(&mut content)?) != 0,
            size: u32::from_le_bytes(take(&mut content)?),
            instruction: u64::from_le_bytes(take(&mut content)?),
        })?;
    }
    Some(stretch)
}

fn range(start: u64, length: u64) -> Option<RangeInclusive<u64>> {
    Some(start..=start.saturating_add(length.checked_sub(1)?))
}

/// Each word ends with a NUL.
fn split_command(text: &[u8]) -> Vec<OsString> {
    let words = text.split_inclusive(|&byte| byte == 0);
    words
        .map(|word| OsStr::from_bytes(&word[..word.len() - 1]).to_owned())
        .collect()
}
