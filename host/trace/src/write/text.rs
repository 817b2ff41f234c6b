//! Writes `pages`, `addresses` and `csv`, with one reference a line.

use std::io::{self, ErrorKind, Write};
use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::access::{Access, RecordFields, Unit};
use crate::names::Names;
use crate::text::labels::labels_list;
use crate::text::number::Digits;
use crate::text::quote::quote;
use crate::write::target::Target;

const BUFFER_BYTES: usize = 64 << 10;

pub struct TextWriter<W> {
    out: W,
    buffer: Vec<u8>,
    target: Target,
    fields: RecordFields,
    names: Arc<Names>,
}

impl<W: Write> TextWriter<W> {
    pub fn new(out: W, target: Target, fields: RecordFields, names: Arc<Names>) -> Self {
        let mut writer = Self {
            out,
            buffer: Vec::new(),
            target,
            fields,
            names,
        };
        writer.buffer = writer.header().into_bytes();
        writer
    }

    /// The first line of the file. It is empty if the file needs no header.
    fn header(&self) -> String {
        match self.target {
            Target::Csv => self.csv_header(),
            // Under a header, the first page cannot be taken for one.
            Target::Pages if self.first_name_is_a_label() => "page name\n".to_owned(),
            _ => String::new(),
        }
    }

    fn csv_header(&self) -> String {
        let mut columns = match self.fields.unit {
            Unit::Bytes => vec!["address"],
            Unit::Pages => vec!["page"],
        };
        if self.writes_sizes() {
            columns.push("size");
        }
        if self.writes_kinds() {
            columns.push("op");
        }
        columns.join(",") + "\n"
    }

    fn first_name_is_a_label(&self) -> bool {
        let first_name = self.names.page_name(0);
        first_name.is_some_and(|name| labels_list(&name))
    }

    fn writes_addresses(&self) -> bool {
        self.target == Target::Addresses
            || (self.target == Target::Csv && self.fields.unit == Unit::Bytes)
    }

    fn writes_sizes(&self) -> bool {
        self.target == Target::Csv && self.fields.unit == Unit::Bytes && self.fields.sizes
    }

    fn writes_kinds(&self) -> bool {
        self.fields.kinds && self.target != Target::Pages
    }

    /// The access must lie in one page, and its position must be in the unit that the format holds.
    #[inline]
    pub fn write(&mut self, access: Access) -> io::Result<()> {
        if self.writes_addresses() {
            self.buffer.extend_from_slice(b"0x");
            self.push_digits(&Digits::hexadecimal(access.at));
        } else if self.fields.named
            && let Some(name) = self.names.page_name(access.at)
        {
            self.push_name(&name)?;
        } else {
            self.push_digits(&Digits::decimal(access.at));
        }
        if self.writes_sizes() {
            self.buffer.push(b',');
            self.push_digits(&Digits::decimal(access.size.into()));
        }
        if self.writes_kinds() {
            let separator = match self.target {
                Target::Csv => b',',
                _ => b' ',
            };
            self.buffer.extend([separator, marker(access.kind)]);
        }
        self.buffer.push(b'\n');

        if self.buffer.len() >= BUFFER_BYTES {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    #[inline]
    fn push_digits(&mut self, digits: &Digits) {
        self.buffer.extend_from_slice(digits.as_bytes());
    }

    fn push_name(&mut self, name: &[u8]) -> io::Result<()> {
        let is_plain =
            |byte: &u8| byte.is_ascii_alphanumeric() || b"_.:/".contains(byte) || !byte.is_ascii();
        if name.iter().all(is_plain) {
            self.buffer.extend_from_slice(name);
            return Ok(());
        }
        let ends_quotation = |byte: &u8| matches!(byte, b'"' | b'\n' | b'\r');
        if self.target == Target::Pages && name.iter().any(ends_quotation) {
            let message = format!(
                "the pages format cannot hold the name {}; write csv or native",
                quote(name)
            );
            return Err(io::Error::new(ErrorKind::InvalidData, message));
        }

        self.buffer.push(b'"');
        // An apostrophe keeps a spreadsheet from running the name as a formula.
        let could_be_formula = matches!(name, [b'=' | b'+' | b'-' | b'@' | b'\t' | b'\r', ..]);
        if self.target == Target::Csv && could_be_formula {
            self.buffer.push(b'\'');
        }
        for &byte in name {
            if byte == b'"' {
                self.buffer.push(b'"');
            }
            self.buffer.push(byte);
        }
        self.buffer.push(b'"');
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.out.write_all(&self.buffer)?;
        Ok(self.out)
    }
}

#[inline]
fn marker(kind: Kind) -> u8 {
    match kind {
        Kind::Read => b'R',
        Kind::Write => b'W',
        Kind::Fetch => b'I',
    }
}
