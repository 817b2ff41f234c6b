//! Memory, counted in bytes, and runs so large that a scan of the frames on each step would never end.

use pagemata_sdk::{Reference, abi};

use crate::drive::{SUBJECTS, Subject, policy, references};
use crate::strings::Trace;

/// The bytes that a run holds at its end, and its resident pages.
fn held(subject: &Subject, size: u64, references: &[Reference]) -> (usize, usize) {
    let mut run = None;
    let bytes = allocation_counter::measure(|| run = Some(subject.finish(size, &[], references).0))
        .bytes_current;
    (bytes as usize, run.unwrap().pages().len())
}

/// References to `pages` pages, the low ones far more often.
fn skewed(pages: u32, length: u32) -> Vec<Reference> {
    let draw = |i: u32| (u64::from(i).pow(2).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
    references(&Trace::of(
        (0..length).map(|i| (draw(i) % pages) >> (i % 8)),
    ))
}

#[test]
fn nothing_is_allocated_by_the_size() {
    for subject in SUBJECTS.iter() {
        assert!(
            held(subject, u32::MAX.into(), &skewed(5, 12)).0 < 4096,
            "{}",
            subject.name
        );
    }
}

#[test]
fn memory_stays_near_the_footprint_however_long_the_trace() {
    const PAGES: usize = 4000;
    let references = skewed(PAGES as u32, 200_000);
    for subject in SUBJECTS.iter() {
        for size in [50, 1100, PAGES as u64] {
            let (bytes, resident) = held(subject, size, &references);
            let abi::Footprint {
                bytes_per_page,
                bytes_per_frame,
            } = subject.footprint;
            let promised = bytes_per_page as usize * PAGES + bytes_per_frame as usize * resident;
            // Arrays grow by an eighth, and a few buffers have a fixed size.
            assert!(
                bytes <= promised + promised / 8 + 16_000,
                "{} at {size}: {bytes} for {promised}",
                subject.name
            );
        }
    }
}

#[test]
fn loops_and_scans_over_many_frames_end() {
    const N: u32 = 100_000;
    let loops = (0..2 * N).map(|i| i % (N + 1));
    // Every hand finds nearly all pages in use, while a few new ones come and go.
    let crowded = (0..N - 5).chain((0..N).map(|i| N + i / 2));
    let references = references(&Trace {
        write_mask: !1,
        ..Trace::of(loops.chain(crowded))
    });
    let least = policy("opt").finish(N.into(), &[], &references).1;
    for subject in SUBJECTS.iter() {
        let (run, misses) = subject.finish(N.into(), &[], &references);
        if subject.table.model == abi::MODEL_A {
            assert!(
                misses >= least && run.pages().len() == N as usize,
                "{}",
                subject.name
            );
        }
    }
    assert!(
        policy("aging")
            .finish(N.into(), &[("tick", "1")], &references)
            .1
            >= least
    );
}
