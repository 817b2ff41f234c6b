//! Reads the cells of a column of operations.

use pagemata_sdk::Kind;

use crate::choice::SampleChoice;
use crate::error::RecordError;
use crate::formats::table::choose::normalise;
use crate::text::number;
use crate::text::words::{is_one_of, marker_kind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Reference(Kind),
    /// What the blocks held is gone.
    Discard,
    /// It moves no data, as a flush does not.
    Nothing,
}

const READ: Operation = Operation::Reference(Kind::Read);
const WRITE: Operation = Operation::Reference(Kind::Write);

/// What the words mean that could have two meanings.
#[derive(Clone, Copy, Default)]
pub struct Vocabulary {
    /// True if the column's name asks whether the row is a read. Otherwise 1 is a write.
    one_is_read: bool,
    /// True if the column has I for instructions, so that D is for data and is no discard.
    d_is_data: bool,
    starts_with_flag: bool,
}

impl Vocabulary {
    pub fn of(name: Option<&[u8]>, cells: &[&[u8]]) -> Self {
        let name = normalise(&String::from_utf8_lossy(name.unwrap_or_default()));
        Self {
            one_is_read: ["read", "isread", "isload"].contains(&name.as_str()),
            d_is_data: cells.iter().any(|cell| cell.eq_ignore_ascii_case(b"i")),
            starts_with_flag: cells.first().is_some_and(|cell| flag(cell).is_some()),
        }
    }

    /// Traces differ on what 0 and 1 mean, so the user is told.
    pub fn choice(self) -> Option<SampleChoice> {
        let clause = if self.one_is_read {
            "1 is a read, and 0 a write"
        } else {
            "0 is a read, and 1 a write"
        };
        self.starts_with_flag
            .then_some(SampleChoice::Dialect(clause))
    }

    #[inline]
    pub fn parse(self, cell: &[u8]) -> Result<Operation, RecordError> {
        if let Some(kind) = marker_kind(cell) {
            return Ok(Operation::Reference(kind));
        }
        if let Some(is_set) = flag(cell) {
            return Ok(if is_set == self.one_is_read {
                READ
            } else {
                WRITE
            });
        }
        if cell.is_empty() {
            return Err(RecordError::new("the operation is missing"));
        }
        if self.d_is_data && cell.eq_ignore_ascii_case(b"d") {
            return Ok(READ);
        }
        command(cell).or_else(|| rwbs(cell)).ok_or_else(|| {
            RecordError::is_not(
                cell,
                "an operation such as R, W, 0, 1, read, write, get or set",
            )
        })
    }
}

#[inline]
fn flag(cell: &[u8]) -> Option<bool> {
    match cell {
        b"0" | b"0.0" | b"false" | b"False" | b"FALSE" => Some(false),
        b"1" | b"1.0" | b"true" | b"True" | b"TRUE" => Some(true),
        _ => None,
    }
}

/// A command of a key-value cache, or one of SCSI's operation codes in hexadecimal.
#[inline]
fn command(cell: &[u8]) -> Option<Operation> {
    const CACHE_READS: &[&str] = &[
        "get",
        "gets",
        "get_lease",
        "lease_get",
        "lease-get",
        "head",
        "select",
    ];
    const CACHE_WRITES: &[&str] = &[
        "set",
        "put",
        "add",
        "replace",
        "cas",
        "append",
        "prepend",
        "incr",
        "decr",
        "update",
        "delete",
        "set_lease",
        "lease_set",
        "lease-set",
        "post",
        "insert",
    ];
    // A data frame writes the code 28 as `28.0`.
    let cell = cell.strip_suffix(b".0").unwrap_or(cell);
    let word = number::after_0x(cell).unwrap_or(cell);
    if word.len() == 2 {
        let code = number::digits(word, 16)?;
        scsi_kind(code as u16).map(Operation::Reference)
    } else if is_one_of(word, CACHE_READS) {
        Some(READ)
    } else if is_one_of(word, CACHE_WRITES) {
        Some(WRITE)
    } else if is_one_of(word, &["trim", "discard"]) {
        Some(Operation::Discard)
    } else {
        is_one_of(word, &["flush"]).then_some(Operation::Nothing)
    }
}

/// The kind of SCSI's READ and WRITE commands, of 6, 10, 12 and 16 bytes.
#[inline]
pub fn scsi_kind(code: u16) -> Option<Kind> {
    match code {
        0x08 | 0x28 | 0xa8 | 0x88 => Some(Kind::Read),
        0x0a | 0x2a | 0xaa | 0x8a => Some(Kind::Write),
        _ => None,
    }
}

/// Linux's RWBS field: perhaps F for a flush, then the operation, then flags such as S for sync.
pub fn rwbs(field: &[u8]) -> Option<Operation> {
    let (letter, flags) = match field {
        [b'F' | b'f'] => return Some(Operation::Nothing),
        [b'F' | b'f', letter, flags @ ..] | [letter, flags @ ..] => (letter, flags),
        [] => return None,
    };
    let is_flag = |flag: &u8| b"FASMBEU".contains(&flag.to_ascii_uppercase());
    if !flags.iter().all(is_flag) {
        return None;
    }
    match letter.to_ascii_uppercase() {
        b'R' => Some(READ),
        b'W' => Some(WRITE),
        b'D' => Some(Operation::Discard),
        b'N' | b'F' => Some(Operation::Nothing),
        _ => None,
    }
}
