//! Accesses as bytes: a tag each, and then how far each is from where it was expected.
//!
//! A fetch is expected where the last one ended, so a straight run of instructions costs a byte each. A load or a store
//! is expected where the same instruction made its last one. Those distances go in a stream of their own, so that a
//! loop gives the same tags each time round whatever data it touches, and zstd removes them.

use std::ops::Range;

use pagemata_sdk::Kind;

use super::varint;
use crate::{Access, Accesses, RecordFields, limits};

/// The low two bits of a tag are the kind's code, or this.
const CHANGE_SPACE: u8 = 3;
/// A fetch is not where it was expected.
const JUMPS: u8 = 4;
/// The rest of a tag is the size, or 0 if a varint gives it.
const SIZE_SHIFT: u8 = 3;
const SITES: usize = 4096;

/// Each block starts from the default, so that it can be read alone.
struct Prediction {
    space: u32,
    /// Where the last fetch ended.
    code: u64,
    /// The position of the last load or store.
    data: u64,
    /// The same by instruction and kind, or 0.
    sites: Box<[u64; SITES]>,
}

impl Default for Prediction {
    fn default() -> Self {
        Self {
            space: 0,
            code: 0,
            data: 0,
            sites: Box::new([0; _]),
        }
    }
}

impl Prediction {
    /// Takes note of a load or a store, whose position `locate` gives from the expected one.
    #[inline]
    fn place_data(&mut self, kind: Kind, locate: impl FnOnce(u64) -> u64) -> u64 {
        let site = &mut self.sites[(self.code << 1 | kind as u64) as usize % SITES];
        self.data = locate(if *site == 0 { self.data } else { *site });
        *site = self.data;
        self.data
    }
}

fn put_distance(bytes: &mut Vec<u8>, from: u64, to: u64) {
    varint::put(bytes, varint::zigzag(to.wrapping_sub(from) as i64));
}

/// The accesses of a block that is being written.
#[derive(Default)]
pub struct Encoder {
    prediction: Prediction,
    tags: Vec<u8>,
    distances: Vec<u8>,
}

impl Encoder {
    #[inline]
    pub fn add(
        &mut self,
        Access {
            at,
            size,
            space,
            kind,
        }: Access,
    ) {
        let Self {
            prediction,
            tags,
            distances,
        } = self;
        if space != prediction.space {
            prediction.space = space;
            tags.push(CHANGE_SPACE);
            varint::put(tags, space.into());
        }
        let (short_size, jumps) = (
            if size < 32 { size as u8 } else { 0 },
            kind == Kind::Fetch && at != prediction.code,
        );
        tags.push(kind as u8 | if jumps { JUMPS } else { 0 } | short_size << SIZE_SHIFT);
        if short_size == 0 {
            varint::put(tags, size.into());
        }
        if jumps {
            put_distance(tags, prediction.code, at);
        }
        if kind == Kind::Fetch {
            prediction.code = at.wrapping_add(size.into());
        } else {
            prediction.place_data(kind, |expected| {
                put_distance(distances, expected, at);
                at
            });
        }
    }

    pub fn len(&self) -> usize {
        self.tags.len() + self.distances.len()
    }

    pub fn into_block(self) -> Vec<u8> {
        let mut block = Vec::with_capacity(self.len() + 10);
        varint::put_string(&mut block, &self.tags);
        block.extend(self.distances);
        block
    }
}

/// How far a block has been read.
#[derive(Default)]
pub struct Cursor {
    prediction: Prediction,
    /// What is left of each stream.
    tags: Range<usize>,
    distances: Range<usize>,
}

fn malformed() -> String {
    "the block's accesses are malformed".to_owned()
}

impl Cursor {
    pub fn at_start(block: &[u8]) -> Result<Self, String> {
        let mut distances = block;
        let tags = varint::take_string(&mut distances).ok_or_else(malformed)?;
        let split = block.len() - distances.len();
        Ok(Self {
            prediction: Prediction::default(),
            tags: split - tags.len()..split,
            distances: split..block.len(),
        })
    }

    /// Takes accesses from the block, until they run out or `out` is full.
    pub fn decode(
        &mut self,
        block: &[u8],
        layout: RecordFields,
        out: &mut Accesses,
    ) -> Result<(), String> {
        let (mut tags, mut distances) = (&block[self.tags.clone()], &block[self.distances.clone()]);
        let distance = |bytes: &mut &[u8]| {
            varint::take(bytes)
                .map(varint::unzigzag)
                .ok_or_else(malformed)
        };
        let prediction = &mut self.prediction;
        while !out.is_full()
            && let Some(&tag) = tags.split_off_first()
        {
            let Some(kind) = Kind::from_code(tag & 3) else {
                let space = varint::take(&mut tags)
                    .filter(|&space| tag == CHANGE_SPACE && space < limits::SPACES.into());
                prediction.space = space.ok_or_else(malformed)? as u32;
                continue;
            };
            let size = match tag >> SIZE_SHIFT {
                0 => varint::take(&mut tags)
                    .filter(|&size| size > 0)
                    .ok_or_else(malformed)?,
                size => size.into(),
            };
            let jumps = tag & JUMPS != 0;
            if (!layout.sizes && size != 1) || (jumps && kind != Kind::Fetch) {
                return Err(malformed());
            }
            let at = if kind == Kind::Fetch {
                let at = prediction.code.wrapping_add_signed(if jumps {
                    distance(&mut tags)?
                } else {
                    0
                });
                prediction.code = at.wrapping_add(size);
                at
            } else {
                let distance = distance(&mut distances)?;
                prediction.place_data(kind, |expected| expected.wrapping_add_signed(distance))
            };
            out.push_sized(at, size, prediction.space, kind)?;
        }
        (self.tags.start, self.distances.start) = (
            self.tags.end - tags.len(),
            self.distances.end - distances.len(),
        );
        if tags.is_empty() && !distances.is_empty() {
            Err(malformed())
        } else {
            Ok(())
        }
    }
}
