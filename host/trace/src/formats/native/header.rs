//! The fixed parts of a native file: its header, the header of each block, and the codes in them.

use std::num::NonZero;

use crate::access::{RecordFields, Unit};
use crate::bytes::take;
use crate::error::FormatError;

/// Like PNG's magic number, this is changed by any transfer that takes the file for text.
const MAGIC: &[u8; 8] = b"\x89PGT\r\n\x1a\n";
/// Every version's header starts with so many bytes, which give the version.
const COMMON_HEADER_BYTES: usize = 16;
/// In version 2 the quantum follows, with a checksum of its own.
const QUANTUM_BYTES: usize = 12;

// These are the flags of the file's header.
const IN_BYTES: u16 = 1;
const HAS_SIZES: u16 = 2;
const HAS_KINDS: u16 = 4;
const HAS_NAMES: u16 = 8;
const HAS_EVENTS: u16 = 16;
const VERSION_1_FLAGS: u16 = IN_BYTES | HAS_SIZES | HAS_KINDS | HAS_NAMES;
const VERSION_2_FLAGS: u16 = VERSION_1_FLAGS | HAS_EVENTS;

/// The marker opens every block, so that a reader can find the next one after damage.
pub const BLOCK_MARKER: &[u8; 4] = b"\x89BLK";
pub const BLOCK_HEADER_BYTES: usize = 29;
/// The most that a block may hold, packed or plain.
pub const MAX_BLOCK_BYTES: usize = 8 << 20;

// These are the types of block.
pub const COMMAND: u8 = b'C';
pub const SPACE_NAMES: u8 = b'S';
pub const PAGE_NAMES: u8 = b'N';
pub const ACCESSES: u8 = b'A';
pub const END: u8 = b'E';

/// True if a file starts as a native one does. Only four bytes are compared, so that a file that
/// was cut short or copied as text is still recognised, and reported as damaged.
pub fn is_native(first_bytes: &[u8]) -> bool {
    let start = &first_bytes[..first_bytes.len().min(4)];
    !start.is_empty() && MAGIC.starts_with(start)
}

fn append_checksum(header: &mut Vec<u8>) {
    let checksum = crc32fast::hash(header);
    header.extend(checksum.to_le_bytes());
}

/// A header without the checksum that ends it, if that checksum is right.
fn strip_checksum(header: &[u8]) -> Option<&[u8]> {
    let (content, checksum) = header.split_last_chunk()?;
    let is_right = crc32fast::hash(content) == u32::from_le_bytes(*checksum);
    is_right.then_some(content)
}

#[derive(Clone, Copy)]
pub struct FileHeader {
    pub fields: RecordFields,
    pub quantum: Option<NonZero<u64>>,
    version: u16,
}

impl FileHeader {
    /// It has the oldest version that can hold the trace, so that older programs can read it.
    pub fn new(fields: RecordFields, quantum: Option<NonZero<u64>>) -> Self {
        let needs_version_2 = fields.events || quantum.is_some();
        Self {
            fields,
            quantum,
            version: if needs_version_2 { 2 } else { 1 },
        }
    }

    pub fn is_version_1(self) -> bool {
        self.version == 1
    }

    pub fn len(self) -> usize {
        if self.is_version_1() {
            COMMON_HEADER_BYTES
        } else {
            COMMON_HEADER_BYTES + QUANTUM_BYTES
        }
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let fields = self.fields;
        let flag_if = |is_set: bool, flag: u16| if is_set { flag } else { 0 };
        let flags = flag_if(fields.unit == Unit::Bytes, IN_BYTES)
            | flag_if(fields.sizes, HAS_SIZES)
            | flag_if(fields.kinds, HAS_KINDS)
            | flag_if(fields.named, HAS_NAMES)
            | flag_if(fields.events, HAS_EVENTS);
        let mut header = MAGIC.to_vec();
        header.extend(self.version.to_le_bytes());
        header.extend(flags.to_le_bytes());
        append_checksum(&mut header);
        if !self.is_version_1() {
            header.extend(self.quantum.map_or(0, NonZero::get).to_le_bytes());
            append_checksum(&mut header);
        }
        header
    }

