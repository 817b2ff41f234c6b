//! What must hold between policies, and between sizes.

use std::collections::HashSet;

use proptest::prelude::*;

use crate::drive::{BUILTINS, Builtin, Params, Step, policy};
use crate::strings::{Trace, seeded, sized_trace, trace};

/// The built-in policies that meet a condition. A theorem about none would hold trivially, so there
/// must be some.
fn builtins_where(condition: impl Fn(&Builtin) -> bool) -> Vec<&'static Builtin> {
    let chosen: Vec<_> = BUILTINS
        .iter()
        .filter(|builtin| condition(builtin))
        .collect();
    assert!(!chosen.is_empty());
    chosen
}

fn distinct_pages(trace: &Trace) -> usize {
    trace.pages.iter().collect::<HashSet<_>>().len()
}

/// Pairs the steps of two runs over the same trace.
fn step_pairs<'a>(
    first: &'a [Step],
    second: &'a [Step],
) -> impl Iterator<Item = (&'a Step, &'a Step)> {
    assert!(!first.is_empty());
    assert_eq!(first.len(), second.len());
    first.iter().zip(second)
}

/// Checks that at every step the state of one run is within that of another.
#[track_caller]
fn assert_within(name: &str, smaller: &[Step], larger: &[Step]) {
    for (small, large) in step_pairs(smaller, larger) {
        assert!(!small.state.is_empty(), "{name}");
        for page in &small.state {
            assert!(large.state.contains(page), "{name}");
        }
    }
}

/// Checks that a policy gives LRU's outputs and releases LRU's pages.
#[track_caller]
fn assert_acts_as_lru(name: &str, n: u64, params: Params, trace: &Trace) {
    let steps = policy(name).steps(n, params, trace);
    let lru_steps = policy("lru").steps(n, &[], trace);
    for (step, lru_step) in step_pairs(&steps, &lru_steps) {
        assert_eq!(step.output, lru_step.output, "{name}");
        assert_eq!(step.released, lru_step.released, "{name}");
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn no_policy_of_model_a_beats_opt((n, trace) in sized_trace()) {
        let optimum = policy("opt").misses(n, &trace);
        assert!(optimum >= distinct_pages(&trace));
        for builtin in builtins_where(Builtin::is_model_a) {
            assert!(builtin.misses(n, &trace) >= optimum, "{}", builtin.name);
        }
    }

    #[test]
    fn vmin_has_the_misses_of_ws_in_no_more_space((window, trace) in sized_trace()) {
        let vmin = policy("vmin").steps(window, &[], &trace);
        let ws = policy("ws").steps(window, &[], &trace);
        for (vmin_step, ws_step) in step_pairs(&vmin, &ws) {
            assert_eq!(vmin_step.output.is_hit(), ws_step.output.is_hit());
        }
        assert_within("vmin", &vmin, &ws);
    }

    #[test]
    fn wsclock_holds_the_working_set((window, trace) in sized_trace()) {
        let ws = policy("ws").steps(window, &[], &trace);
        let wsclock = policy("wsclock").steps(window, &[], &trace);
        assert_within("ws", &ws, &wsclock);
    }

    #[test]
    fn promised_inclusion_holds(size in 1..12u64, trace in trace(8)) {
        for builtin in builtins_where(Builtin::promises_inclusion) {
            let smaller = builtin.steps(size, &[], &trace);
            let larger = builtin.steps(size + 1, &[], &trace);
            assert_within(builtin.name, &smaller, &larger);
        }
    }

    #[test]
    fn some_settings_give_lru((n, trace) in sized_trace()) {
        assert_acts_as_lru("lru-k", n, &[("k", "1")], &trace);
        assert_acts_as_lru("slru", n, &[("protected_percent", "0")], &trace);
        assert_acts_as_lru("w-tinylfu", n, &[("window_percent", "100")], &trace);
    }

    #[test]
    fn at_the_largest_size_only_first_loads_miss(trace in trace(8)) {
        const MOST_FRAMES: u64 = u32::MAX as u64;
        const LONGEST_WINDOW: u64 = 10u64.pow(18);
        let first_loads = distinct_pages(&trace);
        // The bounds of ptr grow with its window, so its state stays small.
        for builtin in builtins_where(|builtin| builtin.name != "ptr") {
            let size = if builtin.is_model_a() { MOST_FRAMES } else { LONGEST_WINDOW };
            assert_eq!(builtin.misses(size, &trace), first_loads, "{}", builtin.name);
        }
    }
}
