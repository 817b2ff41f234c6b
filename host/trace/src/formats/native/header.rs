//! The fixed parts of a native file: its header, the header of each block, and the codes in them.

use crate::access::{RecordFields, Unit};
use crate::error::FormatError;

/// Like PNG's magic number, this is changed by any transfer that takes the file for text.
const MAGIC: &[u8; 8] = b"\x89PGT\r\n\x1a\n";
const VERSION: u16 = 1;
pub const FILE_HEADER_BYTES: usize = 16;

// These are the flags of the file's header.
const IN_BYTES: u16 = 1;
const HAS_SIZES: u16 = 2;
const HAS_KINDS: u16 = 4;
const HAS_NAMES: u16 = 8;
const KNOWN_FLAGS: u16 = IN_BYTES | HAS_SIZES | HAS_KINDS | HAS_NAMES;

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

// These say, in the end block, how the recorded program ended.
pub const EXIT_UNKNOWN: u8 = 0;
pub const EXIT_CODE: u8 = 1;
pub const EXIT_SIGNAL: u8 = 2;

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

/// Takes the first `N` of `bytes`.
fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    let (taken, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(*taken)
}

pub fn file_header(fields: RecordFields) -> Vec<u8> {
    let flag_if = |is_set: bool, flag: u16| if is_set { flag } else { 0 };
    let flags = flag_if(fields.unit == Unit::Bytes, IN_BYTES)
        | flag_if(fields.sizes, HAS_SIZES)
        | flag_if(fields.kinds, HAS_KINDS)
        | flag_if(fields.named, HAS_NAMES);
    let mut header = MAGIC.to_vec();
    header.extend(VERSION.to_le_bytes());
    header.extend(flags.to_le_bytes());
    append_checksum(&mut header);
    header
}

pub fn read_file_header(first_bytes: &[u8]) -> Result<RecordFields, FormatError> {
    if !is_native(first_bytes) {
        return Err(FormatError::new(
            "byte 0: it lacks the native magic number; leave out --format to have the format \
             detected",
        ));
    }
    let Some(FileHeader { version, flags }) = FileHeader::from_bytes(first_bytes) else {
        return Err(FormatError::new(
            "byte 0: the native header is cut short or corrupt; get the whole trace, copied as \
             binary",
        ));
    };
    if version != VERSION || flags & !KNOWN_FLAGS != 0 {
        return Err(FormatError(format!(
            "byte 8: this native trace, of version {version}, needs a newer pagemata"
        )));
    }
    let has = |flag: u16| flags & flag != 0;
    Ok(RecordFields {
        unit: if has(IN_BYTES) {
            Unit::Bytes
        } else {
            Unit::Pages
        },
        sizes: has(HAS_SIZES),
        kinds: has(HAS_KINDS),
        named: has(HAS_NAMES),
    })
}

struct FileHeader {
    version: u16,
    flags: u16,
}

impl FileHeader {
    /// Returns None if the header is cut short or corrupt.
    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let header = bytes.get(..FILE_HEADER_BYTES)?;
        let mut rest = strip_checksum(header)?.strip_prefix(MAGIC)?;
        Some(Self {
            version: u16::from_le_bytes(take(&mut rest)?),
            flags: u16::from_le_bytes(take(&mut rest)?),
        })
    }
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
