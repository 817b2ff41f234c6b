//! The checksum by which references in memory are known in the store.

use pagemata_base::os::sha256;
use pagemata_base::{Cancellation, InputError, Result};
use pagemata_trace::{Column, Columns};

/// Stored checksums depend on this length.
const PIECE_LEN: usize = 1 << 16;

/// The SHA-256 of `--array`, followed by the name of each column that is there and the SHA-256 of
/// each piece of it, with spaces between them. A piece's values are 64 bits each, little-endian, so
/// the way in which the caller stores them does not matter.
pub fn array_checksum(
    name: &str,
    columns: &dyn Columns,
    cancellation: &Cancellation,
) -> Result<String> {
    let length = columns.length();
    let mut description = "--array".to_owned();
    let mut values = Vec::new();
    for column in [Column::Pages, Column::Kinds, Column::Spaces] {
        if !columns.has(column) {
            continue;
        }
        description += &format!(" {column}");
        for start in (0..length).step_by(PIECE_LEN) {
            cancellation.check()?;
            values.resize(PIECE_LEN.min(length - start), 0);
            columns
                .read(column, start, &mut values)
                .map_err(|bad| InputError::new(name, bad.message(column)))?;
            let bytes: Vec<_> = values.iter().map(|value| value.to_le_bytes()).collect();
            description += &format!(" {}", sha256(bytes.as_flattened()));
        }
    }
    Ok(sha256(description.as_bytes()))
}
