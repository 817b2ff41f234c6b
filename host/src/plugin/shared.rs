//! The memory through which a batch goes to a worker, and its steps come back.

use std::fs::File;
use std::io;
use std::ptr::copy_nonoverlapping;

use memmap2::MmapRaw;
use pagemata_sdk::abi;
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};

use crate::engine::{BATCH_LEN, Batch, Steps};

#[repr(C)]
struct Layout {
    pages: [u64; BATCH_LEN],
    next_uses: [u64; BATCH_LEN],
    ids: [u32; BATCH_LEN],
    spaces: [u32; BATCH_LEN],
    released: [u32; BATCH_LEN],
    kinds: [u8; BATCH_LEN],
    outputs: [u8; BATCH_LEN],
}

/// A pointer to a column's first element. No reference is ever made, since the other process may be writing.
macro_rules! column {
    ($shared:expr, $name:ident) => {
        $shared
            .map
            .as_mut_ptr()
            .wrapping_add(std::mem::offset_of!(Layout, $name))
            .cast()
    };
}

/// The host only copies in and out of it, and judges its own copies: a plugin can spoil nothing by writing here.
pub struct Shared {
    map: MmapRaw,
}

impl Shared {
    /// A file to map in both processes. It is sealed against shrinking, which would crash the host.
    pub fn allocate() -> io::Result<File> {
        let file = File::from(memfd_create(
            "pagemata-batch",
            MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING,
        )?);
        file.set_len(size_of::<Layout>() as u64)?;
        fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::GROW)?;
        Ok(file)
    }

    pub fn map(file: &File) -> io::Result<Self> {
        let map = MmapRaw::map_raw(file)?;
        if map.len() == size_of::<Layout>() {
            Ok(Self { map })
        } else {
            Err(io::ErrorKind::InvalidData.into())
        }
    }

    /// The host's side: puts a batch in place, with its outputs unwritten.
    pub fn send(&mut self, batch: Batch) {
        fn put<T>(from: &[T], to: *mut T) {
            assert!(from.len() <= BATCH_LEN);
            // SAFETY: `to` is a column of the mapping, with room for `BATCH_LEN` elements of this size.
            unsafe { copy_nonoverlapping(from.as_ptr(), to, from.len()) }
        }
        put(batch.ids, column!(self, ids));
        put(batch.pages, column!(self, pages));
        put(batch.spaces, column!(self, spaces));
        put(batch.kinds, column!(self, kinds));
        put(batch.next_uses, column!(self, next_uses));
        put(
            &[abi::NO_OUTPUT; BATCH_LEN][..batch.len()],
            column!(self, outputs),
        );
    }

    /// The host's side: copies out whatever steps the worker has taken.
    pub fn receive(&self, steps: &mut Steps) {
        fn take<T: bytemuck::Pod>(from: *const T, to: &mut [T]) {
            assert!(to.len() <= BATCH_LEN);
            // SAFETY: `from` is a column of the mapping, with `BATCH_LEN` elements of this size. Any bits are a `T`.
            unsafe { copy_nonoverlapping(from, to.as_mut_ptr(), to.len()) }
        }
        take(column!(self, outputs), &mut steps.outputs);
        take(column!(self, released), &mut steps.released);
    }

    /// The worker's side: the batch, and where its outputs and releases go. Each array is valid for `len` elements.
    pub fn arrays(&self, len: u32, id_bound: u32) -> (abi::Batch, (*mut u8, *mut u32)) {
        assert!(len as usize <= BATCH_LEN);
        let batch = abi::Batch {
            first_time: 1,
            len,
            id_bound,
            ids: column!(self, ids),
            pages: column!(self, pages),
            spaces: column!(self, spaces),
            kinds: column!(self, kinds),
            next_uses: column!(self, next_uses),
        };
        (batch, (column!(self, outputs), column!(self, released)))
    }
}
