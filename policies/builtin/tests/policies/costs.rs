//! Memory, counted in bytes, and runs so large that a scan of the frames on each step would never
//! end.

use pagemata_sdk::Reference;

use crate::drive::{BUILTINS, Builtin, policy, references, scatter};
use crate::strings::Trace;

/// What a run holds at its end.
struct MemoryUse {
    bytes: usize,
    resident_pages: usize,
}

fn memory_use(builtin: &Builtin, size: u64, references: &[Reference]) -> MemoryUse {
    // The run outlives the measurement, so that its memory is still allocated when it is counted.
    let mut run = None;
    let allocations = allocation_counter::measure(|| {
        run = Some(builtin.run(size, &[], references));
    });
    let bytes = allocations.bytes_current as usize;
    let resident_pages = run.unwrap().policy.state().len();
    assert!(bytes > 0, "{}: no allocation was counted", builtin.name);
    assert!(resident_pages > 0, "{}: the state is empty", builtin.name);
    MemoryUse {
        bytes,
        resident_pages,
    }
}

/// References to `pages` pages, the low ones far more often.
fn skewed(pages: u32, length: u32) -> Vec<Reference> {
    let mut string = Vec::new();
    for index in 0..length {
        let random = (scatter(u64::from(index).pow(2)) >> 32) as u32;
        let halvings = index % 8;
        string.push((random % pages) >> halvings);
    }
    references(&Trace::of(string))
}

#[test]
fn nothing_is_allocated_by_the_size() {
    let references = skewed(5, 12);
    for builtin in BUILTINS.iter() {
        let used = memory_use(builtin, u32::MAX.into(), &references);
        assert!(used.bytes < 4096, "{}", builtin.name);
    }
}

#[test]
fn memory_stays_near_the_footprint_however_long_the_trace() {
    const PAGES: usize = 4000;
    let references = skewed(PAGES as u32, 200_000);
    for builtin in BUILTINS.iter() {
        for size in [50, 1100, PAGES as u64] {
            let used = memory_use(builtin, size, &references);
            let for_pages = builtin.footprint.bytes_per_page as usize * PAGES;
            let for_frames = builtin.footprint.bytes_per_frame as usize * used.resident_pages;
            let promised = for_pages + for_frames;
            // Arrays grow by an eighth, and a few buffers have a fixed size.
            let allowed = promised + promised / 8 + 16_000;
            assert!(
                used.bytes <= allowed,
                "{} at {size}: {} for {promised}",
                builtin.name,
                used.bytes
            );
        }
    }
}

#[test]
fn loops_and_scans_over_many_frames_end() {
    const N: u32 = 100_000;
    let loops = (0..2 * N).map(|i| i % (N + 1));
    // Every hand finds nearly all pages in use, while a few new ones come and go.
    let nearly_all = 0..N - 5;
    let new_pages_twice = (0..N).map(|i| N + i / 2);
    let references = references(&Trace {
        write_mask: !1,
        ..Trace::of(loops.chain(nearly_all).chain(new_pages_twice))
    });

    let optimum = policy("opt").run(N.into(), &[], &references).misses;
    assert!(optimum > N as usize, "the trace must not fit in memory");
    for builtin in BUILTINS.iter() {
        let run = builtin.run(N.into(), &[], &references);
        assert!(run.misses > N as usize, "{}", builtin.name);
        if builtin.is_model_a() {
            assert!(run.misses >= optimum, "{}", builtin.name);
            assert_eq!(run.policy.state().len(), N as usize, "{}", builtin.name);
        }
    }
    let aging_on_every_step = policy("aging").run(N.into(), &[("tick", "1")], &references);
    assert!(aging_on_every_step.misses >= optimum);
}
