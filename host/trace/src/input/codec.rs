//! One interface to the libraries that decompress.
//!
//! They are driven step by step, not through `Read`, so that a live stream never blocks in one, and
//! so that all that precedes a cut is delivered.

use std::io;

use zstd::stream::raw::{DParameter, InBuffer, Operation, OutBuffer};

/// A stream may ask for 2 GiB of history at most, which is what `zstd --long=31` writes.
const MAX_HISTORY_BITS: u32 = 31;
/// The format fixes gzip's history at 32 KiB.
const GZIP_HISTORY_BITS: u8 = 15;

const WINDOW_PAST_LIMIT: &str =
    "a window of history that is past the limit of 2 GiB; decompress it first";
const WINDOW_PAST_MEMORY: &str = "a window of history that does not fit in memory; allow more \
                                  memory, or compress it again with a smaller window";
const DICTIONARY: &str = "a dictionary; decompress it first, with `zstd -d -D DICTIONARY`";

pub enum Codec {
    Gzip(flate2::Decompress),
    Zstd(ZstdCodec),
    Xz(liblzma::stream::Stream),
    Bzip2(bzip2::Decompress),
}

pub struct ZstdCodec {
    decoder: zstd::stream::raw::Decoder<'static>,
    has_written: bool,
}

/// What one call of a codec did.
pub struct CodecStep {
    pub read: usize,
    pub written: usize,
    pub status: Status,
}

pub enum Status {
    InMember,
    EndOfMember,
    /// The data is corrupt, and this is the codec's message.
    Corrupt(String),
    /// The data may well be sound, but it cannot be read without this.
    Needs(&'static str),
}

impl Codec {
    pub fn gzip() -> Self {
        Self::Gzip(flate2::Decompress::new_gzip(GZIP_HISTORY_BITS))
    }

    pub fn zstd() -> io::Result<Self> {
        let mut decoder = zstd::stream::raw::Decoder::new()?;
        decoder.set_parameter(DParameter::WindowLogMax(MAX_HISTORY_BITS))?;
        Ok(Self::Zstd(ZstdCodec {
            decoder,
            has_written: false,
        }))
    }

    pub fn xz() -> io::Result<Self> {
        let memory_limit = 1 << MAX_HISTORY_BITS;
        let stream = liblzma::stream::Stream::new_stream_decoder(memory_limit, 0)?;
        Ok(Self::Xz(stream))
    }

    pub fn bzip2() -> Self {
        let saves_memory = false;
        Self::Bzip2(bzip2::Decompress::new(saves_memory))
    }

    pub fn step(&mut self, input: &[u8], output: &mut [u8]) -> CodecStep {
        match self {
            Self::Gzip(codec) => gzip_step(codec, input, output),
            Self::Zstd(codec) => zstd_step(codec, input, output),
            Self::Xz(codec) => xz_step(codec, input, output),
            Self::Bzip2(codec) => bzip2_step(codec, input, output),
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

fn zstd_step(codec: &mut ZstdCodec, input: &[u8], output: &mut [u8]) -> CodecStep {
    let mut input = InBuffer::around(input);
    let mut output = OutBuffer::around(output);
    // The library withholds all the output of a call that fails. A small frame is one call, so
    // nothing of it is delivered if its checksum is wrong.
    let bytes_wanted = if codec.has_written {
        zstd_block_by_block(&mut codec.decoder, &mut input, &mut output)
    } else {
        codec.decoder.run(&mut input, &mut output)
    };
    codec.has_written |= output.pos() > 0;
    let status = match bytes_wanted {
        Ok(0) => Status::EndOfMember,
        Ok(_) => Status::InMember,
        Err(error) => zstd_failure(&error),
    };
    CodecStep {
        read: input.pos(),
        written: output.pos(),
        status,
    }
}

/// Decodes each block in one call and writes it out in another, so that a corrupt block does not
/// cost the sound ones before it. Returns how many more bytes the frame wants.
fn zstd_block_by_block(
    decoder: &mut zstd::stream::raw::Decoder,
    input: &mut InBuffer,
    output: &mut OutBuffer<[u8]>,
) -> io::Result<usize> {
    loop {
        let written_before = output.pos();
        if decoder.run(input, &mut OutBuffer::around(&mut [][..]))? == 0 {
            return Ok(0);
        }
        let bytes_wanted = decoder.run(&mut InBuffer::around(&[]), output)?;
        let is_stuck = output.pos() == written_before || output.pos() == output.capacity();
        if bytes_wanted == 0 || is_stuck {
            return Ok(bytes_wanted);
        }
    }
}

/// The library tells most of its errors apart only by their text.
fn zstd_failure(error: &io::Error) -> Status {
    let message = error.to_string();
    if message.contains("requires too much memory") {
        Status::Needs(WINDOW_PAST_LIMIT)
    } else if error.kind() == io::ErrorKind::OutOfMemory {
        Status::Needs(WINDOW_PAST_MEMORY)
    } else if message.contains("Dictionary mismatch") {
        Status::Needs(DICTIONARY)
    } else {
        Status::Corrupt(message)
    }
}

fn xz_step(codec: &mut liblzma::stream::Stream, input: &[u8], output: &mut [u8]) -> CodecStep {
    let read_before = codec.total_in();
    let written_before = codec.total_out();
    let status = match codec.process(input, output, liblzma::stream::Action::Run) {
        Ok(liblzma::stream::Status::StreamEnd) => Status::EndOfMember,
        Ok(_) => Status::InMember,
        Err(liblzma::stream::Error::MemLimit) => Status::Needs(WINDOW_PAST_LIMIT),
        Err(liblzma::stream::Error::Mem) => Status::Needs(WINDOW_PAST_MEMORY),
        Err(error) => Status::Corrupt(error.to_string()),
    };
    CodecStep {
        read: (codec.total_in() - read_before) as usize,
        written: (codec.total_out() - written_before) as usize,
        status,
    }
}

fn bzip2_step(codec: &mut bzip2::Decompress, input: &[u8], output: &mut [u8]) -> CodecStep {
    let read_before = codec.total_in();
    let written_before = codec.total_out();
    let status = match codec.decompress(input, output) {
        Ok(bzip2::Status::StreamEnd) => Status::EndOfMember,
        Ok(bzip2::Status::MemNeeded) => Status::Needs(WINDOW_PAST_MEMORY),
        Ok(_) => Status::InMember,
        Err(error) => Status::Corrupt(error.to_string()),
    };
    CodecStep {
        read: (codec.total_in() - read_before) as usize,
        written: (codec.total_out() - written_before) as usize,
        status,
    }
}
