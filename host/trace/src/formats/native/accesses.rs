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
#[derive(Clone, Copy, Default)]
struct Predictor {
    space: u32,
    /// Where the last fetch ended.
    code: u64,
    /// The position of the last load or store.
    data: u64,
}

/// The position of the last load or store at each site, or 0 if there has been none. A site is a
/// hash of an instruction and a kind.
type Sites = [u64; SITES];

impl Predictor {
    #[inline]
    fn site(&self, kind: Kind) -> usize {
        (self.code << 1 | kind as u64) as usize % SITES
    }

    /// Where the next load or store is expected.
    #[inline]
    fn expected_data(&self, sites: &Sites, kind: Kind) -> u64 {
        let last_at_site = sites[self.site(kind)];
        if last_at_site == 0 {
            self.data
        } else {
            last_at_site
        }
    }

    /// Takes note of where a load or a store really was.
    #[inline]
    fn record_data(&mut self, sites: &mut Sites, kind: Kind, at: u64) {
        sites[self.site(kind)] = at;
        self.data = at;
    }
}

/// Room for what [`MAX_ACCESSES_AT_ONCE`] add to one stream, which is at most 20 bytes each.
type Scratch = [u8; 1 << u16::BITS];
pub const MAX_ACCESSES_AT_ONCE: usize = Accesses::CAPACITY;

/// Appends to a [`Scratch`]. Its length has 16 bits, so a write needs no test of bounds.
struct ScratchWriter<'a> {
    bytes: &'a mut Scratch,
    len: u16,
}

impl<'a> ScratchWriter<'a> {
    fn new(bytes: &'a mut Scratch) -> Self {
        Self { bytes, len: 0 }
    }

    #[inline]
    fn put_byte(&mut self, byte: u8) {
        self.bytes[usize::from(self.len)] = byte;
        self.len += 1;
    }

    #[inline]
    fn put_number(&mut self, value: u64) {
        varint::for_each_byte(value, |byte| self.put_byte(byte));
    }

    #[inline]
    fn put_distance(&mut self, from: u64, to: u64) {
        self.put_number(varint::zigzag(to.wrapping_sub(from) as i64));
    }

    /// Writes the tag of an access, and the size if the tag has no room for it.
    #[inline]
    fn put_tag(&mut self, low_bits: u8, size: u32) {
        if size <= MAX_SIZE_IN_TAG {
            self.put_byte(low_bits | (size as u8) << SIZE_SHIFT);
        } else {
            self.put_byte(low_bits);
            self.put_number(size.into());
        }
    }

    fn written(&self) -> &[u8] {
        &self.bytes[..self.len.into()]
    }
}

/// The accesses of a block that is being written.
pub struct BlockEncoder {
    predictor: Predictor,
    sites: Box<Sites>,
    tags: Vec<u8>,
    distances: Vec<u8>,
    new_tags: Box<Scratch>,
    new_distances: Box<Scratch>,
}

impl BlockEncoder {
    pub fn new() -> Self {
        Self {
            predictor: Predictor::default(),
            sites: Box::new([0; _]),
            tags: Vec::new(),
            distances: Vec::new(),
            new_tags: Box::new([0; _]),
            new_distances: Box::new([0; _]),
        }
    }

    pub fn add_event(&mut self, space: u32, event: &Event) {
        if space != self.predictor.space {
            self.predictor.space = space;
            self.tags.push(CHANGE_SPACE);
            varint::put(&mut self.tags, space.into());
        }
        events::put_event(&mut self.tags, event);
    }

    /// There are at most [`MAX_ACCESSES_AT_ONCE`].
    #[inline(never)]
    pub fn add_accesses(&mut self, accesses: impl Iterator<Item = Access>) {
        // The loop works on local copies, which can stay in registers.
        let mut predictor = self.predictor;
        let sites = &mut *self.sites;
        let mut tags = ScratchWriter::new(&mut self.new_tags);
        let mut distances = ScratchWriter::new(&mut self.new_distances);
        for access in accesses {
            if access.space != predictor.space {
                predictor.space = access.space;
                tags.put_byte(CHANGE_SPACE);
                tags.put_number(access.space.into());
            }
            if access.kind != Kind::Fetch {
                tags.put_tag(access.kind as u8, access.size);
                distances.put_distance(predictor.expected_data(sites, access.kind), access.at);
                predictor.record_data(sites, access.kind, access.at);
                continue;
            }
            if access.at == predictor.code {
                tags.put_tag(Kind::Fetch as u8, access.size);
            } else {
                tags.put_tag(Kind::Fetch as u8 | JUMPS, access.size);
                tags.put_distance(predictor.code, access.at);
            }
            predictor.code = access.at.wrapping_add(access.size.into());
        }
        self.predictor = predictor;
        self.tags.extend_from_slice(tags.written());
        self.distances.extend_from_slice(distances.written());
    }

    /// How many bytes the accesses take so far.
    pub fn encoded_bytes(&self) -> usize {
        self.tags.len() + self.distances.len()
    }

    /// Replaces the content of `block` with the accesses, and starts on the next block.
    pub fn end_block(&mut self, block: &mut Vec<u8>) {
        block.clear();
        varint::put_string(block, &self.tags);
        block.append(&mut self.distances);
        self.tags.clear();
        self.predictor = Predictor::default();
        self.sites.fill(0);
    }
}

/// How far a block has been read.
pub struct BlockDecoder {
    predictor: Predictor,
    sites: Box<Sites>,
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
            sites: Box::new([0; _]),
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
        let mut predictor = self.predictor;
        let sites = &mut *self.sites;
        while !out.is_full()
            && let Some(&tag) = tags.split_off_first()
        {
            let Some(kind) = Kind::from_code(tag & KIND_BITS) else {
                (predictor.space, tags) = decode_rare_tag(tag, tags, fields, predictor.space, out)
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
                let at = predictor
                    .expected_data(sites, kind)
                    .wrapping_add_signed(distance);
                predictor.record_data(sites, kind, at);
                at
            };
            out.push_sized(at, size, predictor.space, kind)?;
        }
        self.predictor = predictor;
        self.tags.start = self.tags.end - tags.len();
        self.distances.start = self.distances.end - distances.len();
        if tags.is_empty() && !distances.is_empty() {
            return Err(malformed());
        }
        Ok(())
    }
}

/// Takes a change of space, or an event, and returns the space and the tags that follow it. Returns
/// None if it is malformed.
#[cold]
fn decode_rare_tag<'a>(
    tag: u8,
    mut tags: &'a [u8],
    fields: RecordFields,
    mut space: u32,
    out: &mut Accesses,
) -> Option<(u32, &'a [u8])> {
    if tag == CHANGE_SPACE {
        space = events::take_space(&mut tags)?;
    } else if fields.events {
        out.push_event(space, events::take_event(tag, &mut tags)?);
    } else {
        return None;
    }
    Some((space, tags))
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
