//! Decompresses gzip, zstd and xz, which are known by their first bytes.
//!
//! The codecs are driven step by step, not through `Read`, so that a live stream never blocks in
//! one, and so that all that precedes a cut is delivered.

use std::io;
use std::time::{Duration, Instant};

use zstd::stream::raw::{DParameter, InBuffer, Operation, OutBuffer};

use crate::input::buffer::InputBuffer;
use crate::input::source::{ByteSource, Damage, StopReason};

/// A stream may ask for 2 GiB of history at most, which is what `zstd --long=31` writes.
const MAX_HISTORY_BITS: u32 = 31;
/// The format fixes gzip's history at 32 KiB.
const GZIP_HISTORY_BITS: u8 = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Zstd,
    Xz,
}

const MAGIC_NUMBERS: [(&[u8], Compression); 4] = [
    (b"\x1f\x8b\x08", Compression::Gzip),
    (b"\x28\xb5\x2f\xfd", Compression::Zstd),
    // This opens the skippable frame that pzstd writes first.
    (b"\x50\x2a\x4d\x18", Compression::Zstd),
    (b"\xfd7zXZ\0", Compression::Xz),
];

impl Compression {
    /// The compression whose magic number `first_bytes` starts with.
    pub fn of(first_bytes: &[u8]) -> Option<Self> {
        MAGIC_NUMBERS
            .iter()
            .find(|(magic, _)| first_bytes.starts_with(magic))
            .map(|&(_, compression)| compression)
    }

    /// True if more bytes could still make `first_bytes` a magic number.
    pub fn is_undecided(first_bytes: &[u8]) -> bool {
        MAGIC_NUMBERS
            .iter()
            .any(|(magic, _)| magic.len() > first_bytes.len() && magic.starts_with(first_bytes))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
        }
    }

    pub(crate) fn decompress(self, input: InputBuffer) -> impl ByteSource {
        Decompressor {
            compression: self,
            input,
            member: None,
            damage: None,
        }
    }
}

enum Codec {
    Gzip(flate2::Decompress),
    Zstd(zstd::stream::raw::Decoder<'static>),
    Xz(liblzma::stream::Stream),
}

/// What one call of a codec did.
struct CodecStep {
    read: usize,
    written: usize,
    status: Status,
}

enum Status {
    InMember,
    EndOfMember,
    /// The data is corrupt, and this is the codec's message.
    Corrupt(String),
}

impl Codec {
    fn new(compression: Compression) -> io::Result<Self> {
        match compression {
            Compression::Gzip => Ok(Self::Gzip(flate2::Decompress::new_gzip(GZIP_HISTORY_BITS))),
            Compression::Zstd => {
                let mut decoder = zstd::stream::raw::Decoder::new()?;
                decoder.set_parameter(DParameter::WindowLogMax(MAX_HISTORY_BITS))?;
                Ok(Self::Zstd(decoder))
            }
            Compression::Xz => {
                let memory_limit = 1 << MAX_HISTORY_BITS;
                let stream = liblzma::stream::Stream::new_stream_decoder(memory_limit, 0)?;
                Ok(Self::Xz(stream))
            }
        }
    }

    fn step(&mut self, input: &[u8], output: &mut [u8]) -> CodecStep {
        match self {
            Self::Gzip(codec) => gzip_step(codec, input, output),
            Self::Zstd(codec) => zstd_step(codec, input, output),
            Self::Xz(codec) => xz_step(codec, input, output),
        }
    }
}

fn gzip_step(codec: &mut flate2::Decompress, input: &[u8], output: &mut [u8]) -> CodecStep {
    let read_before = codec.total_in();
    let written_before = codec.total_out();
    let status = match codec.decompress(input, output, flate2::FlushDecompress::None) {
        Ok(flate2::Status::StreamEnd) => Status::EndOfMember,
        Ok(_) => Status::InMember,
        Err(error) => Status::Corrupt(error.to_string()),
    };
    CodecStep {
        read: (codec.total_in() - read_before) as usize,
        written: (codec.total_out() - written_before) as usize,
        status,
    }
}

fn zstd_step(codec: &mut zstd::stream::raw::Decoder, input: &[u8], output: &mut [u8]) -> CodecStep {
    let mut input = InBuffer::around(input);
    let mut output = OutBuffer::around(output);
    // The codec answers with how many more bytes it would like.
    let status = match codec.run(&mut input, &mut output) {
        Ok(0) => Status::EndOfMember,
        Ok(_) => Status::InMember,
        Err(error) => Status::Corrupt(error.to_string()),
    };
    CodecStep {
        read: input.pos(),
        written: output.pos(),
        status,
    }
}

fn xz_step(codec: &mut liblzma::stream::Stream, input: &[u8], output: &mut [u8]) -> CodecStep {
    let read_before = codec.total_in();
    let written_before = codec.total_out();
    let status = match codec.process(input, output, liblzma::stream::Action::Run) {
        Ok(liblzma::stream::Status::StreamEnd) => Status::EndOfMember,
        Ok(_) => Status::InMember,
        Err(error) => Status::Corrupt(error.to_string()),
    };
    CodecStep {
        read: (codec.total_in() - read_before) as usize,
        written: (codec.total_out() - written_before) as usize,
        status,
    }
}

/// One gzip member, zstd frame or xz stream. A file may hold several, end to end.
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
    /// Damage is reported only after the output that came before it.
    damage: Option<Damage>,
}

impl Decompressor {
    /// Decompresses what has arrived, up to the first output.
    fn decompress_buffered(&mut self, into: &mut [u8]) -> Result<usize, StopReason> {
        loop {
            if let Some(damage) = &self.damage {
                return Err(StopReason::Damaged(damage.clone()));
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
                    self.damage = Some(Damage::CompressionCorrupt {
                        codec: self.compression.name(),
                        offset: self.input.offset(),
                        cause,
                    });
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
        let codec =
            Codec::new(self.compression).map_err(|error| StopReason::Failed(error.to_string()))?;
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
