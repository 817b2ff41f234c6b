//! Makes a failing case as small as it can be while it still fails.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use pagemata_sdk::{Kind, PageId};

use super::case::{Case, Counterexample};
use crate::engine::Fault;
use crate::os::interrupt;

/// A policy that hangs costs a timeout for each try, so shrinking stops after this long.
const PATIENCE: Duration = Duration::from_secs(15);

struct Shrinker<F> {
    best: Counterexample,
    fails: F,
    deadline: Instant,
}

pub fn shrink(found: Counterexample, fails: impl Fn(&Case) -> Option<Fault>) -> Counterexample {
    let mut shrinker = Shrinker {
        best: found,
        fails,
        deadline: Instant::now() + PATIENCE,
    };
    while shrinker.round() {}
    shrinker.best
}

impl<F: Fn(&Case) -> Option<Fault>> Shrinker<F> {
    /// Whether anything became smaller.
    fn round(&mut self) -> bool {
        let mut shrank = false;
        // A shorter string is cut into shorter batches, so it may fail sooner still.
        while let Some(step) = self.best.fault.step
            && self.attempt(|case| case.references.truncate(step.max(1) as usize))
        {
            shrank = true;
        }
        shrank |= self.attempt(|case| {
            case.references
                .iter_mut()
                .for_each(|(_, kind)| *kind = Kind::Read)
        });
        shrank |= self.attempt(rename);
        while self.attempt(|case| case.size = case.size.div_ceil(2))
            || self.attempt(|case| case.size = (case.size - 1).max(1))
        {
            shrank = true;
        }
        let mut width = self.len().div_ceil(2);
        while width > 0 {
            let mut from = 0;
            while from + width <= self.len() {
                let removed = self.attempt(|case| drop(case.references.drain(from..from + width)));
                shrank |= removed;
                from += if removed { 0 } else { width };
            }
            width /= 2;
        }
        for at in 0..self.len() {
            shrank |= self.attempt(|case| case.references[at].1 = Kind::Read);
            shrank |= self.attempt(|case| case.references[at].0 = PageId(0));
        }
        shrank
    }

    fn len(&self) -> usize {
        self.best.case.references.len()
    }

    /// Keeps a change if it is one, and the case still fails.
    fn attempt(&mut self, change: impl FnOnce(&mut Case)) -> bool {
        if Instant::now() > self.deadline || interrupt::requested() {
            return false;
        }
        let (old, mut case) = (&self.best.case, self.best.case.clone());
        change(&mut case);
        let is_new = !case.references.is_empty()
            && (case.size, &case.references) != (old.size, &old.references);
        let Some(fault) = is_new.then(|| (self.fails)(&case)).flatten() else {
            return false;
        };
        self.best = Counterexample { case, fault };
        true
    }
}

/// Numbers the pages in order of appearance.
fn rename(case: &mut Case) {
    let mut names = HashMap::new();
    for (id, _) in &mut case.references {
        let next = PageId(names.len() as u32);
        *id = *names.entry(*id).or_insert(next);
    }
}
