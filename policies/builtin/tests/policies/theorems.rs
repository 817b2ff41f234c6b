//! What must hold between policies, and between sizes.

use std::collections::HashSet;

use pagemata_sdk::abi;
use proptest::prelude::*;

use crate::drive::{Params, SUBJECTS, Step, policy};
use crate::strings::{Trace, seeded, sized_trace, trace};

fn is_within(smaller: &[Step], larger: &[Step]) -> bool {
    smaller
        .iter()
        .zip(larger)
        .all(|(small, large)| small.state.iter().all(|page| large.state.contains(page)))
}

fn same_steps(n: u64, trace: &Trace, (name, params): (&str, Params), other: &str) -> bool {
    let steps = policy(name).steps(n, params, trace);
    steps
        .iter()
        .zip(policy(other).steps(n, &[], trace))
        .all(|(a, b)| (a.output, &a.released) == (b.output, &b.released))
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn no_policy_of_model_a_beats_opt((n, trace) in sized_trace()) {
        let least = policy("opt").misses(n, &trace);
        for subject in SUBJECTS.iter().filter(|subject| subject.table.model == abi::MODEL_A) {
            assert!(subject.misses(n, &trace) >= least, "{}", subject.name);
        }
    }

    #[test]
    fn vmin_has_the_misses_of_ws_in_no_more_space((window, trace) in sized_trace()) {
        let [vmin, ws] = ["vmin", "ws"].map(|name| policy(name).steps(window, &[], &trace));
        assert!(vmin.iter().zip(&ws).all(|(a, b)| a.output.is_hit() == b.output.is_hit()));
        assert!(is_within(&vmin, &ws));
    }

    #[test]
    fn wsclock_holds_the_working_set((window, trace) in sized_trace()) {
        let [ws, wsclock] = ["ws", "wsclock"].map(|name| policy(name).steps(window, &[], &trace));
        assert!(is_within(&ws, &wsclock));
    }

    #[test]
    fn promised_inclusion_holds(size in 1..12u64, trace in trace(8)) {
        for subject in SUBJECTS.iter().filter(|subject| subject.table.flags & abi::HAS_INCLUSION != 0) {
            let [small, large] = [size, size + 1].map(|size| subject.steps(size, &[], &trace));
            assert!(is_within(&small, &large), "{}", subject.name);
        }
    }

    #[test]
    fn some_settings_give_lru((n, trace) in sized_trace()) {
        assert!(same_steps(n, &trace, ("lru-k", &[("k", "1")]), "lru"));
        assert!(same_steps(n, &trace, ("slru", &[("protected_percent", "0")]), "lru"));
        assert!(same_steps(n, &trace, ("w-tinylfu", &[("window_percent", "100")]), "lru"));
    }

    #[test]
    fn at_the_largest_size_only_first_loads_miss(trace in trace(8)) {
        let distinct = trace.pages.iter().collect::<HashSet<_>>().len();
        // The bounds of ptr grow with its window, so that it stays small.
        for subject in SUBJECTS.iter().filter(|subject| subject.name != "ptr") {
            let size = if subject.table.model == abi::MODEL_A { u32::MAX.into() } else { 10u64.pow(18) };
            assert_eq!(subject.misses(size, &trace), distinct, "{}", subject.name);
        }
    }
}
