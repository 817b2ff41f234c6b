//! Encodes and decodes a block of accesses: a tag for each, and how far each is from where it was
//! expected.
//!
//! A fetch is expected where the last one ended, so a straight run of instructions costs a byte
//! each. A load or a store is expected where the same instruction made its last one. Those
//! distances go in a stream of their own, so that a loop gives the same tags each time round
//! whatever data it touches, and zstd removes them.

use std::ops::Range;

use pagemata_sdk::Kind;

use crate::access::{Access, RecordFields};
use crate::batch::Accesses;
use crate::error::RecordError;
use crate::event::Event;
use crate::formats::native::{events, varint};

/// These bits of a tag hold the code of the access's kind.
const KIND_BITS: u8 = 0b11;
/// This tag is no access, since no kind has its code. The new address space follows it.
const CHANGE_SPACE: u8 = 0b11;
/// This bit of a tag says that a fetch is not where it was expected.
const JUMPS: u8 = 0b100;
/// The rest of a tag is the size, or 0 if a varint gives the size.
const SIZE_SHIFT: u8 = 3;
const MAX_SIZE_IN_TAG: u32 = (u8::MAX >> SIZE_SHIFT) as u32;
const SITES: usize = 4096;

/// Where the next access is expected. Each block starts from the default, so that it can be read
/// alone.
struct Predictor {
    space: u32,
    /// Where the last fetch ended.
    code: u64,
    /// The position of the last load or store.
    data: u64,
    /// The position of the last load or store at each site, or 0 if there has been none. A site is
    /// a hash of an instruction and a kind.
    sites: Box<[u64; SITES]>,
}

impl Default for Predictor {
    fn default() -> Self {
        Self {
            space: 0,
            code: 0,
            data: 0,
            sites: Box::new([0; _]),
        }
    }
}

impl Predictor {
    #[inline]
    fn site(&self, kind: Kind) -> usize {
        (self.code << 1 | kind as u64) as usize % SITES
    }

    /// Where the next load or store is expected.
    #[inline]
    fn expected_data(&self, kind: Kind) -> u64 {
        let last_at_site = self.sites[self.site(kind)];
        if last_at_site == 0 {
            self.data
        } else {
            last_at_site
        }
    }

    /// Takes note of where a load or a store really was.
    #[inline]
    fn record_data(&mut self, kind: Kind, at: u64) {
        self.sites[self.site(kind)] = at;
        self.data = at;
    }
}

/// The accesses of a block that is being written.
#[derive(Default)]
pub struct BlockEncoder {
    predictor: Predictor,
    tags: Vec<u8>,
    distances: Vec<u8>,
}

impl BlockEncoder {
    #[inline]
    fn enter_space(&mut self, space: u32) {
        if space != self.predictor.space {
            self.predictor.space = space;
            self.tags.push(CHANGE_SPACE);
            varint::put(&mut self.tags, space.into());
        }
    }

    pub fn add_event(&mut self, space: u32, event: &Event) {
        self.enter_space(space);
        events::put_event(&mut self.tags, event);
    }

    #[inline]
    pub fn add(&mut self, access: Access) {
        self.enter_space(access.space);
        let jumps = access.kind == Kind::Fetch && access.at != self.predictor.code;
        let jump_bit = if jumps { JUMPS } else { 0 };
        let size_in_tag = if access.size <= MAX_SIZE_IN_TAG {
            access.size as u8
        } else {
            0
        };
        let tag = access.kind as u8 | jump_bit | (size_in_tag << SIZE_SHIFT);
        self.tags.push(tag);
        if size_in_tag == 0 {
            varint::put(&mut self.tags, access.size.into());
        }
        if jumps {
            put_distance(&mut self.tags, self.predictor.code, access.at);
        }

        if access.kind == Kind::Fetch {
            self.predictor.code = access.at.wrapping_add(access.size.into());
        } else {
            let expected = self.predictor.expected_data(access.kind);
            self.predictor.record_data(access.kind, access.at);
            put_distance(&mut self.distances, expected, access.at);
        }
    }

