//! The loop that takes a [`Policy`] through a batch.

#![allow(unsafe_code)]

use std::ops::Range;
use std::{ptr, slice};

use crate::abi;
use crate::{Kind, Output, PageId, PageNumber, Policy, Reference, Stretch};

/// How many steps ahead [`Policy::prefetch`] is told of a page.
const PREFETCH_DISTANCE: usize = 40;
/// The fewest references that are offered to [`Policy::take_stretch`]. Where it stops, so many go to
/// h and g before it is asked again, and twice as many each time that it takes fewer than this.
const MIN_STRETCH: usize = 64;

/// With `INSERTS`, the steps are prefetches.
///
/// # Safety
///
/// The arrays of `batch` and `steps` are as long as the ABI says, and do not overlap.
#[inline]
pub(crate) unsafe fn take_batch<P: Policy, const INSERTS: bool>(
    policy: &mut P,
    batch: &abi::Batch,
    steps: &mut abi::Steps,
) {
    let len = batch.len as usize;
    let mut from = 0;
    let mut single_steps = MIN_STRETCH;
    // The last steps have no page ahead of them to prefetch.
    let end = len.saturating_sub(PREFETCH_DISTANCE);
    while from + MIN_STRETCH <= end {
        if !INSERTS {
            // SAFETY: the caller's promise, and the range lies in the batch.
            let taken = unsafe { offer_stretch(policy, batch, steps, from..len) };
            single_steps = if taken < MIN_STRETCH {
                2 * single_steps
            } else {
                MIN_STRETCH
            };
            from += taken;
        }
        let to = end.min(from + single_steps);
        if from < to {
            // SAFETY: the caller's promise, and the batch goes on so far beyond `end`.
            unsafe { take_steps::<P, INSERTS>(policy, batch, steps, from..to, PREFETCH_DISTANCE) };
            from = to;
        }
    }
    // SAFETY: the caller's promise, and the range lies in the batch.
    unsafe { take_steps::<P, INSERTS>(policy, batch, steps, from..len, 0) };
}

/// Lets the policy take steps in a loop of its own, and returns how many it took.
///
/// # Safety
///
/// As for [`take_batch`], and `part` lies in the batch.
#[inline]
unsafe fn offer_stretch<P: Policy>(
    policy: &mut P,
    batch: &abi::Batch,
    steps: &mut abi::Steps,
    part: Range<usize>,
) -> usize {
    // SAFETY: the caller's promise. A `PageId` is a `u32`.
    let (ids, outputs, replaced) = unsafe {
        (
            slice::from_raw_parts(batch.ids.add(part.start).cast::<PageId>(), part.len()),
            slice::from_raw_parts_mut(steps.outputs.add(part.start), part.len()),
            slice::from_raw_parts_mut(steps.released.add(part.start), part.len()),
        )
    };
    let mut stretch = Stretch { ids, replaced };
    policy.take_stretch(&mut stretch);
    let taken = ids.len() - stretch.ids.len();
    for (output, &id) in outputs[..taken].iter_mut().zip(&*replaced) {
        *output = Output::model_a(id == abi::NO_PAGE, true) as u8;
    }
    taken
}

/// Takes steps by h and g, and prefetches for the step that is `distance` after each.
///
/// # Safety
///
/// As for [`take_batch`], and the batch has `distance` references after `part`.
#[inline(never)]
unsafe fn take_steps<P: Policy, const INSERTS: bool>(
    policy: &mut P,
    batch: &abi::Batch,
    steps: &mut abi::Steps,
    part: Range<usize>,
    distance: usize,
) {
    let looks_ahead = P::INFO.flags & abi::LOOKS_AHEAD != 0;
    let releases_many = P::INFO.flags & (abi::RELEASES_MANY | abi::RECLAIMS_IN_BATCHES) != 0;
    let (len, first_time) = (part.end, batch.first_time);
    // SAFETY: the caller's promise. `next_uses` is given to a policy that looks ahead.
    let (ids, ahead, pages, spaces, kinds, next_uses, outputs, released) = unsafe {
        (
            slice::from_raw_parts(batch.ids, len),
            slice::from_raw_parts(batch.ids.add(distance), len),
            slice::from_raw_parts(batch.pages, len),
            slice::from_raw_parts(batch.spaces, len),
            slice::from_raw_parts(batch.kinds, len),
            if looks_ahead {
                slice::from_raw_parts(batch.next_uses, len)
            } else {
                &[]
            },
            slice::from_raw_parts_mut(steps.outputs, len),
            slice::from_raw_parts_mut(steps.released, len),
        )
    };
    for i in part {
        policy.prefetch(PageId(ahead[i]));
        let p = Reference {
            id: PageId(ids[i]),
            page: PageNumber(pages[i]),
            space: spaces[i],
            kind: Kind::from_code(kinds[i]).unwrap_or_default(),
            t: first_time + i as u64,
            next_use: if looks_ahead {
                next_uses[i]
            } else {
                Reference::NEVER
            },
        };
        let q = policy.h(p);
        let left = if INSERTS {
            policy.insert(p, q)
        } else {
            policy.g(p, q)
        };
        released[i] = left.map_or(abi::NO_PAGE, |page| page.0);
        if releases_many && left.is_some() {
            // SAFETY: the caller's promise.
            unsafe { release_others(policy, i as u32, steps) };
        }
        // SAFETY: it is a valid reference. Volatile, so that after a crash the outputs show the
        // step that it was in.
        unsafe { ptr::write_volatile(&mut outputs[i], q as u8) };
    }
}

/// Adds the further releases of the step with this index.
///
/// # Safety
///
/// `steps.more` has room for `steps.more_capacity` releases.
#[inline]
unsafe fn release_others<P: Policy>(policy: &mut P, index: u32, steps: &mut abi::Steps) {
    // Local copies stay in registers.
    let more = steps.more;
    let capacity = steps.more_capacity;
    let mut len = steps.more_len;
    while let Some(PageId(id)) = policy.release_another() {
        assert!(len < capacity, "it released more pages than were resident");
        // SAFETY: the index is below the capacity.
        unsafe { more.add(len as usize).write(abi::Release { index, id }) };
        len += 1;
    }
    steps.more_len = len;
}
