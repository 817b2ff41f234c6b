//! The binary formats of libCacheSim, whose records all open with a u32 time, a u64 id and a size.
//! Each id is one page, whatever its size.

pub mod lcs;
pub mod oracle_general;
mod records;
