//! Stretches: a few accesses that always happen together, of which only the data addresses vary.

use std::sync::Arc;

use pagemata_sdk::Kind;

use crate::batch::{AccessColumns, Accesses};

/// The code of an image's first stretch.
const FIRST_STRETCH: u32 = 16;
const MAX_STEPS: usize = 16;
/// Most stretches have no more steps than this.
const SHORT: usize = 8;
/// No instruction touches more bytes at once.
const MAX_STEP_BYTES: u32 = 4096;
/// An access that starts here cannot run past the end of the address space.
const HIGHEST_ADDRESS: u64 = u64::MAX - MAX_STEP_BYTES as u64;

pub struct Step {
    pub kind: Kind,
    /// True if it may not happen, and then has the address 0.
    pub is_guarded: bool,
    pub size: u32,
    /// For a fetch, its address.
    pub instruction: u64,
}

/// Its columns have a fixed length, so that copying them takes no loop.
#[derive(Default)]
pub struct Stretch {
    len: u8,
    data_len: u8,
    is_guarded: bool,
    /// The indices of the reads and writes.
    data_steps: [u8; MAX_STEPS],
    kinds: [Kind; MAX_STEPS],
    sizes: [u32; MAX_STEPS],
    positions: [u64; MAX_STEPS],
}

impl Stretch {
    /// Returns None if the step is malformed, or one too many.
    pub fn push(&mut self, step: Step) -> Option<()> {
        let index = usize::from(self.len);
        if index == MAX_STEPS || !(1..=MAX_STEP_BYTES).contains(&step.size) {
            return None;
        }
        self.kinds[index] = step.kind;
        self.sizes[index] = step.size;
        self.positions[index] = step.instruction.min(HIGHEST_ADDRESS);
        self.is_guarded |= step.is_guarded;
        if step.kind != Kind::Fetch {
            self.data_steps[usize::from(self.data_len)] = self.len;
            self.data_len += 1;
        }
        self.len += 1;
        Some(())
    }

    /// Copies `N` steps, of which `len` count.
    #[inline]
    fn push_steps<'a, const N: usize>(
        &self,
        space: u32,
        len: usize,
        out: &'a mut Accesses,
    ) -> &'a mut [u64] {
        let columns = AccessColumns {
            positions: &self.positions[..N],
            sizes: &self.sizes[..N],
            spaces: &[space; N],
            kinds: &self.kinds[..N],
        };
        out.push_columns(columns, len)
    }

    #[inline]
    fn expand(&self, addresses: &[[u8; 8]], space: u32, out: &mut Accesses) {
        let first = out.len();
        let len = self.len.into();
        let positions = if len <= SHORT {
            self.push_steps::<SHORT>(space, len, out)
        } else {
            self.push_steps::<MAX_STEPS>(space, len, out)
        };
        for (&step, &address) in self.data_steps.iter().zip(addresses) {
            let address = u64::from_le_bytes(address);
            positions[usize::from(step)] = address.min(HIGHEST_ADDRESS);
        }
        if self.is_guarded {
            out.remove_position_0(first);
        }
    }
}

/// An image's stretches, by their codes. A forked child starts with its parent's.
#[derive(Clone, Default)]
pub struct Stretches(Vec<Arc<Stretch>>);

impl Stretches {
    /// Returns None unless `code` is the next one.
    pub fn define(&mut self, code: u64, stretch: Box<Stretch>) -> Option<()> {
        let next_code = u64::from(FIRST_STRETCH) + self.0.len() as u64;
        (code == next_code).then(|| self.0.push(stretch.into()))
    }

    /// Takes the runs of stretches from the front of `records`, until `out` is full.
    pub fn expand_runs(&self, records: &mut &[u8], space: u32, out: &mut Accesses) {
        let mut rest = *records;
        while !out.is_full()
            && let Some((&code, after_code)) = rest.split_first_chunk()
            && let index = u32::from_le_bytes(code).wrapping_sub(FIRST_STRETCH)
            && let Some(stretch) = self.0.get(index as usize)
            && let address_bytes = 8 * usize::from(stretch.data_len)
            && let Some((addresses, after_run)) = after_code.split_at_checked(address_bytes)
        {
            stretch.expand(addresses.as_chunks().0, space, out);
            rest = after_run;
        }
        *records = rest;
    }
}
