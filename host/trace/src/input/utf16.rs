//! UTF-16 text, as PowerShell and spreadsheets save it, turned into UTF-8.

use std::time::Duration;

use super::{ByteSource, InputBuffer, StopReason};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Utf16 {
    Little,
    Big,
}

impl Utf16 {
    /// The byte order, if `opening` is UTF-16 text: with a byte-order mark, or else all in ASCII.
    pub fn of(opening: &[u8]) -> Option<Self> {
        let opening = &opening[..opening.len().min(512)];
        let is_text = |unit: u16| unit >= 0x20 || matches!(unit, 0x09..=0x0d);
        [Self::Little, Self::Big]
            .into_iter()
            .find(|order| match order.units(opening).next() {
                Some(0xfeff) => order.units(opening).all(is_text),
                _ => {
                    opening.len() >= 4
                        && order
                            .units(opening)
                            .all(|unit| is_text(unit) && unit < 0x7f)
                }
            })
    }

    fn units(self, bytes: &[u8]) -> impl Iterator<Item = u16> {
        let unit = if self == Self::Little {
            u16::from_le_bytes
        } else {
            u16::from_be_bytes
        };
        bytes.as_chunks().0.iter().map(move |&pair| unit(pair))
    }

    pub fn transcode(self, input: InputBuffer) -> impl ByteSource {
        Transcoder { order: self, input }
    }
}

struct Transcoder {
    order: Utf16,
    input: InputBuffer,
}

impl Transcoder {
    fn drain(&mut self, into: &mut [u8]) -> Result<usize, StopReason> {
        let (mut read, mut written, mut stuck) = (0, 0, false);
        for character in char::decode_utf16(self.order.units(self.input.bytes())) {
            match character {
                Ok(character) if written + character.len_utf8() <= into.len() => {
                    written += character.encode_utf8(&mut into[written..]).len();
                    read += 2 * character.len_utf16();
                }
                Ok(_) => break,
                Err(_) => {
                    // The other half of a surrogate pair may be yet to come.
                    stuck = self.input.bytes().len() - read >= 4;
                    break;
                }
            }
        }
        self.input.consume(read);
        match self.input.stop() {
            _ if written > 0 => Ok(written),
            _ if stuck => Err(StopReason::Damaged("the UTF-16 text is corrupt".to_owned())),
            Some(StopReason::End | StopReason::HangUp) if !self.input.bytes().is_empty() => Err(
                StopReason::Damaged("the UTF-16 text ends in the middle of a character".to_owned()),
            ),
            Some(stop) => Err(stop.clone()),
            None => Ok(0),
        }
    }
}

impl ByteSource for Transcoder {
    fn supply(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, StopReason> {
        match self.drain(into)? {
            0 if self.input.fill(timeout) => self.drain(into),
            written => Ok(written),
        }
    }

    fn position(&self) -> u64 {
        self.input.position()
    }
}