    pub fn read(first_bytes: &[u8]) -> Result<Self, FormatError> {
        if !is_native(first_bytes) {
            return Err(FormatError::new(
                "byte 0: it lacks the native magic number; leave out --format to have the format \
                 detected",
            ));
        }
        let damaged = || {
            FormatError::new(
                "byte 0: the native header is cut short or corrupt; get the whole trace, copied \
                 as binary",
            )
        };
        let (version, flags) = version_and_flags(first_bytes).ok_or_else(damaged)?;
        let quantum = match version {
            1 if flags & !VERSION_1_FLAGS == 0 => 0,
            2 if flags & !VERSION_2_FLAGS == 0 => quantum(first_bytes).ok_or_else(damaged)?,
            _ => {
                return Err(FormatError(format!(
                    "byte 8: this native trace, of version {version}, needs a newer pagemata"
                )));
            }
        };
        let has = |flag: u16| flags & flag != 0;
        let fields = RecordFields {
            unit: if has(IN_BYTES) {
                Unit::Bytes
            } else {
                Unit::Pages
            },
            sizes: has(HAS_SIZES),
            kinds: has(HAS_KINDS),
            named: has(HAS_NAMES),
            events: has(HAS_EVENTS),
        };
        Ok(Self {
            fields,
            quantum: NonZero::new(quantum),
            version,
        })
    }
}

/// Returns None if the header is cut short or corrupt.
fn version_and_flags(first_bytes: &[u8]) -> Option<(u16, u16)> {
    let header = first_bytes.get(..COMMON_HEADER_BYTES)?;
    let mut rest = strip_checksum(header)?.strip_prefix(MAGIC)?;
    let version = u16::from_le_bytes(take(&mut rest)?);
    let flags = u16::from_le_bytes(take(&mut rest)?);
    Some((version, flags))
}

/// The quantum in a header of version 2. Returns None if the header is cut short or corrupt.
fn quantum(first_bytes: &[u8]) -> Option<u64> {
    let header = first_bytes.get(..COMMON_HEADER_BYTES + QUANTUM_BYTES)?;
    let mut rest = &strip_checksum(header)?[COMMON_HEADER_BYTES..];
    take(&mut rest).map(u64::from_le_bytes)
}

pub struct BlockHeader {
    pub block_type: u8,
    /// Blocks are numbered from 0, so that a lost or repeated one is noticed.
    pub number: u64,
    pub packed_bytes: u32,
    pub plain_bytes: u32,
    /// The checksum of the packed bytes.
    pub checksum: u32,
}

impl BlockHeader {
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut header = BLOCK_MARKER.to_vec();
        header.push(self.block_type);
        header.extend(self.number.to_le_bytes());
        header.extend(self.packed_bytes.to_le_bytes());
        header.extend(self.plain_bytes.to_le_bytes());
        header.extend(self.checksum.to_le_bytes());
        append_checksum(&mut header);
        header
    }

    /// Returns None if the header is corrupt.
    pub fn from_bytes(bytes: &[u8; BLOCK_HEADER_BYTES]) -> Option<Self> {
        // The marker is tested first, which keeps the search after damage cheap.
        if !bytes.starts_with(BLOCK_MARKER) {
            return None;
        }
        let mut rest = &strip_checksum(bytes)?[BLOCK_MARKER.len()..];
        let header = Self {
            block_type: u8::from_le_bytes(take(&mut rest)?),
            number: u64::from_le_bytes(take(&mut rest)?),
            packed_bytes: u32::from_le_bytes(take(&mut rest)?),
            plain_bytes: u32::from_le_bytes(take(&mut rest)?),
            checksum: u32::from_le_bytes(take(&mut rest)?),
        };
        let longer_length = header.packed_bytes.max(header.plain_bytes) as usize;
        (longer_length <= MAX_BLOCK_BYTES).then_some(header)
    }
}
