//! Writes `pages`, `addresses` and `csv`, one reference a line.

use std::io::{self, Write};
use std::sync::Arc;

use super::{Target, invalid};
use crate::text::labels::Label;
use crate::text::number::Digits;
use crate::text::quote::quote;
use crate::{Access, Names, RecordFields, Unit};

const BUFFER_BYTES: usize = 64 << 10;

pub struct TextWriter<W> {
    out: W,
    buffer: Vec<u8>,
    target: Target,
    layout: RecordFields,
    names: Arc<Names>,
}

impl<W: Write> TextWriter<W> {
    pub fn new(out: W, target: Target, layout: RecordFields, names: Arc<Names>) -> Self {
        let mut writer = Self {
            out,
            buffer: Vec::new(),
            target,
            layout,
            names,
        };
        if target == Target::Csv {
            let size = if writer.writes_sizes() { ",size" } else { "" };
            let first = if layout.unit == Unit::Bytes {
                "address"
            } else {
                "page"
            };
            writer.buffer = [first, size, if layout.kinds { ",op" } else { "" }, "\n"]
                .concat()
                .into();
        } else if target == Target::Pages
            && writer
                .names
                .page_name(0)
                .is_some_and(|name| Label::of(&name).is_some())
        {
            // Under a header, the first name cannot be taken for one.
            writer.buffer = b"page name\n".into();
        }
        writer
    }

    fn writes_sizes(&self) -> bool {
        self.target == Target::Csv && self.layout.unit == Unit::Bytes && self.layout.sizes
    }

    /// The access lies in one page, and its position is in the unit that the format holds.
    #[inline]
    pub fn write(&mut self, access: Access) -> io::Result<()> {
        if self.target == Target::Addresses
            || (self.target == Target::Csv && self.layout.unit == Unit::Bytes)
        {
            self.buffer.extend_from_slice(b"0x");
            self.buffer
                .extend_from_slice(Digits::hexadecimal(access.at).as_bytes());
        } else if let Some(name) = self
            .layout
            .named
            .then(|| self.names.page_name(access.at))
            .flatten()
        {
            self.name(&name)?;
        } else {
            self.buffer
                .extend_from_slice(Digits::decimal(access.at).as_bytes());
        }
        if self.writes_sizes() {
            self.buffer.push(b',');
            self.buffer
                .extend_from_slice(Digits::decimal(access.size.into()).as_bytes());
        }
        if self.layout.kinds && self.target != Target::Pages {
            self.buffer.extend([
                if self.target == Target::Csv {
                    b','
                } else {
                    b' '
                },
                b"RWI"[access.kind as usize],
            ]);
        }
        self.buffer.push(b'\n');
        if self.buffer.len() >= BUFFER_BYTES {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }

    fn name(&mut self, name: &[u8]) -> io::Result<()> {
        let is_plain =
            |byte: &u8| byte.is_ascii_alphanumeric() || b"_.:/".contains(byte) || !byte.is_ascii();
        if name.iter().all(is_plain) {
            self.buffer.extend_from_slice(name);
            return Ok(());
        }
        if self.target == Target::Pages
            && name.iter().any(|byte| matches!(byte, b'"' | b'\n' | b'\r'))
        {
            return Err(invalid(format!(
                "the pages format cannot hold the name {}; write csv or native",
                quote(name)
            )));
        }
        self.buffer.push(b'"');
        // A spreadsheet would run it as a formula.
        if self.target == Target::Csv
            && matches!(name, [b'=' | b'+' | b'-' | b'@' | b'\t' | b'\r', ..])
        {
            self.buffer.push(b'\'');
        }
        self.buffer.extend(
            name.iter()
                .flat_map(|&byte| std::iter::repeat_n(byte, 1 + usize::from(byte == b'"'))),
        );
        self.buffer.push(b'"');
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<W> {
        self.out.write_all(&self.buffer)?;
        Ok(self.out)
    }
}
