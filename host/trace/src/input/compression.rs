//! Decompresses gzip, zstd, xz and bzip2, which are known by their first bytes.

use std::io;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use crate::input::buffer::InputBuffer;
use crate::input::codec::{Codec, Status};
use crate::input::source::{ByteSource, Damage, StopReason};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

/// A magic number: some bytes, one byte from a range, and some more bytes.
struct Magic {
    before: &'static [u8],
    varying: RangeInclusive<u8>,
    after: &'static [u8],
    compression: Compression,
}

const MAGIC_NUMBERS: [Magic; 6] = [
    Magic::new(b"\x1f\x8b", 8..=8, b"", Compression::Gzip),
    Magic::new(b"", 0x28..=0x28, b"\xb5\x2f\xfd", Compression::Zstd),
    // A skippable frame, such as pzstd writes first.
    Magic::new(b"", 0x50..=0x5f, b"\x2a\x4d\x18", Compression::Zstd),
    Magic::new(b"\xfd7zXZ", 0..=0, b"", Compression::Xz),
    // The digit is the size of a block. What follows opens a block, or ends an empty stream.
    Magic::new(b"BZh", b'1'..=b'9', b"1AY&SY", Compression::Bzip2),
    Magic::new(b"BZh", b'1'..=b'9', b"\x17rE8P\x90", Compression::Bzip2),
];

impl Magic {
    const fn new(
        before: &'static [u8],
        varying: RangeInclusive<u8>,
        after: &'static [u8],
        compression: Compression,
    ) -> Self {
        Self {
            before,
            varying,
            after,
            compression,
        }
    }

    fn len(&self) -> usize {
        self.before.len() + 1 + self.after.len()
    }

    /// True if `bytes` agree with it as far as both go.
    fn agrees_with(&self, bytes: &[u8]) -> bool {
        let exactly = |&byte: &u8| byte..=byte;
        let before = self.before.iter().map(exactly);
        let after = self.after.iter().map(exactly);
        let ranges = before.chain([self.varying.clone()]).chain(after);
        ranges.zip(bytes).all(|(range, byte)| range.contains(byte))
    }
}

impl Compression {
    /// The compression whose magic number `first_bytes` starts with.
    pub fn of(first_bytes: &[u8]) -> Option<Self> {
        MAGIC_NUMBERS
            .iter()
            .find(|magic| magic.len() <= first_bytes.len() && magic.agrees_with(first_bytes))
            .map(|magic| magic.compression)
    }

    /// True if more bytes could still make `first_bytes` a magic number.
    pub fn is_undecided(first_bytes: &[u8]) -> bool {
        MAGIC_NUMBERS
            .iter()
            .any(|magic| magic.len() > first_bytes.len() && magic.agrees_with(first_bytes))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }

    fn new_codec(self) -> io::Result<Codec> {
        match self {
            Self::Gzip => Ok(Codec::gzip()),
            Self::Zstd => Codec::zstd(),
            Self::Xz => Codec::xz(),
            Self::Bzip2 => Ok(Codec::bzip2()),
        }
    }

    pub(crate) fn decompress(self, input: InputBuffer) -> impl ByteSource {
        Decompressor {
            compression: self,
            input,
            member: None,
            failure: None,
        }
    }
}

/// One gzip member, zstd frame, or stream of xz or bzip2. A file may hold several, end to end.
struct Member {
    codec: Codec,
    /// True if the codec has written all that it can without more input. It is not called again
    /// until there is some, because zstd treats repeated idle steps as an error.
    needs_input: bool,
}

struct Decompressor {
    compression: Compression,
    input: InputBuffer,
    /// This is None between members.
    member: Option<Member>,
    /// A failure is reported only after the output that came before it.
    failure: Option<StopReason>,
}

impl Decompressor {
    /// Decompresses what has arrived, up to the first output.
    fn decompress_buffered(&mut self, into: &mut [u8]) -> Result<usize, StopReason> {
        loop {
            if let Some(failure) = &self.failure {
                return Err(failure.clone());
            }
            if self.member.is_none() {
                self.member = self.start_member()?;
            }
            let Some(member) = &mut self.member else {
                return Ok(0);
            };
            if member.needs_input && self.input.bytes().is_empty() {
                return Ok(0);
            }
            let step = member.codec.step(self.input.bytes(), into);
            member.needs_input = step.written == 0;
            self.input.consume(step.read);
            match step.status {
                Status::InMember if step.read == 0 && step.written == 0 => return Ok(0),
                Status::InMember => {}
                Status::EndOfMember => self.member = None,
                Status::Corrupt(cause) => {
                    self.failure = Some(StopReason::Damaged(Damage::CompressionCorrupt {
                        codec: self.compression.name(),
                        offset: self.input.offset(),
                        cause,
                    }));
                }
                Status::Needs(what) => {
                    let codec = self.compression.name();
                    let cause = format!("the {codec} data needs {what}");
                    self.failure = Some(StopReason::Failed(cause));
                }
            }
            if step.written > 0 {
                return Ok(step.written);
            }
        }
    }

    /// Starts the next member, if its first byte has arrived.
    fn start_member(&mut self) -> Result<Option<Member>, StopReason> {
        // Tapes and block devices pad a file with zeros.
        let bytes = self.input.bytes();
        let padding = bytes.iter().take_while(|&&byte| byte == 0).count();
        self.input.consume(padding);
        if self.input.bytes().is_empty() {
            return Ok(None);
        }
        let codec = self.compression.new_codec();
        let codec = codec.map_err(|error| StopReason::Failed(error.to_string()))?;
        Ok(Some(Member {
            codec,
            needs_input: true,
        }))
    }

    /// Why the output stops, given why the compressed input did.
    fn stop_reason(&self, input_stop: &StopReason) -> StopReason {
        match input_stop {
            StopReason::End | StopReason::HangUp if self.member.is_none() => StopReason::End,
            StopReason::End | StopReason::HangUp => {
                StopReason::Damaged(Damage::CompressionCutShort {
                    codec: self.compression.name(),
                    offset: self.input.offset(),
                })
            }
            StopReason::Damaged(_) | StopReason::Failed(_) => input_stop.clone(),
        }
    }
}

impl ByteSource for Decompressor {
    fn read_within(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, StopReason> {
        let deadline = Instant::now() + timeout;
        // The input is read at least once, even if the timeout is zero.
        let mut has_time = true;
        loop {
            let written = self.decompress_buffered(into)?;
            if written > 0 {
                return Ok(written);
            }
            if let Some(input_stop) = self.input.stop() {
                return Err(self.stop_reason(input_stop));
            }
            let time_left = deadline.saturating_duration_since(Instant::now());
            if !has_time || !self.input.fill(time_left) {
                return Ok(0);
            }
            has_time = Instant::now() < deadline;
        }
    }

    fn raw_bytes_read(&self) -> u64 {
        self.input.offset()
    }
}
