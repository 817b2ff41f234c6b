//! The fixed parts of a native file: its header, and the header of each block.

use crate::{RecordFields, Unit};

/// Like PNG's, it is changed by any transfer that takes the file for text.
const MAGIC: &[u8; 8] = b"\x89PGT\r\n\x1a\n";
const VERSION: u16 = 1;
pub const FILE_HEADER_BYTES: usize = 16;

/// Opens every block, so that a reader can find the next one after damage.
pub const MARKER: &[u8; 4] = b"\x89BLK";
pub const BLOCK_HEADER_BYTES: usize = 29;
/// The most that a block may hold, packed or plain.
pub const BLOCK_BYTES: usize = 8 << 20;

pub const COMMAND: u8 = b'C';
pub const SPACE_NAMES: u8 = b'S';
pub const PAGE_NAMES: u8 = b'N';
pub const ACCESSES: u8 = b'A';
pub const END: u8 = b'E';

pub fn is_native(opening: &[u8]) -> bool {
    !opening.is_empty() && MAGIC.starts_with(&opening[..opening.len().min(4)])
}

fn sealed(mut header: Vec<u8>) -> Vec<u8> {
    header.extend(crc32fast::hash(&header).to_le_bytes());
    header
}

/// The fields of a header, if the checksum that ends it is right.
fn unsealed(header: &[u8]) -> Option<&[u8]> {
    let (fields, checksum) = header.split_last_chunk()?;
    (crc32fast::hash(fields) == u32::from_le_bytes(*checksum)).then_some(fields)
}

pub fn file_header(layout: RecordFields) -> Vec<u8> {
    let flags = [
        layout.unit == Unit::Bytes,
        layout.sizes,
        layout.kinds,
        layout.named,
    ];
    let flags = flags
        .iter()
        .rev()
        .fold(0, |bits, &flag| bits << 1 | u16::from(flag));
    sealed([&MAGIC[..], &VERSION.to_le_bytes(), &flags.to_le_bytes()].concat())
}

pub fn read_file_header(opening: &[u8]) -> Result<RecordFields, String> {
    if !is_native(opening) {
        return Err(
            "byte 0: it lacks the native magic number; leave out --format to have the format detected".to_owned()
        );
    }
    let fields = opening
        .get(..FILE_HEADER_BYTES)
        .and_then(unsealed)
        .and_then(|fields| fields.strip_prefix(MAGIC));
    let Some(&[version_low, version_high, flags, high_flags]) = fields else {
        return Err(
            "byte 0: the native header is cut short or corrupt; get the whole trace, copied as binary".to_owned()
        );
    };
    let version = u16::from_le_bytes([version_low, version_high]);
    if version != VERSION || flags > 0xf || high_flags != 0 {
        return Err(format!(
            "byte 8: this native trace, of version {version}, needs a newer pagemata"
        ));
    }
    let flag = |bit: u8| flags >> bit & 1 == 1;
    Ok(RecordFields {
        unit: if flag(0) { Unit::Bytes } else { Unit::Pages },
        sizes: flag(1),
        kinds: flag(2),
        named: flag(3),
    })
}

pub struct BlockHeader {
    pub kind: u8,
    /// Blocks count from 0, so that a lost or repeated one is noticed.
    pub sequence: u64,
    pub packed_bytes: u32,
    pub plain_bytes: u32,
    /// Of the packed bytes.
    pub checksum: u32,
}

impl BlockHeader {
    pub fn to_bytes(&self) -> Vec<u8> {
        let words = [self.packed_bytes, self.plain_bytes, self.checksum].map(u32::to_le_bytes);
        sealed(
            [
                MARKER,
                &[self.kind][..],
                &self.sequence.to_le_bytes(),
                words.as_flattened(),
            ]
            .concat(),
        )
    }

    /// None if it is corrupt.
    pub fn from_bytes(bytes: &[u8; BLOCK_HEADER_BYTES]) -> Option<Self> {
        let (&kind, fields) =
            bytes.starts_with(MARKER).then(|| unsealed(bytes))??[MARKER.len()..].split_first()?;
        let (sequence, words) = fields.split_first_chunk()?;
        let [packed_bytes, plain_bytes, checksum] = <[_; 3]>::try_from(words.as_chunks().0)
            .ok()?
            .map(u32::from_le_bytes);
        let header = Self {
            kind,
            sequence: u64::from_le_bytes(*sequence),
            packed_bytes,
            plain_bytes,
            checksum,
        };
        (packed_bytes.max(plain_bytes) as usize <= BLOCK_BYTES).then_some(header)
    }
}
