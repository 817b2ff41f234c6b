//! For each reference of a spool, the time of its page's next use.

use pagemata_base::OutputError;
use pagemata_sdk::Reference;

use super::file::ArrayFile;

pub enum NextUseFile {
    /// The times of a string that is short enough take 32 bits.
    Narrow {
        times: ArrayFile<u32>,
        scratch: Vec<u32>,
    },
    Wide(ArrayFile<u64>),
}

impl NextUseFile {
    pub fn new(len: u64, is_narrow: bool) -> Result<Self, OutputError> {
        if !is_narrow {
            return Ok(Self::Wide(ArrayFile::with_len(len)?));
        }
        Ok(Self::Narrow {
            times: ArrayFile::with_len(len)?,
            scratch: Vec::new(),
        })
    }

    pub fn write_at(&mut self, start: u64, next_uses: &[u64]) -> Result<(), OutputError> {
        match self {
            Self::Narrow { times, scratch } => {
                scratch.clear();
                // Truncation keeps every time, and turns `NEVER` into the 32-bit maximum.
                scratch.extend(next_uses.iter().map(|&wide| wide as u32));
                times.write_at(start, scratch)
            }
            Self::Wide(times) => times.write_at(start, next_uses),
        }
    }

    /// Fills an empty column with up to `most` times, from that of the reference at `start`.
    pub fn read_at(
        &mut self,
        start: u64,
        most: usize,
        into: &mut Vec<u64>,
    ) -> Result<(), OutputError> {
        match self {
            Self::Narrow { times, scratch } => {
                times.read_at(start, most, scratch)?;
                into.extend(scratch.iter().map(widen));
                Ok(())
            }
            Self::Wide(times) => times.read_at(start, most, into),
        }
    }
}

fn widen(time: &u32) -> u64 {
    match *time {
        u32::MAX => Reference::NEVER,
        time => time.into(),
    }
}
