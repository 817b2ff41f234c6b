//! A policy's own loop over a stretch against its h and g, which the naive models vouch for.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::c_char;
use std::ptr;

use pagemata_builtin::{AdaptiveReplacement, Clock, Fifo, Lru, S3Fifo, Sieve};
use pagemata_sdk::abi::{self, NO_PAGE, Opaque, Table, Text};
use pagemata_sdk::{Error, Info, Output, PageId, Policy, Reference, Setup, Stretch};

use crate::drive::scatter;

thread_local! {
    static STEPS_IN_STRETCHES: Cell<usize> = const { Cell::new(0) };
}

/// A policy that takes every step twice: as `fast` chooses, and by h and g in `plain`. It panics
/// where the two differ.
struct Both<P> {
    fast: P,
    plain: P,
    t: u64,
}

impl<P: Policy> Both<P> {
    fn step_plainly(&mut self, id: PageId) -> (Output, Option<PageId>) {
        self.t += 1;
        let p = Reference::new(id, self.t);
        let q = self.plain.h(p);
        (q, self.plain.g(p, q))
    }
}

impl<P: Policy> Policy for Both<P> {
    const INFO: Info = P::INFO;

    fn new(setup: &Setup) -> Result<Self, Error> {
        Ok(Self {
            fast: P::new(setup)?,
            plain: P::new(setup)?,
            t: 0,
        })
    }

    fn h(&self, p: Reference) -> Output {
        self.fast.h(p)
    }

    fn g(&mut self, p: Reference, q: Output) -> Option<PageId> {
        let replaced = self.fast.g(p, q);
        assert_eq!(self.step_plainly(p.id), (q, replaced), "at {}", p.t);
        assert_eq!(self.t, p.t);
        // Now and then a page is freed, so that stretches meet what a free leaves behind.
        if p.t > 30_000 && p.t.is_multiple_of(1009) {
            self.fast.forget(p.id);
            self.plain.forget(p.id);
        }
        replaced
    }

    fn take_stretch(&mut self, stretch: &mut Stretch) {
        let (ids, room) = stretch.columns();
        let room = room.as_ptr();
        self.fast.take_stretch(stretch);
        let taken = ids.len() - stretch.columns().0.len();
        for (index, &id) in ids[..taken].iter().enumerate() {
            // SAFETY: the room is as long as `ids`, and the stretch has given up this part of it.
            let expected = match unsafe { room.add(index).read() } {
                NO_PAGE => (Output::Q0, None),
                replaced => (Output::Q2, Some(PageId(replaced))),
            };
            assert_eq!(self.step_plainly(id), expected, "at {}", self.t);
        }
        STEPS_IN_STRETCHES.set(STEPS_IN_STRETCHES.get() + taken);
    }

    fn state(&self) -> impl Iterator<Item = PageId> {
        assert!(self.fast.state().eq(self.plain.state()));
        for id in self.fast.state() {
            assert_eq!(self.fast.page_mark(id), self.plain.page_mark(id));
        }
        assert_eq!(self.fast.clock_hand(), self.plain.clock_hand());
        self.fast.state()
    }
}

extern "C" fn no_extension(_name: *const c_char) -> *const Opaque {
    ptr::null()
}

/// Takes a policy through a string as the host does, and reads its state after each batch.
fn run_in_batches(table: &Table, size: u64, values: &[*const c_char], string: &[u32]) {
    const BATCH_LEN: usize = 5000;
    let setup = abi::Setup {
        size,
        values: values.as_ptr(),
        host_extension: no_extension,
    };
    let (mut instance, mut error) = (ptr::null_mut(), Text::EMPTY);
    // SAFETY: the SDK made the table, and there is a value for each parameter.
    let status = unsafe { table.create.unwrap()(&setup, &mut instance, &mut error) };
    assert_eq!(status, abi::OK);
    let zeros = [0u64; BATCH_LEN];
    let (mut outputs, mut released) = ([0; BATCH_LEN], [0; BATCH_LEN]);
    let mut state = vec![0; size as usize];
    for (number, ids) in string.chunks(BATCH_LEN).enumerate() {
        let batch = abi::Batch {
            first_time: (1 + number * BATCH_LEN) as u64,
            len: ids.len() as u32,
            id_bound: u32::MAX,
            ids: ids.as_ptr(),
            pages: zeros.as_ptr(),
            spaces: zeros.as_ptr().cast(),
            kinds: zeros.as_ptr().cast(),
            next_uses: ptr::null(),
        };
        let mut steps = abi::Steps {
            outputs: outputs.as_mut_ptr(),
            released: released.as_mut_ptr(),
            more: ptr::null_mut(),
            more_capacity: 0,
            more_len: 0,
        };
        // SAFETY: the instance is the table's, and each array is long enough.
        let status = unsafe { table.run.unwrap()(instance, &batch, &mut steps, &mut error) };
        assert_eq!(status, abi::OK, "with {size} frames: {}", error.get());
        // SAFETY: the state has room for `size` ids.
        let len = unsafe { table.state.unwrap()(instance, state.as_mut_ptr(), size as u32) };
        assert_ne!(len, u32::MAX, "with {size} frames, the states differ");
    }
    // SAFETY: the instance is not used again.
    unsafe { table.destroy.unwrap()(instance) };
}

/// Phases of skewed, looping and local references, among about twice as many pages as frames.
fn string_for(frames: u32) -> Vec<u32> {
    let page_at = |time: u32| {
        let random = (scatter(u64::from(time).pow(2)) >> 32) as u32;
        match time / 4000 % 4 {
            0 => (random % (2 * frames + 9)) >> (time % 4),
            1 => time % (frames + 1 + time / 16_000),
            2 => (random % frames.div_ceil(2).min(20)) * 256 % (2 * frames),
            _ => random % (frames + frames / 16 + 1),
        }
    };
    (0..60_000).map(page_at).collect()
}

fn assert_stretches_are_plain<P: Policy>(values: &[*const c_char], least_share: f64) {
    let table = abi::table::<Both<P>>();
    let mut steps = 0;
    STEPS_IN_STRETCHES.set(0);
    for frames in [1, 2, 7, 64, 65, 200, 512, 700, 3000] {
        let string = string_for(frames);
        run_in_batches(&table, frames.into(), values, &string);
        steps += string.len();
    }
    let share = STEPS_IN_STRETCHES.get() as f64 / steps as f64;
    assert!(share > least_share, "{}: {share}", P::INFO.name());
}

#[test]
fn stretches_of_hits_and_misses_are_the_steps_of_h_and_g() {
    assert_stretches_are_plain::<Lru>(&[], 0.6);
    assert_stretches_are_plain::<Fifo>(&[], 0.4);
    assert_stretches_are_plain::<Clock>(&[c"0".as_ptr()], 0.2);
    assert_stretches_are_plain::<Clock>(&[c"1".as_ptr()], 0.2);
}

#[test]
fn stretches_of_hits_are_the_steps_of_h_and_g() {
    assert_stretches_are_plain::<AdaptiveReplacement>(&[], 0.1);
    assert_stretches_are_plain::<Sieve>(&[], 0.1);
    assert_stretches_are_plain::<S3Fifo>(&[c"10".as_ptr(), c"90".as_ptr()], 0.1);
}