    /// How many bytes the accesses take so far.
    #[inline]
    pub fn encoded_bytes(&self) -> usize {
        self.tags.len() + self.distances.len()
    }

    pub fn into_block(self) -> Vec<u8> {
        const MAX_VARINT_BYTES: usize = 10;
        let mut block = Vec::with_capacity(MAX_VARINT_BYTES + self.encoded_bytes());
        varint::put_string(&mut block, &self.tags);
        block.extend(self.distances);
        block
    }
}

/// How far a block has been read.
pub struct BlockDecoder {
    predictor: Predictor,
    /// The parts of the block that are left of each stream.
    tags: Range<usize>,
    distances: Range<usize>,
}

impl BlockDecoder {
    pub fn new(block: &[u8]) -> Result<Self, RecordError> {
        let mut rest = block;
        let tags = varint::take_string(&mut rest).ok_or_else(malformed)?;
        let end_of_tags = block.len() - rest.len();
        Ok(Self {
            predictor: Predictor::default(),
            tags: end_of_tags - tags.len()..end_of_tags,
            distances: end_of_tags..block.len(),
        })
    }

    /// Takes accesses from the block, until they run out or `out` is full.
    pub fn decode(
        &mut self,
        block: &[u8],
        fields: RecordFields,
        out: &mut Accesses,
    ) -> Result<(), RecordError> {
        let mut tags = &block[self.tags.clone()];
        let mut distances = &block[self.distances.clone()];
        let predictor = &mut self.predictor;
        while !out.is_full()
            && let Some(&tag) = tags.split_off_first()
        {
            let Some(kind) = Kind::from_code(tag & KIND_BITS) else {
                tags = decode_rare_tag(tag, tags, fields, &mut predictor.space, out)
                    .ok_or_else(malformed)?;
                continue;
            };
            let size = match tag >> SIZE_SHIFT {
                0 => take_number(&mut tags)?,
                size => size.into(),
            };
            let jumps = tag & JUMPS != 0;
            if size == 0 || (!fields.sizes && size != 1) || (jumps && kind != Kind::Fetch) {
                return Err(malformed());
            }
            let at = if kind == Kind::Fetch {
                let distance = if jumps { take_distance(&mut tags)? } else { 0 };
                let at = predictor.code.wrapping_add_signed(distance);
                predictor.code = at.wrapping_add(size);
                at
            } else {
                let distance = take_distance(&mut distances)?;
                let at = predictor.expected_data(kind).wrapping_add_signed(distance);
                predictor.record_data(kind, at);
                at
            };
            out.push_sized(at, size, predictor.space, kind)?;
        }
        self.tags.start = self.tags.end - tags.len();
        self.distances.start = self.distances.end - distances.len();
        if tags.is_empty() && !distances.is_empty() {
            return Err(malformed());
        }
        Ok(())
    }
}

/// Takes a change of space, or an event, and returns the tags that follow it. Returns None if it is
/// malformed.
#[cold]
fn decode_rare_tag<'a>(
    tag: u8,
    mut tags: &'a [u8],
    fields: RecordFields,
    space: &mut u32,
    out: &mut Accesses,
) -> Option<&'a [u8]> {
    if tag == CHANGE_SPACE {
        *space = events::take_space(&mut tags)?;
    } else if fields.events {
        out.push_event(*space, events::take_event(tag, &mut tags)?);
    } else {
        return None;
    }
    Some(tags)
}

#[inline]
fn put_distance(bytes: &mut Vec<u8>, from: u64, to: u64) {
    varint::put(bytes, varint::zigzag(to.wrapping_sub(from) as i64));
}

#[inline]
fn take_distance(bytes: &mut &[u8]) -> Result<i64, RecordError> {
    take_number(bytes).map(varint::unzigzag)
}

#[inline]
fn take_number(bytes: &mut &[u8]) -> Result<u64, RecordError> {
    varint::take(bytes).ok_or_else(malformed)
}

#[cold]
fn malformed() -> RecordError {
    RecordError::new("the block's accesses are malformed")
}
