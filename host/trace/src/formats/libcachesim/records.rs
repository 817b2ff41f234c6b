//! Decodes libCacheSim's little-endian records.

use pagemata_base::text::counted;
use pagemata_sdk::Kind;

use crate::access::RecordFields;
use crate::batch::Accesses;
use crate::decoder::{Decoder, OpenedDecoder};
use crate::error::{DecodeError, RecordError};
use crate::input::buffer::InputBuffer;
use crate::text::swar::word_at;

const ID_OFFSET: usize = 4;
const SIZE_OFFSET: usize = 12;

#[derive(Clone, Copy)]
pub struct Layout {
    pub record_bytes: usize,
    /// A size has 32 bits or 64.
    pub size_mask: u64,
    /// Where the byte of the operation is, if there is one.
    pub operation_offset: Option<usize>,
}

impl Layout {
    pub const fn new(record_bytes: usize, operation_offset: Option<usize>) -> Self {
        Self {
            record_bytes,
            size_mask: u32::MAX as u64,
            operation_offset,
        }
    }

    #[inline]
    pub fn size(self, record: &[u8]) -> u64 {
        word_at(record, SIZE_OFFSET) & self.size_mask
    }
}

/// What precedes the records.
#[derive(Default)]
pub struct Header {
    /// They were all in the sample, so they are all in the buffer.
    pub bytes: usize,
    /// How many records it promises, if it does.
    pub records: Option<u64>,
}

pub fn open_records(header: Header, layout: Layout) -> OpenedDecoder {
    let fields = RecordFields {
        kinds: layout.operation_offset.is_some(),
        ..RecordFields::PAGES
    };
    let decoder = Records {
        header,
        layout,
        taken: 0,
        of_size_0: 0,
    };
    OpenedDecoder::new(decoder, fields)
}

/// Writes are set, add, cas, replace, append, prepend, delete, incr and decr, and then write and
/// update. A trace that knows no operations has 0 or 255.
fn kind_of(operation: u8) -> Kind {
    match operation {
        3..=11 | 13 | 14 => Kind::Write,
        _ => Kind::Read,
    }
}

struct Records {
    header: Header,
    layout: Layout,
    taken: u64,
    of_size_0: u64,
}

impl Decoder for Records {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        input.consume(std::mem::take(&mut self.header.bytes));
        let layout = self.layout;
        let records = input.bytes().chunks_exact(layout.record_bytes);
        let pages = out.spare_positions();
        let count = records.len().min(pages.len());
        let mut of_size_0 = 0;
        for (page, record) in pages.iter_mut().zip(records.clone()) {
            *page = word_at(record, ID_OFFSET);
            of_size_0 += u64::from(layout.size(record) == 0);
        }
        if let Some(offset) = layout.operation_offset {
            for (kind, record) in out.spare_kinds()[..count].iter_mut().zip(records) {
                *kind = kind_of(record[offset]);
            }
        }
        out.commit_positions(count);
        input.consume(count * layout.record_bytes);
        self.taken += count as u64;
        self.of_size_0 += of_size_0;
        Ok(())
    }

    fn finish(&mut self) -> Result<(), RecordError> {
        match self.header.records {
            Some(promised) if self.taken < promised => Err(RecordError(format!(
                "the trace is cut short: it has {} of the {promised} records that its header \
                 promises",
                self.taken
            ))),
            _ => Ok(()),
        }
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if let Some(promised) = self.header.records.filter(|&count| self.taken > count) {
            warnings.push(format!(
                "it has more records than the {promised} that its header promises, and all are \
                 read; files that are one trace take --join, and not `cat`"
            ));
        }
        if self.of_size_0 > 0 {
            warnings.push(format!(
                "libCacheSim skips records of size 0, and here they are references, so its counts \
                 will differ by {}",
                counted(self.of_size_0, "record")
            ));
        }
        warnings
    }

    fn record_bytes(&self) -> Option<usize> {
        Some(self.layout.record_bytes)
    }
}
