//! Each policy as its source describes it, on plain vectors and with no thought for speed.
//!
//! A model gives only the state string after each reference. The output and the released pages follow from two
//! states in a row, by the paper's tables.

mod clocks;
mod lists;
mod paper;
mod ranked;
mod variable;

use std::collections::HashSet;

use pagemata_sdk::{Output, abi};

use crate::drive::{Params, Step, policy};
use crate::strings::{Page, Trace};

type States = Vec<Vec<Page>>;

/// The states that `step` gives, when it is called with each reference's index and page.
fn states(trace: &Trace, mut step: impl FnMut(usize, Page) -> Vec<Page>) -> States {
    trace
        .pages
        .iter()
        .enumerate()
        .map(|(index, &page)| step(index, page))
        .collect()
}

/// Takes a page out of a string, and says whether it was there.
fn take(string: &mut Vec<Page>, page: Page) -> bool {
    string
        .iter()
        .position(|&other| other == page)
        .map(|at| string.remove(at))
        .is_some()
}

fn to_front(string: &mut Vec<Page>, page: Page) {
    take(string, page);
    string.insert(0, page);
}

/// Holds a policy to a model's states, step by step.
#[track_caller]
fn hold(name: &str, size: u64, params: Params, trace: &Trace, states: States) {
    let subject = policy(name);
    let steps = subject.steps(size, params, trace);
    assert_eq!(steps.len(), states.len());
    let (mut before, mut seen) = (Vec::new(), HashSet::new());
    for (index, (step, state)) in steps.into_iter().zip(states).enumerate() {
        let page = trace.pages[index];
        let stays: HashSet<_> = state.iter().collect();
        assert!(stays.contains(&page) && stays.len() == state.len());
        let mut released: Vec<Page> = before
            .iter()
            .copied()
            .filter(|page| !stays.contains(page))
            .collect();
        released.sort_unstable();
        let (hit, first, tags) = (
            before.contains(&page),
            seen.insert(page),
            !released.is_empty(),
        );
        assert_eq!(
            state.len() + released.len(),
            before.len() + usize::from(!hit)
        );
        let output = if subject.table.model == abi::MODEL_A {
            assert_eq!(state.len() as u64, size.min(seen.len() as u64));
            if hit {
                Output::Q0
            } else if tags {
                Output::Q2
            } else {
                Output::Q1
            }
        } else {
            let row = if hit {
                [Output::Q0, Output::Q3]
            } else if first {
                [Output::Q1, Output::Q2p]
            } else {
                [Output::Q4, Output::Q5]
            };
            row[usize::from(tags)]
        };
        before.clone_from(&state);
        assert_eq!(
            step,
            Step {
                output,
                released,
                state
            },
            "{name} {params:?} at size {size}, t = {}",
            index + 1
        );
    }
}
