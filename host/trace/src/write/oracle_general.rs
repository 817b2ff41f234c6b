//! Writes libCacheSim's `oracleGeneral`, in which each record says when its page is next used.
//!
//! That takes a pass backwards, so the pages wait in a temporary file. Memory grows only with the distinct pages.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::FileExt;

use hashbrown::HashMap;

/// A page and its next use, in this machine's byte order.
type Entry = [u64; 2];

const CHUNK_ENTRIES: usize = 1 << 13;
const NEVER: u64 = -1_i64 as u64;

pub struct OracleWriter<W> {
    out: W,
    spool: BufWriter<File>,
    count: u64,
}

impl<W: Write> OracleWriter<W> {
    pub fn new(out: W) -> io::Result<Self> {
        let spool = tempfile::tempfile()
            .map_err(|error| io::Error::other(format!("no temporary file in TMPDIR: {error}")))?;
        Ok(Self {
            out,
            spool: BufWriter::with_capacity(CHUNK_ENTRIES * size_of::<Entry>(), spool),
            count: 0,
        })
    }

    #[inline]
    pub fn write(&mut self, page: u64) -> io::Result<()> {
        self.count += 1;
        self.spool
            .write_all(bytemuck::bytes_of::<Entry>(&[page, NEVER]))
    }

    pub fn finish(self) -> io::Result<W> {
        let Self {
            mut out,
            spool,
            count,
        } = self;
        let spool = spool.into_inner()?;
        let chunks =
            || (0..count.div_ceil(CHUNK_ENTRIES as u64)).map(|chunk| chunk * CHUNK_ENTRIES as u64);
        let offset = |first: u64| first * size_of::<Entry>() as u64;
        let read = |first: u64| {
            let mut entries =
                vec![Entry::default(); (count - first).min(CHUNK_ENTRIES as u64) as usize];
            spool
                .read_exact_at(bytemuck::cast_slice_mut(&mut entries), offset(first))
                .map(|()| entries)
        };

        let mut next_uses = HashMap::new();
        for first in chunks().rev() {
            let mut entries = read(first)?;
            for (index, [page, next]) in entries.iter_mut().enumerate().rev() {
                // libCacheSim counts requests from 1.
                *next = next_uses
                    .insert(*page, first + index as u64 + 1)
                    .unwrap_or(NEVER);
            }
            spool.write_all_at(bytemuck::cast_slice(&entries), offset(first))?;
        }

        let mut records = Vec::new();
        for first in chunks() {
            records.clear();
            for (time, [page, next]) in (first..).zip(read(first)?) {
                records.extend(u32::try_from(time).unwrap_or(u32::MAX).to_le_bytes());
                records.extend(page.to_le_bytes());
                // With every size 1, a cache's size in bytes is its number of frames.
                records.extend(1_u32.to_le_bytes());
                records.extend(next.to_le_bytes());
            }
            out.write_all(&records)?;
        }
        Ok(out)
    }
}
