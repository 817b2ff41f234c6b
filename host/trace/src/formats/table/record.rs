//! Turns the cells of one row, or the fields of one object, into accesses.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::Access;
use crate::batch::Accesses;
use crate::error::RecordError;
use crate::formats::table::meaning::{Contents, Meaning};
use crate::formats::table::operations::Operation;
use crate::limits;
use crate::names::{Names, SpaceNumbers};
use crate::table_options::{ByRole, Role};
use crate::text::number::{self, Digits};

/// A record's cell for each role that has a column.
pub type Cells<'a> = ByRole<&'a [u8]>;

pub struct RecordReader {
    meaning: Meaning,
    page_bytes: u64,
    names: Arc<Names>,
    spaces: SpaceNumbers,
    /// Those of the current record. Keeping the buffer spares an allocation a record.
    accesses: Vec<Access>,
}

/// What a record says of all its references.
struct Request {
    operation: Operation,
    /// In the trace's units: bytes or pages.
    size: u64,
    space: u32,
    repeats: u64,
}

impl RecordReader {
    pub fn new(meaning: Meaning, page_bytes: u64, names: &Arc<Names>) -> Self {
        Self {
            meaning,
            page_bytes,
            names: Arc::clone(names),
            spaces: SpaceNumbers::new(names),
            accesses: Vec::new(),
        }
    }

    /// Reads a record with one page or address.
    #[inline]
    pub fn read(
        &mut self,
        reference: &[u8],
        cells: &Cells,
        out: &mut Accesses,
    ) -> Result<(), RecordError> {
        let request = self.request(cells)?;
        match request.operation {
            Operation::Reference(kind) if request.repeats == 1 => {
                out.push_sized(self.position(reference)?, request.size, request.space, kind)
            }
            _ => self.carry_out(&request, &[reference], out),
        }
    }

    /// Reads a record with any number of them.
    pub fn read_list(
        &mut self,
        references: &[&[u8]],
        cells: &Cells,
        out: &mut Accesses,
    ) -> Result<(), RecordError> {
        let request = self.request(cells)?;
        self.carry_out(&request, references, out)
    }

    #[inline]
    fn request(&mut self, cells: &Cells) -> Result<Request, RecordError> {
        let operation = match cells[Role::Operation] {
            Some(cell) => self.meaning.vocabulary.parse(cell)?,
            None => Operation::Reference(Kind::Read),
        };
        let size = match cells[Role::Size] {
            Some(cell) => self.size(cell, operation)?,
            None if operation == Operation::Discard => {
                return Err(RecordError::new(
                    "a discard needs a size, from --size-column",
                ));
            }
            None => 1,
        };
        let repeats = match cells[Role::Count] {
            Some(cell) => number::field(cell, 10, "a count")?,
            None => 1,
        };
        let space = match cells[Role::Space] {
            Some(cell) => self.space(cell, cells[Role::Subspace])?,
            None => 0,
        };
        Ok(Request {
            operation,
            size,
            space,
            repeats,
        })
    }

    #[inline]
    fn size(&self, cell: &[u8], operation: Operation) -> Result<u64, RecordError> {
        let bytes = number::in_bytes(cell, 10, self.meaning.size_unit, "a size")?;
        Ok(match self.meaning.contents {
            Contents::Addresses { .. } => bytes,
            // Only whole pages are freed.
            Contents::Pages(_) if operation == Operation::Discard => bytes / self.page_bytes,
            Contents::Pages(_) => bytes.div_ceil(self.page_bytes),
        })
    }

    fn space(&mut self, cell: &[u8], second: Option<&[u8]>) -> Result<u32, RecordError> {
        if cell.is_empty() || second.is_some_and(<[u8]>::is_empty) {
            return Err(RecordError::new("the space is missing"));
        }
        // Every spelling of one number, such as `07` and `7.0`, is one space.
        let plain = |cell| number::decimal(cell).map(Digits::decimal);
        let first_number = plain(cell);
        let first = first_number.as_ref().map_or(cell, Digits::as_bytes);
        let Some(second) = second else {
            return self.spaces.number(&[first]);
        };
        let second_number = plain(second);
        let second = second_number.as_ref().map_or(second, Digits::as_bytes);
        self.spaces.number(&[first, b"/", second])
    }

    #[inline]
    fn position(&self, cell: &[u8]) -> Result<u64, RecordError> {
        match self.meaning.contents {
            Contents::Addresses { radix } => {
                number::in_bytes(cell, radix, self.meaning.unit, "an address")
            }
            Contents::Pages(notation) => notation.parse_page(cell, &self.names),
        }
    }

    fn carry_out(
        &mut self,
        request: &Request,
        references: &[&[u8]],
        out: &mut Accesses,
    ) -> Result<(), RecordError> {
        let Request { size, space, .. } = *request;
        self.accesses.clear();
        for reference in references {
            match request.operation {
                Operation::Reference(kind) => {
                    let at = self.position(reference)?;
                    self.accesses
                        .extend(out.checked_access(at, size, space, kind)?);
                }
                Operation::Discard => out.push_free(self.position(reference)?, size, space)?,
                Operation::Nothing => {}
            }
        }
        self.check_repeats(request)?;
        out.push_record(&self.accesses, request.repeats);
        Ok(())
    }

    fn check_repeats(&self, request: &Request) -> Result<(), RecordError> {
        let pages_each = match self.meaning.contents {
            Contents::Addresses { .. } => request.size.div_ceil(self.page_bytes),
            Contents::Pages(_) => request.size,
        };
        let pages = pages_each.saturating_mul(self.accesses.len() as u64);
        if pages.saturating_mul(request.repeats) > limits::RECORD_PAGES {
            return Err(RecordError(format!(
                "with its count of {}, it is past the limit: one record may cover {} pages",
                request.repeats,
                limits::RECORD_PAGES
            )));
        }
        Ok(())
    }
}
