//! The checksum by which a file's content is known: SHA-256, as `sha256sum` prints it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::cancellation::Cancellation;
use crate::error::{InputError, Result};
use crate::text::from_os;

pub fn sha256(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

/// The checksum of a trace's file.
pub fn sha256_of_file(path: &Path, cancellation: &Cancellation) -> Result<String> {
    let unreadable = |cause: io::Error| InputError::new(from_os(path), cause);
    let mut file = File::open(path).map_err(unreadable)?;
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; 1 << 17];
    loop {
        cancellation.check()?;
        match file.read(&mut buffer).map_err(unreadable)? {
            0 => return Ok(hexadecimal(&hasher.finalize())),
            count => hasher.update(&buffer[..count]),
        }
    }
}

fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
