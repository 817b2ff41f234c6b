//! Bare keys of 32 or 64 bits, in either byte order, as most of Caffeine's traces are.
//!
//! Any bytes would fit, so these formats are never guessed. With `--radix`, the keys are addresses.

use std::collections::BTreeSet;

use crate::access::{RecordFields, Unit};
use crate::batch::Accesses;
use crate::choice::SampleChoice;
use crate::decoder::{Decoder, OpenedDecoder};
use crate::error::DecodeError;
use crate::formats::spec::{FormatOptions, FormatSpec, Recognition, Structure};
use crate::input::buffer::InputBuffer;
use crate::sample::Sample;

macro_rules! keys {
    ($name:literal, $parse:expr) => {
        FormatSpec {
            name: $name,
            structure: Structure::Binary,
            recognise: |_, _| Recognition::No,
            open: |sample, options, _| Ok(open(sample, options, $parse)),
        }
    };
}

pub const U32_LE: FormatSpec = keys!("u32le", |key| u32::from_le_bytes(key).into());
pub const U32_BE: FormatSpec = keys!("u32be", |key| u32::from_be_bytes(key).into());
pub const U64_LE: FormatSpec = keys!("u64le", u64::from_le_bytes);
pub const U64_BE: FormatSpec = keys!("u64be", u64::from_be_bytes);

fn open<const WIDTH: usize>(
    sample: &Sample,
    options: &FormatOptions,
    parse: impl Fn([u8; WIDTH]) -> u64 + Send + 'static,
) -> OpenedDecoder {
    open_numbers(Keys::<WIDTH, _>(parse), options).with_doubts(doubt_width(sample, WIDTH))
}

/// Opens a decoder of binary numbers, which are pages unless `--radix` says otherwise.
pub fn open_numbers(decoder: impl Decoder + 'static, options: &FormatOptions) -> OpenedDecoder {
    if options.radix.is_none() {
        let choice = SampleChoice::BinaryNumbers(Unit::Pages);
        return OpenedDecoder::new(decoder, RecordFields::PAGES).with_choices([choice]);
    }
    let fields = RecordFields {
        unit: Unit::Bytes,
        ..RecordFields::PAGES
    };
    OpenedDecoder::new(decoder, fields).with_choices([SampleChoice::BinaryNumbers(Unit::Bytes)])
}

/// The two halves of a 64-bit key seldom have the same value, and neighbouring 32-bit keys often
/// do. The wrong byte order needs no warning, since it changes no count.
fn doubt_width(sample: &Sample, width: usize) -> Option<String> {
    let (words, _) = sample.bytes.as_chunks::<4>();
    let words = &words[..words.len().min(4096)];
    let even: BTreeSet<_> = words.iter().step_by(2).collect();
    let odd: BTreeSet<_> = words.iter().skip(1).step_by(2).collect();
    let shared = even.intersection(&odd).count();
    let fewest = even.len().min(odd.len());
    let most = even.len().max(odd.len());

    let finding = match width {
        4 if most > 2 && fewest == 1 => "every second key is the same",
        4 if shared == 0 && words.len() >= 12 && 3 * most <= words.len() => {
            "keys at even and at odd places have nothing in common"
        }
        8 if shared > 1 && 10 * shared >= most => "the halves of its keys share their values",
        _ => return None,
    };
    let bits = if width == 4 { 64 } else { 32 };
    Some(format!(
        "{finding}; if the keys have {bits} bits, give --format u{bits}le or u{bits}be"
    ))
}

/// Takes keys of `WIDTH` bytes, and turns each into a number.
struct Keys<const WIDTH: usize, F>(F);

impl<const WIDTH: usize, F: Fn([u8; WIDTH]) -> u64 + Send> Decoder for Keys<WIDTH, F> {
    fn decode(&mut self, input: &mut InputBuffer, out: &mut Accesses) -> Result<(), DecodeError> {
        let (keys, _partial_key) = input.bytes().as_chunks::<WIDTH>();
        let pages = out.spare_positions();
        let count = keys.len().min(pages.len());
        for (page, &key) in pages.iter_mut().zip(keys) {
            *page = self.0(key);
        }
        out.commit_positions(count);
        input.consume(count * WIDTH);
        Ok(())
    }

    fn record_bytes(&self) -> Option<usize> {
        Some(WIDTH)
    }
}
