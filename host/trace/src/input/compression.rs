//! gzip, zstd and xz, known by their first bytes.
//!
//! The codecs are driven step by step, not through `Read`, so that a live stream never blocks in one, and so that all
//! that precedes a cut is delivered.

use std::time::{Duration, Instant};

use zstd::stream::raw::{DParameter, InBuffer, Operation, OutBuffer};

use super::{ByteSource, InputBuffer, StopReason};

/// The most history that a stream may ask for: 2 GiB, as `zstd --long=31` writes.
const WINDOW_LOG: u32 = 31;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    Gzip,
    Zstd,
    Xz,
}

const MAGIC: [(&[u8], Compression); 4] = [
    (b"\x1f\x8b\x08", Compression::Gzip),
    (b"\x28\xb5\x2f\xfd", Compression::Zstd),
    // The skippable frame that pzstd writes first.
    (b"\x50\x2a\x4d\x18", Compression::Zstd),
    (b"\xfd7zXZ\0", Compression::Xz),
];

impl Compression {
    pub fn of(opening: &[u8]) -> Option<Self> {
        MAGIC
            .iter()
            .find(|(magic, _)| opening.starts_with(magic))
            .map(|&(_, compression)| compression)
    }

    /// Whether more bytes could still make `opening` a magic number.
    pub fn is_undecided(opening: &[u8]) -> bool {
        MAGIC
            .iter()
            .any(|(magic, _)| magic.len() > opening.len() && magic.starts_with(opening))
    }

    pub fn name(self) -> &'static str {
        ["gzip", "zstd", "xz"][self as usize]
    }

    pub fn decompress(self, input: InputBuffer) -> impl ByteSource {
        Decompressor {
            compression: self,
            input,
            member: None,
            damage: None,
        }
    }
}

/// The state of one gzip member, zstd frame or xz stream. A file may hold several, end to end.
enum Member {
    Gzip(flate2::Decompress),
    Zstd(zstd::stream::raw::Decoder<'static>),
    Xz(liblzma::stream::Stream),
}

struct Step {
    read: usize,
    written: usize,
    /// Whether the member has ended, or what is wrong with it.
    ended: Result<bool, String>,
}

impl Member {
    fn new(compression: Compression) -> std::io::Result<Self> {
        Ok(match compression {
            Compression::Gzip => Self::Gzip(flate2::Decompress::new_gzip(15)),
            Compression::Zstd => {
                let mut decoder = zstd::stream::raw::Decoder::new()?;
                decoder.set_parameter(DParameter::WindowLogMax(WINDOW_LOG))?;
                Self::Zstd(decoder)
            }
            Compression::Xz => Self::Xz(liblzma::stream::Stream::new_stream_decoder(
                1 << WINDOW_LOG,
                0,
            )?),
        })
    }

    fn step(&mut self, input: &[u8], output: &mut [u8]) -> Step {
        fn step<E: ToString>(
            before: (u64, u64),
            after: (u64, u64),
            ended: Result<bool, E>,
        ) -> Step {
            let (read, written) = ((after.0 - before.0) as usize, (after.1 - before.1) as usize);
            Step {
                read,
                written,
                ended: ended.map_err(|error| error.to_string()),
            }
        }
        match self {
            Self::Gzip(codec) => {
                let before = (codec.total_in(), codec.total_out());
                let status = codec.decompress(input, output, flate2::FlushDecompress::None);
                step(
                    before,
                    (codec.total_in(), codec.total_out()),
                    status.map(|s| s == flate2::Status::StreamEnd),
                )
            }
            Self::Zstd(codec) => {
                let (mut input, mut output) = (InBuffer::around(input), OutBuffer::around(output));
                let wanted = codec.run(&mut input, &mut output);
                step(
                    (0, 0),
                    (input.pos() as u64, output.pos() as u64),
                    wanted.map(|bytes| bytes == 0),
                )
            }
            Self::Xz(codec) => {
                use liblzma::stream::{Action, Status};
                let before = (codec.total_in(), codec.total_out());
                let status = codec.process(input, output, Action::Run);
                step(
                    before,
                    (codec.total_in(), codec.total_out()),
                    status.map(|s| s == Status::StreamEnd),
                )
            }
        }
    }
}

struct Decompressor {
    compression: Compression,
    input: InputBuffer,
    /// None between members.
    member: Option<Underway>,
    damage: Option<StopReason>,
}

struct Underway {
    member: Member,
    /// It has used all its input and written all that it can. zstd treats repeated idle steps as an error.
    starved: bool,
}

impl Decompressor {
    fn damaged(&self, what: &str) -> StopReason {
        StopReason::Damaged(format!(
            "after {} bytes, the {} data {what}",
            self.input.offset(),
            self.compression.name()
        ))
    }

    /// Decompresses what has arrived, up to the first output.
    fn drain(&mut self, into: &mut [u8]) -> Result<usize, StopReason> {
        while self.damage.is_none() {
            let underway = match &mut self.member {
                Some(underway) => underway,
                None => {
                    // Tapes and block devices pad a file with zeros.
                    self.input.consume(
                        self.input
                            .bytes()
                            .iter()
                            .take_while(|&&byte| byte == 0)
                            .count(),
                    );
                    if self.input.bytes().is_empty() {
                        return Ok(0);
                    }
                    let member = Member::new(self.compression)
                        .map_err(|error| StopReason::Failed(error.to_string()))?;
                    self.member.insert(Underway {
                        member,
                        starved: true,
                    })
                }
            };
            if underway.starved && self.input.bytes().is_empty() {
                return Ok(0);
            }
            let Step {
                read,
                written,
                ended,
            } = underway.member.step(self.input.bytes(), into);
            underway.starved = written == 0;
            self.input.consume(read);
            match ended {
                Ok(true) => self.member = None,
                Ok(false) if read + written == 0 => return Ok(0),
                Ok(false) => {}
                Err(error) => self.damage = Some(self.damaged(&format!("is corrupt ({error})"))),
            }
            if written > 0 {
                return Ok(written);
            }
        }
        self.damage.clone().map_or(Ok(0), Err)
    }
}

impl ByteSource for Decompressor {
    fn supply(&mut self, into: &mut [u8], timeout: Duration) -> Result<usize, StopReason> {
        let deadline = Instant::now() + timeout;
        let mut has_time = true;
        loop {
            let written = self.drain(into)?;
            if written > 0 {
                return Ok(written);
            }
            match self.input.stop() {
                Some(StopReason::End | StopReason::HangUp) if self.member.is_none() => {
                    return Err(StopReason::End);
                }
                Some(StopReason::End | StopReason::HangUp) => {
                    return Err(self.damaged("is cut short"));
                }
                Some(stop) => return Err(stop.clone()),
                None => {}
            }
            if !has_time
                || !self
                    .input
                    .fill(deadline.saturating_duration_since(Instant::now()))
            {
                return Ok(0);
            }
            has_time = Instant::now() < deadline;
        }
    }

    fn position(&self) -> u64 {
        self.input.offset()
    }
}
