//! Writes libCacheSim's `oracleGeneral`, in which each record says when its page is next used.
//!
//! That takes a pass backwards, so the pages wait in a temporary file. Memory grows only with the
//! distinct pages.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::FileExt;

use hashbrown::HashMap;

/// An entry of the temporary file: a page and its next use, in native byte order.
type Entry = [u64; 2];

const CHUNK_ENTRIES: u64 = 1 << 13;
const CHUNK_BYTES: u64 = CHUNK_ENTRIES * size_of::<Entry>() as u64;
/// The next use of a page that is never used again.
const NEVER: u64 = -1_i64 as u64;

pub struct OracleGeneralWriter<W> {
    out: W,
    temporary: BufWriter<File>,
    entries: u64,
}

impl<W: Write> OracleGeneralWriter<W> {
    pub fn new(out: W) -> io::Result<Self> {
        let file = tempfile::tempfile()
            .map_err(|error| io::Error::other(format!("no temporary file in TMPDIR: {error}")))?;
        Ok(Self {
            out,
            temporary: BufWriter::with_capacity(CHUNK_BYTES as usize, file),
            entries: 0,
        })
    }

    #[inline]
    pub fn write(&mut self, page: u64) -> io::Result<()> {
        let entry: Entry = [page, NEVER];
        self.entries += 1;
        self.temporary.write_all(bytemuck::bytes_of(&entry))
    }

    pub fn finish(mut self) -> io::Result<W> {
        let file = EntryFile {
            file: self.temporary.into_inner()?,
            entries: self.entries,
        };
        fill_in_next_uses(&file)?;
        write_records(&file, &mut self.out)?;
        Ok(self.out)
    }
}

/// The finished temporary file, which is read and rewritten a chunk at a time.
struct EntryFile {
    file: File,
    entries: u64,
}

impl EntryFile {
    fn chunks(&self) -> u64 {
        self.entries.div_ceil(CHUNK_ENTRIES)
    }

    fn read_chunk(&self, chunk: u64) -> io::Result<Vec<Entry>> {
        let length = (self.entries - chunk * CHUNK_ENTRIES).min(CHUNK_ENTRIES);
        let mut entries = vec![Entry::default(); length as usize];
        let bytes = bytemuck::cast_slice_mut(&mut entries);
        self.file.read_exact_at(bytes, chunk * CHUNK_BYTES)?;
        Ok(entries)
    }

    fn write_chunk(&self, chunk: u64, entries: &[Entry]) -> io::Result<()> {
        let bytes = bytemuck::cast_slice(entries);
        self.file.write_all_at(bytes, chunk * CHUNK_BYTES)
    }
}

fn fill_in_next_uses(file: &EntryFile) -> io::Result<()> {
    let mut next_uses = HashMap::new();
    for chunk in (0..file.chunks()).rev() {
        let mut entries = file.read_chunk(chunk)?;
        for (index, [page, next_use]) in entries.iter_mut().enumerate().rev() {
            // libCacheSim counts requests from 1.
            let request = chunk * CHUNK_ENTRIES + index as u64 + 1;
            *next_use = next_uses.insert(*page, request).unwrap_or(NEVER);
        }
        file.write_chunk(chunk, &entries)?;
    }
    Ok(())
}

fn write_records(file: &EntryFile, out: &mut impl Write) -> io::Result<()> {
    // With every size 1, a cache's size in bytes is its number of frames.
    const SIZE: u32 = 1;

    let mut records = Vec::new();
    for chunk in 0..file.chunks() {
        records.clear();
        let times = chunk * CHUNK_ENTRIES..;
        for (time, [page, next_use]) in times.zip(file.read_chunk(chunk)?) {
            let time = u32::try_from(time).unwrap_or(u32::MAX);
            records.extend(time.to_le_bytes());
            records.extend(page.to_le_bytes());
            records.extend(SIZE.to_le_bytes());
            records.extend(next_use.to_le_bytes());
        }
        out.write_all(&records)?;
    }
    Ok(())
}
