//! Turns UTF-16 text, as PowerShell and spreadsheets save it, into UTF-8.

use std::time::Duration;

use crate::input::buffer::InputBuffer;
use crate::input::source::{ByteSource, Damage, StopReason};

const BYTE_ORDER_MARK: u16 = 0xfeff;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Utf16 {
    LittleEndian,
    BigEndian,
}

impl Utf16 {
    /// The byte order, if `first_bytes` are UTF-16 text.
    pub fn of(first_bytes: &[u8]) -> Option<Self> {
        let first_bytes = &first_bytes[..first_bytes.len().min(512)];
        [Self::LittleEndian, Self::BigEndian]
            .into_iter()
            .find(|encoding| encoding.is_text(first_bytes))
    }

    /// True if `bytes` are text in this byte order. With no byte-order mark, they must be ASCII.
    fn is_text(self, bytes: &[u8]) -> bool {
        let is_text = |unit: u16| unit >= 0x20 || matches!(unit, 0x09..=0x0d);
        let is_ascii_text = |unit: u16| is_text(unit) && unit < 0x7f;
        if self.code_units(bytes).next() == Some(BYTE_ORDER_MARK) {
            self.code_units(bytes).all(is_text)
        } else {
            bytes.len() >= 4 && self.code_units(bytes).all(is_ascii_text)
        }
    }

    fn code_units(self, bytes: &[u8]) -> impl Iterator<Item = u16> {
        let (pairs, _odd_byte) = bytes.as_chunks();
        pairs.iter().map(move |&pair| match self {
            Self::LittleEndian => u16::from_le_bytes(pair),
            Self::BigEndian => u16::from_be_bytes(pair),
        })
    }

    pub fn transcode(self, input: InputBuffer) -> impl ByteSource {
        Transcoder {
            encoding: self,
            input,
        }
    }
}

struct Transcoder {
    encoding: Utf16,
    input: InputBuffer,
}

impl Transcoder {
    /// Transcodes what has arrived. An error is reported only after the text that came before it.
    fn transcode_buffered(&mut self, into: &mut [u8]) -> Result<usize, StopReason> {
        let mut read = 0;
        let mut written = 0;
        let mut is_corrupt = false;
        for decoded in char::decode_utf16(self.encoding.code_units(self.input.bytes())) {
            let Ok(character) = decoded else {
                // With fewer bytes left, the other half of a surrogate pair may be yet to come.
                is_corrupt = self.input.bytes().len() - read >= 4;
                break;
            };
            if written + character.len_utf8() > into.len() {
                break;
            }
            written += character.encode_utf8(&mut into[written..]).len();
            read += 2 * character.len_utf16();
        }
        self.input.consume(read);

        if written > 0 {
            return Ok(written);
        }
        if is_corrupt {
            return Err(StopReason::Damaged(Damage::Utf16Corrupt));
        }
        match self.input.stop() {
            Some(StopReason::End | StopReason::HangUp) if !self.input.bytes().is_empty() => {
                Err(StopReason::Damaged(Damage::Utf16CutShort))
            }
            Some(stop) => Err(stop.clone()),
            None => Ok(0),
        }
    }
}

impl ByteSource for Transcoder {
    fn read_within(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, StopReason> {
        let written = self.transcode_buffered(into)?;
        if written == 0 && self.input.fill(timeout) {
            return self.transcode_buffered(into);
        }
        Ok(written)
    }

    fn raw_bytes_read(&self) -> u64 {
        self.input.raw_bytes_read()
    }
}
