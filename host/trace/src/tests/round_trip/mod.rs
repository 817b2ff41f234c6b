//! Random records are written in each format by naive code here, and must be read back as the
//! references that they stand for.

mod binary;
mod lists;
mod machinery;
mod memory;
mod storage;
