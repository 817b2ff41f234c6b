//! References in memory, which the caller gives as [`Columns`].
//!
//! It has no bytes, so it is never detected and `--format` cannot name it.

use std::sync::Arc;

use hashbrown::HashMap;
use pagemata_base::Completion;
use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::columns::{BadValue, Column, Columns};
use crate::decoder::{Decoder, OpenedDecoder};
use crate::error::{DecodeError, FormatError, RecordError, RecordPosition};
use crate::formats::spec::{FormatSpec, Recognition, Structure};
use crate::input::buffer::InputBuffer;
use crate::limits;
use crate::names::Names;

pub const SPEC: FormatSpec = FormatSpec {
    name: "array",
    structure: Structure::Binary,
    recognise: |_, _| Recognition::No,
    open: |_, _, _| Err(FormatError::new("only references in memory are an array")),
};

/// What so many references count for in the progress of a trace, which may have files joined to
/// them.
pub fn nominal_bytes(references: usize) -> u64 {
    (references as u64).saturating_mul(size_of::<u64>() as u64)
}

pub fn open(columns: &Arc<dyn Columns>, names: &Arc<Names>) -> OpenedDecoder {
    let fields = RecordFields {
        kinds: columns.has(Column::Kinds),
        ..RecordFields::PAGES
    };
    let decoder = ArrayDecoder {
        columns: Arc::clone(columns),
        length: columns.length(),
        next: 0,
        values: Vec::new(),
        names: Arc::clone(names),
        space_numbers: HashMap::new(),
    };
    OpenedDecoder::new(decoder, fields)
}

struct ArrayDecoder {
    columns: Arc<dyn Columns>,
    length: usize,
    /// The index of the first reference that is yet to be read.
    next: usize,
    /// A piece of the kinds or of the spaces, as the caller gave it.
    values: Vec<u64>,
    names: Arc<Names>,
    /// The number of each address space so far, by its value. It spares spelling out a name for
    /// each reference.
    space_numbers: HashMap<u64, u32>,
}

impl Decoder for ArrayDecoder {
    fn decode(&mut self, _: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        let mut count = out.spare_positions().len().min(self.length - self.next);
        let mut outcome = Ok(());
        // The references before a bad value still count, so the piece is read again up to there.
        while count > 0
            && let Err((column, BadValue { index, cause })) = self.read_piece(count, out)
        {
            count = index.saturating_sub(self.next).min(count - 1);
            let position = RecordPosition::Value { column, index };
            outcome = Err(DecodeError::fatal(position, RecordError(cause)));
        }
        out.commit_positions(count);
        self.next += count;
        outcome
    }

    fn completion(&self) -> Option<Completion> {
        let done = nominal_bytes(self.next);
        Some(Completion::of(done, nominal_bytes(self.length)))
    }
}

impl ArrayDecoder {
    /// Writes the next `count` references to the spare part of the batch.
    fn read_piece(&mut self, count: usize, out: &mut Accesses) -> Result<(), (Column, BadValue)> {
        let pages = &mut out.spare_positions()[..count];
        self.columns
            .read(Column::Pages, self.next, pages)
            .map_err(|bad| (Column::Pages, bad))?;
        if self.columns.has(Column::Kinds) {
            self.read_kinds(&mut out.spare_kinds()[..count])
                .map_err(|bad| (Column::Kinds, bad))?;
        }
        // Spaces come last, so that none is numbered for a reference that turns out to be bad.
        if self.columns.has(Column::Spaces) {
            self.read_spaces(&mut out.spare_spaces()[..count])
                .map_err(|bad| (Column::Spaces, bad))?;
        }
        Ok(())
    }

    fn read_values(&mut self, column: Column, count: usize) -> Result<(), BadValue> {
        self.values.resize(count, 0);
        self.columns.read(column, self.next, &mut self.values)
    }

    fn read_kinds(&mut self, kinds: &mut [Kind]) -> Result<(), BadValue> {
        self.read_values(Column::Kinds, kinds.len())?;
        for (offset, (kind, &value)) in kinds.iter_mut().zip(&self.values).enumerate() {
            *kind = match value {
                0 => Kind::Read,
                1 => Kind::Write,
                2 => Kind::Fetch,
                _ => return Err(unknown_kind(self.next + offset, value)),
            };
        }
        Ok(())
    }

    fn read_spaces(&mut self, spaces: &mut [u32]) -> Result<(), BadValue> {
        self.read_values(Column::Spaces, spaces.len())?;
        let mut offset = 0;
        // Most references are in the space of the one before.
        for run in self.values.chunk_by(u64::eq) {
            let value = run[0];
            let number = match self.space_numbers.get(&value) {
                Some(&number) => number,
                None => {
                    let number = self.names.number_space(value.to_string().as_bytes());
                    let number = number.map_err(|_| too_many_spaces(self.next + offset, value))?;
                    self.space_numbers.insert(value, number);
                    number
                }
            };
            spaces[offset..offset + run.len()].fill(number);
            offset += run.len();
        }
        Ok(())
    }
}

#[cold]
fn unknown_kind(index: usize, value: u64) -> BadValue {
    let cause = format!("is {value}, and a kind is 0 for a read, 1 for a write or 2 for a fetch");
    BadValue { index, cause }
}

#[cold]
fn too_many_spaces(index: usize, value: u64) -> BadValue {
    let limit = limits::SPACES;
    let cause = format!("is {value}, which is past the limit of {limit} address spaces");
    BadValue { index, cause }
}
