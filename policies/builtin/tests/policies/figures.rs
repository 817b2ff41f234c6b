//! Figures that textbooks print.

use crate::drive::policy;
use crate::strings::Trace;

/// A trace in which each character is a page.
fn string(text: &str) -> Trace {
    Trace::of(text.bytes().map(u32::from))
}

/// Checks the faults of each named policy on one string.
#[track_caller]
fn assert_faults(text: &str, frames: u64, expected: &[(&str, usize)]) {
    for &(name, faults) in expected {
        let misses = policy(name).misses(frames, &string(text));
        assert_eq!(misses, faults, "{name} on {text}");
    }
}

#[test]
fn faults_on_the_textbook_strings() {
    assert_faults(
        "70120304230321201701",
        3,
        &[("fifo", 15), ("lru", 12), ("opt", 9), ("clock", 14)],
    );
    assert_faults(
        "123412512345",
        3,
        &[("fifo", 9), ("lru", 10), ("opt", 7), ("clock", 9)],
    );
    assert_faults(
        "123412512345",
        4,
        &[("fifo", 10), ("lru", 8), ("opt", 6), ("clock", 10)],
    );
    assert_faults(
        "232152453252",
        3,
        &[("fifo", 9), ("lru", 7), ("opt", 6), ("clock", 8)],
    );
    assert_faults("01201303121", 3, &[("fifo", 7), ("lru", 5), ("opt", 5)]);
}

#[test]
fn the_working_set_after_a_warm_up() {
    const WARM_UP: usize = 3;
    let steps = policy("ws").steps(4, &[], &string("edaccdbcecead"));
    let counted = &steps[WARM_UP..];
    let misses = counted.iter().filter(|step| !step.output.is_hit()).count();
    let resident_sum: usize = counted.iter().map(|step| step.state.len()).sum();
    assert_eq!(misses, 5);
    assert_eq!(resident_sum, 32);
}
