//! A NumPy array of whole numbers in one dimension, as `numpy.save` writes it.
//!
//! The file has a magic number, a version, the length of a header, and the header, which is a
//! Python dictionary. Then come the numbers. With `--radix`, they are addresses.

use std::sync::Arc;

use crate::batch::Accesses;
use crate::bytes::take;
use crate::decoder::{Decoder, OpenedDecoder};
use crate::error::{DecodeError, FormatError, RecordError, RecordPosition};
use crate::formats::keys::open_numbers;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::input::buffer::InputBuffer;
use crate::names::Names;
use crate::sample::Sample;
use crate::text::quote::quote;
use crate::text::swar::word_at;

pub const SPEC: FormatSpec = FormatSpec {
    name: "npy",
    structure: Structure::Binary,
    recognise,
    open,
};

const MAGIC: &[u8] = b"\x93NUMPY";

fn recognise(sample: &Sample, _: &FormatOptions) -> Recognition {
    Recognition::yes_if(
        sample.bytes.starts_with(MAGIC),
        "it starts with NumPy's magic number",
    )
}

fn open(
    sample: &Sample,
    options: &FormatOptions,
    _: &Arc<Names>,
) -> Result<OpenedDecoder, FormatError> {
    let mut rest = sample.bytes.strip_prefix(MAGIC).ok_or_else(|| {
        FormatError::new(
            "byte 0: it lacks NumPy's magic number; leave out --format to have the format detected",
        )
    })?;
    let corrupt = || FormatError::new("the npy header is cut short or corrupt; save it again");
    let header = take_header(&mut rest).ok_or_else(corrupt)?;
    let descr = value(header, "descr").ok_or_else(corrupt)?;
    let Some(dtype) = Dtype::parse(descr) else {
        return Err(FormatError(format!(
            "its dtype starts {}, and pages are whole numbers; save them with `.astype(\"int64\")`",
            quote(descr.split(',').next().unwrap_or(descr).as_bytes())
        )));
    };
    let shape = value(header, "shape")
        .and_then(parse_shape)
        .ok_or_else(corrupt)?;
    // A lone row or column is as good as one dimension.
    let length = match Vec::from_iter(shape.iter().filter(|&&length| length != 1))[..] {
        [] => 1,
        [&length] => length,
        _ => {
            return Err(FormatError(format!(
                "its shape is {shape:?}, and a trace has one dimension; save the column of pages \
                 alone"
            )));
        }
    };
    let decoder = Npy {
        header_bytes: sample.bytes.len() - rest.len(),
        dtype,
        length,
        taken: 0,
    };
    Ok(open_numbers(decoder, options))
}

fn take_header<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    let length = match take(bytes)? {
        [1, _] => u16::from_le_bytes(take(bytes)?).into(),
        [2 | 3, _] => u32::from_le_bytes(take(bytes)?),
        _ => return None,
    };
    str::from_utf8(bytes.split_off(..length as usize)?).ok()
}

/// The header from the value of a key onwards.
fn value<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = header.split_once(key)?;
    let (_, value) = rest.split_once(':')?;
    Some(value.trim_start())
}

fn parse_shape(text: &str) -> Option<Vec<u64>> {
    let (lengths, _) = text.strip_prefix('(')?.split_once(')')?;
    // Python 2 ends a long number with L.
    let lengths = lengths
        .split(',')
        .map(|length| length.trim().trim_end_matches('L'));
    let lengths = lengths.filter(|length| !length.is_empty());
    lengths.map(|length| length.parse().ok()).collect()
}

#[derive(Clone, Copy)]
struct Dtype {
    is_big_endian: bool,
    class: Class,
    bytes: usize,
}

#[derive(Clone, Copy)]
enum Class {
    Unsigned,
    Signed,
    Float,
}

impl Dtype {
    /// Parses the start of `text`, such as `'<i8'`.
    fn parse(text: &str) -> Option<Self> {
        let [b'\'' | b'"', order, class, digit, b'\'' | b'"', ..] = *text.as_bytes() else {
            return None;
        };
        let class = match (class, digit) {
            (b'u', b'1' | b'2' | b'4' | b'8') => Class::Unsigned,
            (b'i', b'1' | b'2' | b'4' | b'8') => Class::Signed,
            (b'f', b'4' | b'8') => Class::Float,
            _ => return None,
        };
        Some(Self {
            is_big_endian: order == b'>',
            class,
            bytes: usize::from(digit - b'0'),
        })
    }

    /// A negative number is taken modulo 2^64. A float that is not surely whole is an error, which
    /// holds its value.
    #[inline]
    fn number(self, bytes: &[u8]) -> Result<u64, f64> {
        let unused_bits = 64 - 8 * self.bytes;
        let little_endian = match *bytes {
            [a] => a.into(),
            [a, b] => u16::from_le_bytes([a, b]).into(),
            [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
            _ => word_at(bytes, 0),
        };
        let bits = if self.is_big_endian {
            little_endian.swap_bytes() >> unused_bits
        } else {
            little_endian
        };
        let (float, digits) = match (self.class, self.bytes) {
            (Class::Unsigned, _) => return Ok(bits),
            (Class::Signed, _) => return Ok(((bits << unused_bits) as i64 >> unused_bits) as u64),
            (Class::Float, 4) => (f32::from_bits(bits as u32).into(), f32::MANTISSA_DIGITS),
            (Class::Float, _) => (f64::from_bits(bits), f64::MANTISSA_DIGITS),
        };
        let whole = float as i64;
        if whole as f64 != float || whole.unsigned_abs() >= 1 << digits {
            return Err(float);
        }
        Ok(whole as u64)
    }
}

struct Npy {
    /// How many bytes of the header are yet to be consumed.
    header_bytes: usize,
    dtype: Dtype,
    /// How many numbers the header promises.
    length: u64,
    taken: u64,
}

impl Decoder for Npy {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        input.consume(std::mem::take(&mut self.header_bytes));
        let left = usize::try_from(self.length - self.taken).unwrap_or(usize::MAX);
        let items = input.bytes().chunks_exact(self.dtype.bytes).take(left);
        let mut count = 0;
        let mut fraction = None;
        for (page, item) in out.spare_positions().iter_mut().zip(items) {
            match self.dtype.number(item) {
                Ok(number) => *page = number,
                Err(float) => {
                    fraction = Some(float);
                    break;
                }
            }
            count += 1;
        }
        out.commit_positions(count);
        self.consume(count, input);
        if let Some(float) = fraction {
            let position = RecordPosition::Byte(input.offset());
            self.consume(1, input);
            let cause = format!("{float} is no whole number that its dtype holds exactly");
            return Err(DecodeError::skippable(position, RecordError(cause)));
        }
        if self.taken == self.length && !input.bytes().is_empty() {
            let cause = RecordError::new(
                "more follows the array; save each array in a file of its own, and give --join",
            );
            return Err(DecodeError::fatal(self.position(input), cause));
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<(), RecordError> {
        if self.taken < self.length {
            return Err(RecordError(format!(
                "the array is cut short: it has {} of the {} numbers that its header promises",
                self.taken, self.length
            )));
        }
        Ok(())
    }

    fn record_bytes(&self) -> Option<usize> {
        Some(self.dtype.bytes)
    }
}

impl Npy {
    fn consume(&mut self, numbers: usize, input: &mut InputBuffer) {
        input.consume(numbers * self.dtype.bytes);
        self.taken += numbers as u64;
    }
}
