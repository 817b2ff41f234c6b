//! What a table's header says of its columns.

use crate::sample::{Heading, Sample};
use crate::text::cells::Delimiter;

/// A well-known name of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    Page,
    /// A key or an id, which stands for a page unless it is written as an address.
    Key,
    Address,
    /// An offset in bytes, which is read only when asked for.
    Offset,
    /// The number of a sector, which is read only when asked for.
    Sector,
    Operation,
    Size,
    /// How many times a row repeats.
    Count,
    Space,
    Time,
    /// What a lone list of references may be called.
    List,
}

impl Label {
    /// The label in a header's cell, whatever its case, its punctuation and any unit in brackets.
    pub fn of(cell: &[u8]) -> Option<Self> {
        let name: Vec<u8> = cell
            .iter()
            .take_while(|byte| !b"([".contains(byte))
            .filter(|byte| !b"_-.:# \"".contains(byte))
            .take(40)
            .map(u8::to_ascii_lowercase)
            .collect();
        let name = str::from_utf8(&name).ok()?;
        if let Some(label) = Self::of_plain_name(name) {
            return Some(label);
        }
        let stem = ["number", "num", "no", "nr", "id", "name", "s"]
            .iter()
            .find_map(|suffix| name.strip_suffix(suffix))?;
        if stem.len() <= 2 {
            return None;
        }
        Self::of_plain_name(stem)
    }

    fn of_plain_name(name: &str) -> Option<Self> {
        let label = match name {
            "page" | "virtualpage" | "vpn" | "block" => Self::Page,
            "key" | "id" | "obj" | "object" => Self::Key,
            "addresses" | "va" => Self::Address,
            "offset" | "byteoffset" => Self::Offset,
            "sector" | "lba" | "lbn" | "startsector" => Self::Sector,
            "opcount" | "count" | "repeat" | "freq" | "frequency" => Self::Count,
            "time" | "timestamp" | "ts" | "t" => Self::Time,
            "op" | "operation" | "opcode" | "type" | "rw" | "r/w" | "kind" | "access"
            | "iotype" | "rwbs" | "write" | "iswrite" | "isread" | "dirty" | "modified" => {
                Self::Operation
            }
            "size" | "bytes" | "length" | "len" => Self::Size,
            "pid" | "process" | "disk" | "device" | "volume" | "asu" | "space" | "dev" | "asid"
            | "lun" | "file" | "inode" | "table" | "proc" | "tenant" | "host" => Self::Space,
            "name" | "reference" | "ref" | "trace" | "referencestring" => Self::List,
            _ if name.ends_with("address") || name.ends_with("addr") => Self::Address,
            _ => return None,
        };
        Some(label)
    }

    /// True if such a column is taken for the references without being asked for.
    pub fn holds_references(self) -> bool {
        matches!(self, Self::Page | Self::Key | Self::Address)
    }
}

/// True if a header's cell names a column that is taken for the references without being asked for.
pub fn labels_references(cell: &[u8]) -> bool {
    Label::of(cell).is_some_and(Label::holds_references)
}

/// True if a word is what a lone column of pages or addresses tends to be called.
pub fn labels_list(word: &[u8]) -> bool {
    Label::of(word).is_some_and(|label| label.holds_references() || label == Label::List)
}

/// Checks a header, if the heading ends in one, against a format with fixed columns. Each of
/// `expected` is a column's index, and a word in lower case that the column's name must contain.
pub fn header_agrees(
    sample: &Sample,
    heading: Heading,
    delimiter: Delimiter,
    expected: &[(usize, &str)],
) -> bool {
    let Some(last_line) = sample.lines[..heading.rows].last() else {
        return true;
    };
    let cells: Vec<_> = delimiter
        .cells(last_line.raw)
        .map(|cell| String::from_utf8_lossy(cell).to_lowercase())
        .collect();
    // Every format with fixed columns has at least five, so a shorter line is a title.
    if cells.iter().filter(|cell| !cell.is_empty()).count() < 5 {
        return true;
    }
    expected
        .iter()
        .all(|&(index, word)| cells.get(index).is_some_and(|cell| cell.contains(word)))
}
