//! The memory through which a batch goes to a worker, and its steps come back.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ptr::copy_nonoverlapping;

use memmap2::MmapRaw;
use pagemata_engine::{BATCH_LEN, Batch, BatchBuf, Free, FreesBuf, Identity, Piece, Steps};
use pagemata_sdk::{Kind, PageId, PageNumber, abi};
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};

use crate::instance::{RawBatch, StepRoom};

/// The most frees in one request. Over a whole trace frees are no more than references, so few
/// batches need a second request.
const MAX_FREES: usize = 4 * BATCH_LEN;

/// A thread's runs each take up to about so many batches in a row, and so many are kept for the next
/// run. A slot takes no memory until it is used.
const SLOTS: usize = 48;

/// One batch's references.
#[repr(C)]
struct Slot {
    pages: [u64; BATCH_LEN],
    ids: [u32; BATCH_LEN],
    spaces: [u32; BATCH_LEN],
    kinds: [u8; BATCH_LEN],
}

/// The short fields come last, so that every column starts on a cache line. Copying to a column
/// that does not can take three times as long.
#[repr(C)]
struct Columns {
    slots: [Slot; SLOTS],
    next_uses: [u64; BATCH_LEN],
    released: [u32; BATCH_LEN],
    /// For each free, the index of the reference that follows it, and its page's id.
    frees: [[u32; 2]; MAX_FREES],
    outputs: [u8; BATCH_LEN],
    /// While a run prefetches: the index of its piece's first step, the trace's time there, and 1
    /// if the piece is of prefetches.
    piece: [u64; 3],
    is_forgetting: u8,
}

/// A pointer to a column's first element. No reference is ever made, since the other process may be
/// writing.
macro_rules! column {
    ($shared:expr, $name:ident) => {
        $shared
            .map
            .as_mut_ptr()
            .wrapping_add(std::mem::offset_of!(Columns, $name))
            .cast()
    };
    ($shared:expr, $slot:expr, $name:ident) => {{
        assert!($slot < SLOTS);
        let slots: *mut Slot = column!($shared, slots);
        slots
            .wrapping_add($slot)
            .wrapping_byte_add(std::mem::offset_of!(Slot, $name))
            .cast()
    }};
}

/// The host only copies in and out of it, and judges its own copies, so a plugin can spoil nothing
/// by writing here.
pub struct SharedBatch {
    map: MmapRaw,
    /// For the host: the batch in each slot that has been used, if a further run may want it.
    in_slots: Vec<Option<Identity>>,
}

