//! The ways in which a line may give one address and its marker.

use pagemata_sdk::Kind;

use crate::choice::SampleChoice;
use crate::sample::{Line, Sample};
use crate::text::number;
use crate::text::words::{fields, is_one_of, marker_kind, next_n, trim};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// `0041f7a0 R`, `R:0x1040`, `l 0x1fffff58 1` or `0x1000`.
    Plain,
    /// `0x1040 I` and `0x2080 D`, for instructions and data. Beside R and W, a D could be a delete.
    InstructionsAndData,
    /// `0x1040 READ 30`.
    Cycles,
    /// `# 0 30001040 1`, where 0 reads and 1 writes.
    Hashes,
}

pub struct Record<'a> {
    pub address: &'a [u8],
    /// This is None if the line has no marker.
    pub kind: Option<Kind>,
}

impl Dialect {
    pub fn of(sample: &Sample) -> Self {
        let count = |dialect: Self, lines: &[Line]| {
            let is_record = |record: Record| number::parse(record.address, 16).is_some();
            let fits = |line: &&Line| dialect.split(line.text).is_some_and(is_record);
            lines.iter().filter(fits).count()
        };
        let plain = count(Self::Plain, &sample.lines);
        let hashes = count(Self::Hashes, &sample.comments);
        if plain == 0 && hashes > 0 && 2 * hashes >= sample.lines.len() + sample.comments.len() {
            Self::Hashes
        } else if count(Self::Cycles, &sample.lines) > plain && has_cycles(sample) {
            Self::Cycles
        } else if count(Self::InstructionsAndData, &sample.lines) > plain {
            Self::InstructionsAndData
        } else {
            Self::Plain
        }
    }

    pub fn choice(self) -> Option<SampleChoice> {
        let clause = match self {
            Self::Plain => return None,
            Self::InstructionsAndData => "I is a fetch, and D a read",
            Self::Cycles => "the last number is a cycle",
            Self::Hashes => "0 is a read, 1 a write, and the last number counts instructions",
        };
        Some(SampleChoice::Dialect(clause))
    }

    /// What a line should be, for an error.
    pub fn expected(self) -> &'static str {
        match self {
            Self::Plain => "an address such as `0x1000` or `0041f7a0 R`",
            Self::InstructionsAndData => "an address such as `0x1040 I` or `0x2080 D`",
            Self::Cycles => "an address such as `0x1040 READ 30`",
            Self::Hashes => "an address such as `# 0 30001040 1`",
        }
    }

    #[inline(always)]
    pub fn split(self, line: &[u8]) -> Option<Record<'_>> {
        match self {
            Self::Plain => split_plain(line, marker_kind),
            Self::InstructionsAndData => split_plain(line, instruction_or_data),
            Self::Cycles => split_with_cycle(line).map(|(record, _)| record),
            Self::Hashes => split_after_hash(line),
        }
    }
}

#[inline]
fn split_plain(line: &[u8], marker_kind: impl Fn(&[u8]) -> Option<Kind>) -> Option<Record<'_>> {
    let mut fields = fields(line);
    let first = fields.next()?;
    let Some(second) = fields.next() else {
        return split_at_colon(first, marker_kind);
    };
    let first = first.strip_suffix(b":").unwrap_or(first);
    let third = fields.next();

    let Some(kind) = marker_kind(first) else {
        // The marker must be the second field, and the last.
        if third.is_some() {
            return None;
        }
        return Some(Record {
            address: first,
            kind: Some(marker_kind(second.strip_suffix(b":").unwrap_or(second))?),
        });
    };
    if let Some(count) = third {
        let may_have_count = matches!(first, b"l" | b"L" | b"s" | b"S");
        if !may_have_count || number::digits(count, 10).is_none() || fields.next().is_some() {
            return None;
        }
    }
    Some(Record {
        address: second,
        kind: Some(kind),
    })
}

/// Splits a line's only word, which is an address, or an address and a marker around a colon.
fn split_at_colon(word: &[u8], marker_kind: impl Fn(&[u8]) -> Option<Kind>) -> Option<Record<'_>> {
    let Some(colon) = word.iter().position(|&byte| byte == b':') else {
        return Some(Record {
            address: word,
            kind: None,
        });
    };
    let (before, after) = (&word[..colon], &word[colon + 1..]);
    let (address, kind) = match marker_kind(before) {
        Some(kind) => (after, kind),
        None => (before, marker_kind(after)?),
    };
    Some(Record {
        address,
        kind: Some(kind),
    })
}

fn instruction_or_data(marker: &[u8]) -> Option<Kind> {
    match marker {
        b"i" | b"I" => Some(Kind::Fetch),
        b"d" | b"D" => Some(Kind::Read),
        _ => None,
    }
}

fn split_with_cycle(line: &[u8]) -> Option<(Record<'_>, u64)> {
    let mut fields = fields(line);
    let [address, command, cycle] = next_n(&mut fields)?;
    number::after_0x(address)?;
    let record = Record {
        address,
        kind: Some(dramsim_kind(command)?),
    };
    let cycle = number::digits(cycle, 10)?;
    fields.next().is_none().then_some((record, cycle))
}

fn dramsim_kind(command: &[u8]) -> Option<Kind> {
    if let Some(kind) = marker_kind(command) {
        Some(kind)
    } else if is_one_of(command, &["p_mem_rd", "p_lock_rd"]) {
        Some(Kind::Read)
    } else if is_one_of(command, &["p_mem_wr", "p_lock_wr", "boff"]) {
        Some(Kind::Write)
    } else {
        is_one_of(command, &["p_fetch"]).then_some(Kind::Fetch)
    }
}

/// True if the last numbers rise as a clock does. Otherwise they could be sizes.
fn has_cycles(sample: &Sample) -> bool {
    let records = sample.lines.iter();
    let records = records.filter_map(|line| split_with_cycle(line.text));
    let cycles: Vec<_> = records.map(|(_, cycle)| cycle).collect();
    let falls = cycles.windows(2).filter(|pair| pair[0] > pair[1]).count();
    let is_constant_size = cycles.iter().all(|&cycle| cycle == cycles[0] && cycle > 0);
    let could_be_sizes = cycles.iter().all(|cycle| cycle.is_power_of_two())
        || (cycles.len() > 1 && is_constant_size);
    20 * falls < cycles.len() && !could_be_sizes
}

fn split_after_hash(line: &[u8]) -> Option<Record<'_>> {
    let mut fields = fields(line.strip_prefix(b"#")?);
    let [marker, address, instructions] = next_n(&mut fields)?;
    let kind = match marker {
        b"0" => Some(Kind::Read),
        b"1" => Some(Kind::Write),
        _ => return None,
    };
    let is_whole = number::digits(instructions, 10).is_some() && fields.next().is_none();
    is_whole.then_some(Record { address, kind })
}

/// True if a line that starts with `#` is meant as a record, even a damaged one, and is no comment.
pub fn is_hash_record(line: &[u8]) -> bool {
    let Some(rest) = line.strip_prefix(b"#") else {
        return false;
    };
    let first = fields(trim(rest)).next();
    first.is_some_and(|first| first[0].is_ascii_digit())
}
