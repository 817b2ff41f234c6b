//! Figures that textbooks print.

use crate::drive::policy;
use crate::strings::Trace;

fn string(text: &str) -> Trace {
    Trace::of(text.bytes().map(u32::from))
}

#[test]
fn faults_on_the_textbook_strings() {
    let rows: [(&str, u64, &[usize]); 5] = [
        ("70120304230321201701", 3, &[15, 12, 9, 14]),
        ("123412512345", 3, &[9, 10, 7, 9]),
        ("123412512345", 4, &[10, 8, 6, 10]),
        ("232152453252", 3, &[9, 7, 6, 8]),
        ("01201303121", 3, &[7, 5, 5]),
    ];
    for (text, frames, faults) in rows {
        for (name, &faults) in ["fifo", "lru", "opt", "clock"].iter().zip(faults) {
            assert_eq!(
                policy(name).misses(frames, &string(text)),
                faults,
                "{name} on {text}"
            );
        }
    }
}

#[test]
fn the_working_set_after_a_warm_up() {
    let steps = &policy("ws").steps(4, &[], &string("edaccdbcecead"))[3..];
    assert_eq!(steps.iter().filter(|step| !step.output.is_hit()).count(), 5);
    assert_eq!(steps.iter().map(|step| step.state.len()).sum::<usize>(), 32);
}
