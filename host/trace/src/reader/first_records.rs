//! Says in words how a trace's first records were read, each beside its text.
//!
//! The decoder that reads the trace is made to stop after each of them, so this is the real reading
//! and no second one.

use std::ops::RangeInclusive;

use pagemata_base::text::{counted, from_bytes, grouped};
use pagemata_base::{PageNames, ReadRecord};
use pagemata_sdk::{Kind, PageNumber};

use crate::access::{Access, Unit};
use crate::batch::Accesses;
use crate::detect::Decision;
use crate::event::{Event, whole_pages};
use crate::formats::spec::Structure;
use crate::names::Names;
use crate::text::quote::start_of;
use crate::text::words::{contains_ignoring_case, trim};

pub const SHOWN_RECORDS: usize = 5;
const SHOWN_TEXT_BYTES: usize = 160;
const SHOWN_BINARY_BYTES: usize = 32;
const SHOWN_PAGES: usize = 8;
const SHOWN_ACCESSES: usize = 3;

pub struct RecordDescriber<'a> {
    pub decision: &'a Decision,
    pub names: &'a Names,
    pub page_units: u64,
}

impl RecordDescriber<'_> {
    /// Describes the one record in `batch`, which ends the `consumed` bytes. It is None if the
    /// record neither references nor frees a page.
    pub fn describe(&self, consumed: &[u8], batch: &Accesses) -> Option<ReadRecord> {
        let text = self.text(consumed);
        let accesses: Vec<_> = batch.iter().collect();
        let count = accesses.len() as u64 + batch.backlog_len();
        let read_as = match accesses[..] {
            [] => self.describe_free(batch)?,
            [first, ..] if count > 1 && accesses.iter().all(|&access| access == first) => {
                let access = self.describe_access(first, &text);
                format!("{access}, {} times", grouped(count))
            }
            _ => self.describe_accesses(&accesses, count, &text),
        };
        Some(ReadRecord { text, read_as })
    }

    fn text(&self, consumed: &[u8]) -> String {
        if self.decision.format.structure() == Structure::Binary {
            let length = self.decision.opened.decoder.record_bytes().unwrap_or(0);
            return in_hexadecimal(&consumed[consumed.len().saturating_sub(length)..]);
        }
        let mut lines = consumed
            .rsplit(|byte| matches!(byte, b'\n' | b'\r'))
            .map(trim);
        let line = lines.find(|line| !line.is_empty()).unwrap_or_default();
        // A word of a list comes with the separators before it.
        let is_list = self.decision.format.structure() == Structure::Text;
        let start = line
            .iter()
            .position(|byte| !is_list || !b",; \t".contains(byte));
        let line = &line[start.unwrap_or(0)..];
        let shown = start_of(line, SHOWN_TEXT_BYTES);
        let ellipsis = if shown.len() < line.len() { "…" } else { "" };
        from_bytes(shown) + ellipsis
    }

    fn describe_free(&self, batch: &Accesses) -> Option<String> {
        let placed = batch.events().first()?;
        let Event::Free(positions) = &placed.event else {
            return None;
        };
        Some(match whole_pages(positions, self.page_units) {
            Some(pages) => format!("free of {}", self.pages(placed.space, pages)),
            None => "free of less than a page".to_owned(),
        })
    }

    fn describe_accesses(&self, accesses: &[Access], count: u64, text: &str) -> String {
        let first = accesses[0];
        let is_list = self.decision.opened.fields.unit == Unit::Pages
            && accesses.iter().all(|access| access.size == 1);
        let (mut description, shown) = if is_list && count > 1 {
            let has_one_kind = accesses.iter().all(|access| access.kind == first.kind);
            let item = |access: &Access| {
                let page = self.names.name(access.space, PageNumber(access.at));
                if has_one_kind {
                    page
                } else {
                    format!("{} of page {page}", verb(access.kind))
                }
            };
            let items: Vec<_> = accesses.iter().take(SHOWN_PAGES).map(item).collect();
            let opening = format!("{} of pages ", verb(first.kind));
            let opening = if has_one_kind { &opening } else { "" };
            (format!("{opening}{}", items.join(", ")), items.len())
        } else {
            let item = |&access: &Access| self.describe_access(access, text);
            let items: Vec<_> = accesses.iter().take(SHOWN_ACCESSES).map(item).collect();
            (items.join("; "), items.len())
        };
        if count > shown as u64 {
            description += &format!(", and {} more", grouped(count - shown as u64));
        }
        description
    }

    fn describe_access(&self, access: Access, text: &str) -> String {
        let verb = verb(access.kind);
        let pages = self.pages(access.space, access.pages(self.page_units));
        let fields = self.decision.opened.fields;
        if fields.unit == Unit::Pages {
            return format!("{verb} of {pages}");
        }
        // The address is given in the base in which the user can compare it with the text.
        let hexadecimal = format!("{:x}", access.at);
        let is_hexadecimal = self.decision.format.structure() == Structure::Binary
            || (access.at > 9 && contains_ignoring_case(text.as_bytes(), hexadecimal.as_bytes()));
        let address = if is_hexadecimal {
            format!("0x{hexadecimal}")
        } else {
            access.at.to_string()
        };
        if fields.sizes {
            let size = counted(access.size.into(), "byte");
            format!("{verb} of {size} at {address}: {pages}")
        } else {
            format!("{verb} at {address}: {pages}")
        }
    }

    fn pages(&self, space: u32, pages: RangeInclusive<u64>) -> String {
        let name = |&page: &u64| self.names.name(space, PageNumber(page));
        if pages.start() == pages.end() {
            format!("page {}", name(pages.start()))
        } else {
            format!("pages {} to {}", name(pages.start()), name(pages.end()))
        }
    }
}

fn verb(kind: Kind) -> &'static str {
    match kind {
        Kind::Read => "read",
        Kind::Write => "write",
        Kind::Fetch => "fetch",
    }
}

/// In groups of four bytes, in the order of the file.
fn in_hexadecimal(record: &[u8]) -> String {
    let group = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    let shown = &record[..record.len().min(SHOWN_BINARY_BYTES)];
    let groups: Vec<String> = shown.chunks(4).map(group).collect();
    let ellipsis = if shown.len() < record.len() {
        "…"
    } else {
        ""
    };
    groups.join(" ") + ellipsis
}