impl SharedBatch {
    /// A file to map in both processes. It is sealed against shrinking, which would crash the host.
    pub fn allocate() -> io::Result<File> {
        let flags = MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING;
        let file = File::from(memfd_create("pagemata-batch", flags)?);
        file.set_len(size_of::<Columns>() as u64)?;
        fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::GROW)?;
        Ok(file)
    }

    pub fn map(file: &File) -> io::Result<Self> {
        let map = MmapRaw::map_raw(file)?;
        if map.len() != size_of::<Columns>() {
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(Self {
            map,
            in_slots: vec![None],
        })
    }

    /// For the host: puts a batch in place, with the outputs of so many steps unwritten, and returns
    /// its slot. If it `is_wanted_again`, the worker's other runs will find it there.
    pub fn send(&mut self, batch: Batch, steps: usize, is_wanted_again: bool) -> usize {
        let identity = batch.identity().filter(|_| is_wanted_again);
        let holds_it = |held: &Option<Identity>| held.is_some() && held.as_ref() == identity;
        let slot = match self.in_slots.iter().position(holds_it) {
            Some(slot) => slot,
            None => self.fill_slot(batch, identity),
        };
        // SAFETY: each column has the element size of the slice that is copied to it.
        unsafe {
            copy_in(batch.next_uses, column!(self, next_uses));
            copy_in(
                &[abi::NO_OUTPUT; BATCH_LEN][..steps],
                column!(self, outputs),
            );
        }
        slot
    }

    /// Takes the first slot whose batch is done with, or else a new one, or else the last.
    fn fill_slot(&mut self, batch: Batch, identity: Option<&Identity>) -> usize {
        let is_free = |held: &Option<Identity>| held.as_ref().is_none_or(Identity::is_gone);
        let slot = self.in_slots.iter().position(is_free).unwrap_or_else(|| {
            self.in_slots
                .resize(SLOTS.min(self.in_slots.len() + 1), None);
            self.in_slots.len() - 1
        });
        self.in_slots[slot] = identity.cloned();
        // SAFETY: each column has the element size of the slice that is copied to it.
        unsafe {
            copy_in(batch.ids, column!(self, slot, ids));
            copy_in(batch.pages, column!(self, slot, pages));
            copy_in(batch.spaces, column!(self, slot, spaces));
            copy_in(batch.kinds, column!(self, slot, kinds));
        }
        slot
    }

    /// For the host: puts as many frees in place as there is room for, and returns their number.
    pub fn send_frees(&mut self, frees: &mut impl Iterator<Item = Free>) -> usize {
        let column: *mut [u32; 2] = column!(self, frees);
        let mut count = 0;
        for free in frees.take(MAX_FREES) {
            // SAFETY: the column has room for `MAX_FREES` entries.
            unsafe { column.add(count).write([free.before as u32, free.page.0]) };
            count += 1;
        }
        count
    }

    /// For the host: how many steps the worker has finished so far.
    pub fn finished_steps(&self) -> usize {
        let outputs: *const u8 = column!(self, outputs);
        // SAFETY: the column has `BATCH_LEN` elements, and any bits are one.
        let output = |index| unsafe { outputs.add(index).read_volatile() };
        let finished = (0..BATCH_LEN).take_while(|&index| output(index) != abi::NO_OUTPUT);
        finished.count()
    }

    /// For the host: true if the worker was in the policy's `forget` when it died.
    pub fn is_forgetting(&self) -> bool {
        let flag: *const u8 = column!(self, is_forgetting);
        // SAFETY: the flag lies in the mapping, and any bits are a `u8`.
        unsafe { flag.read_volatile() != 0 }
    }

    /// For the worker: says which piece of an expanded string the policy is about to take.
    pub fn note_piece(&self, piece: &Piece) {
        let place: *mut [u64; 3] = column!(self, piece);
        let noted = [piece.steps.start as u64, piece.t, piece.is_prefetch.into()];
        // SAFETY: the field lies in the mapping.
        unsafe { place.write_volatile(noted) }
    }

    /// For the host: the trace's time at the step with this index, in the piece that a worker died
    /// in, and whether that step is a prefetch.
    pub fn locate_in_piece(&self, index: usize) -> (u64, bool) {
        let place: *const [u64; 3] = column!(self, piece);
        // SAFETY: the field lies in the mapping, and any bits are its value.
        match unsafe { place.read_volatile() } {
            [start, t, 0] => (
                t.saturating_add((index as u64).saturating_sub(start)),
                false,
            ),
            [_, t, _] => (t, true),
        }
    }

    /// For the worker: replaces the content of `into` with a copy of the batch's references.
    pub fn receive_references(&self, slot: usize, len: usize, into: &mut BatchBuf) {
        assert!(len <= BATCH_LEN);
        let ids: *const u32 = column!(self, slot, ids);
        let pages: *const u64 = column!(self, slot, pages);
        let spaces: *const u32 = column!(self, slot, spaces);
        let kinds: *const u8 = column!(self, slot, kinds);
        into.clear();
        into.id_bound = 0;
        for index in 0..len {
            // SAFETY: each column has `BATCH_LEN` elements, and any bits are one.
            let (id, page, space, kind) = unsafe {
                (
                    ids.add(index).read(),
                    pages.add(index).read(),
                    spaces.add(index).read(),
                    kinds.add(index).read(),
                )
            };
            let kind = Kind::from_code(kind).unwrap_or_default();
            into.ids.push(PageId(id));
            into.id_bound = into.id_bound.max(id.saturating_add(1));
            into.references.push(PageNumber(page), space, kind);
        }
    }

    /// For the worker: a copy of the first `count` frees.
    pub fn receive_frees(&self, count: usize) -> FreesBuf {
        assert!(count <= MAX_FREES);
        let column: *const [u32; 2] = column!(self, frees);
        let mut frees = FreesBuf::default();
        for index in 0..count {
            // SAFETY: the column has `MAX_FREES` entries, and any bits are one.
            let [before, id] = unsafe { column.add(index).read() };
            frees.push(before as usize, PageId(id));
        }
        frees
    }

    /// For the host: copies out whatever steps the worker has taken.
    pub fn receive(&self, steps: &mut Steps) {
        // SAFETY: each column has the element size of the slice that it is copied to.
        unsafe {
            copy_out(column!(self, outputs), &mut steps.outputs);
            copy_out(column!(self, released), &mut steps.released);
        }
    }

    /// For the worker: the batch. Each of its arrays is valid for `len` elements.
    pub fn raw_batch(&self, slot: usize, len: u32, id_bound: u32) -> RawBatch {
        assert!(len as usize <= BATCH_LEN);
        let references = abi::Batch {
            first_time: 1,
            len,
            id_bound,
            ids: column!(self, slot, ids),
            pages: column!(self, slot, pages),
            spaces: column!(self, slot, spaces),
            kinds: column!(self, slot, kinds),
            next_uses: column!(self, next_uses),
        };
        RawBatch {
            references,
            room: self.room(),
        }
    }

    /// For the worker: room for a batch's length of steps.
    pub fn room(&self) -> StepRoom {
        StepRoom {
            outputs: column!(self, outputs),
            released: column!(self, released),
            is_forgetting: column!(self, is_forgetting),
        }
    }
}

/// # Safety
///
/// `column` is a column of a mapping, with elements of the size of `T`.
unsafe fn copy_in<T>(values: &[T], column: *mut T) {
    assert!(values.len() <= BATCH_LEN);
    // SAFETY: a column has room for `BATCH_LEN` elements, and no slice lies in the mapping.
    unsafe { copy_nonoverlapping(values.as_ptr(), column, values.len()) }
}

/// # Safety
///
/// As for [`copy_in`].
unsafe fn copy_out<T: bytemuck::Pod>(column: *const T, values: &mut [T]) {
    assert!(values.len() <= BATCH_LEN);
    // SAFETY: a column has `BATCH_LEN` elements, and any bits are a `T`.
    unsafe { copy_nonoverlapping(column, values.as_mut_ptr(), values.len()) }
}
