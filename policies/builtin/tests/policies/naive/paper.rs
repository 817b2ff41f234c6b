//! The policies of Yang's paper, from its equations.

use std::collections::HashSet;

use proptest::prelude::*;
use rand_core::{Rng, SeedableRng};

use super::{States, assert_matches_model, move_to_front, remove_all, states};
use crate::drive::{AnyPolicy, events, policy};
use crate::strings::{Page, Trace, seeded, sized_trace};

/// The three cases for which the paper gives a Model A policy's next state.
enum Case {
    /// The page is in the state, at this index.
    Hit(usize),
    FreeFrame,
    Replacement,
}

/// The states of a Model A policy whose next-state function is `g`.
fn model_a(trace: &Trace, n: u64, mut g: impl FnMut(&[Page], Page, Case) -> Vec<Page>) -> States {
    let mut s = Vec::new();
    states(trace, |index, p| {
        remove_all(&mut s, trace.freed_before(index));
        let case = match s.iter().position(|&page| page == p) {
            Some(i) => Case::Hit(i),
            None if s.len() as u64 == n => Case::Replacement,
            None => Case::FreeFrame,
        };
        s = g(&s, p, case);
        s.clone()
    })
}

fn without_last(s: &[Page]) -> &[Page] {
    &s[..s.len() - 1]
}

/// Equation (18).
fn lru(s: &[Page], p: Page, case: Case) -> Vec<Page> {
    match case {
        Case::Hit(i) => [&[p], &s[..i], &s[i + 1..]].concat(),
        Case::FreeFrame => [&[p], s].concat(),
        Case::Replacement => [&[p], without_last(s)].concat(),
    }
}

/// Equation (19).
fn fifo(s: &[Page], p: Page, case: Case) -> Vec<Page> {
    match case {
        Case::Hit(_) => s.to_vec(),
        Case::FreeFrame => [&[p], s].concat(),
        Case::Replacement => [&[p], without_last(s)].concat(),
    }
}

/// Equation (20).
fn filo(s: &[Page], p: Page, case: Case) -> Vec<Page> {
    match case {
        Case::Hit(_) => s.to_vec(),
        Case::FreeFrame => [s, &[p]].concat(),
        Case::Replacement => [without_last(s), &[p]].concat(),
    }
}

/// A load takes the lowest empty frame. If there is none, it draws a 64-bit number x and takes
/// frame ⌊x n / 2^64⌋.
fn rand(trace: &Trace, n: u64, seed: u64) -> States {
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
    let mut frames = vec![None; n as usize];
    states(trace, |index, p| {
        for frame in &mut frames {
            frame.take_if(|page| trace.freed_before(index).contains(page));
        }
        if !frames.contains(&Some(p)) {
            let i = frames.iter().position(Option::is_none).unwrap_or_else(|| {
                let x = u128::from(random.next_u64());
                (x * u128::from(n) / (1 << 64)) as usize
            });
            frames[i] = Some(p);
        }
        frames.iter().flatten().copied().collect()
    })
}

/// Equation (21): the distinct pages of the last `window` references, the latest first. A reference
/// does not count if its page has been freed since.
fn working_set(trace: &Trace, window: usize) -> States {
    states(trace, |now, _| {
        let mut s = Vec::new();
        let mut freed_since = HashSet::<Page>::new();
        for index in (0..=now).rev().take(window) {
            let page = trace.pages[index];
            if !s.contains(&page) && !freed_since.contains(&page) {
                s.push(page);
            }
            freed_since.extend(trace.freed_before(index));
        }
        s
    })
}

#[derive(Clone, Copy)]
struct PtrSettings {
    window: usize,
    a: usize,
    b: usize,
    counts_misses: bool,
}

/// The page-turning rate α, as the fraction `turns / steps`.
struct Rate {
    turns: usize,
    steps: usize,
}

/// Equations (22) to (25).
struct Ptr {
    settings: PtrSettings,
    s: Vec<Page>,
    /// For each step so far, whether α counts its output.
    is_turn: Vec<bool>,
    /// The pages that have been referenced, and not freed since.
    seen: Vec<Page>,
    /// The paper's K.
    first_loads: usize,
    misses: usize,
}

impl Ptr {
    fn new(settings: PtrSettings) -> Self {
        Self {
            settings,
            s: Vec::new(),
            is_turn: Vec::new(),
            seen: Vec::new(),
            first_loads: 0,
            misses: 0,
        }
    }

    /// α over the last T steps, or over all steps while there are fewer.
    fn alpha(&self) -> Rate {
        let start = self.is_turn.len().saturating_sub(self.settings.window);
        let recent = &self.is_turn[start..];
        Rate {
            turns: recent.iter().filter(|&&is_turn| is_turn).count(),
            steps: recent.len(),
        }
    }

    /// The state shrinks on a hit while α < a/T, and grows on a miss while α > b/T.
    fn next_size(&self, is_hit: bool) -> usize {
        let PtrSettings { window, a, b, .. } = self.settings;
        let Rate { turns, steps } = self.alpha();
        if self.s.is_empty() {
            1
        } else if is_hit && turns * window < a * steps {
            (self.s.len() - 1).max(1)
        } else if !is_hit && turns * window > b * steps {
            self.s.len() + 1
        } else {
            self.s.len()
        }
    }

    fn reference(&mut self, p: Page) {
        let is_hit = self.s.contains(&p);
        let is_first_load = !self.seen.contains(&p);
        let size = self.next_size(is_hit);
        move_to_front(&mut self.s, p);
        self.s.truncate(size);

        if is_first_load {
            self.seen.push(p);
            self.first_loads += 1;
        }
        if !is_hit {
            self.misses += 1;
        }
        if self.settings.counts_misses {
            self.is_turn.push(!is_hit);
        } else {
            self.is_turn.push(is_first_load);
        }
    }

    fn run(&mut self, trace: &Trace) -> States {
        states(trace, |index, p| {
            remove_all(&mut self.s, trace.freed_before(index));
            remove_all(&mut self.seen, trace.freed_before(index));
            self.reference(p);
            self.s.clone()
        })
    }

    /// A few words from each warning that is due at the end of the run.
    fn expected_warnings(&self) -> Vec<&'static str> {
        let PtrSettings {
            window,
            a,
            b,
            counts_misses,
        } = self.settings;
        let length = self.is_turn.len();
        let mut warnings = Vec::new();
        if a == 0 || a > b || b >= window {
            warnings.push("0 < a <= b < T");
        }
        if a * length <= self.first_loads * window {
            warnings.push("a/T > K/L");
        }
        if !counts_misses && self.s.len() == 1 && self.misses * window > b * length {
            warnings.push("count=misses");
        }
        warnings
    }
}

/// Checks the gauge and the warnings that `ptr` gives at the end of a run.
fn assert_ptr_reports(finished: &dyn AnyPolicy, model: &Ptr) {
    let Rate { turns, steps } = model.alpha();
    assert_eq!(finished.gauge_value(), Some(format!("{turns}/{steps}")));

    let warnings = finished.warnings();
    let expected = model.expected_warnings();
    assert_eq!(warnings.len(), expected.len(), "{warnings:?}");
    for words in ["0 < a <= b < T", "a/T > K/L", "count=misses"] {
        let is_given = warnings.iter().any(|warning| warning.contains(words));
        assert_eq!(is_given, expected.contains(&words), "{words}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn lru_is_equation_18((n, trace) in sized_trace()) {
        assert_matches_model("lru", n, &[], &trace, model_a(&trace, n, lru));
    }

    #[test]
    fn fifo_is_equation_19((n, trace) in sized_trace()) {
        assert_matches_model("fifo", n, &[], &trace, model_a(&trace, n, fifo));
    }

    #[test]
    fn filo_is_equation_20((n, trace) in sized_trace()) {
        assert_matches_model("filo", n, &[], &trace, model_a(&trace, n, filo));
    }

    #[test]
    fn rand_draws_as_documented((n, trace) in sized_trace(), seed: u64) {
        let model = rand(&trace, n, seed);
        assert_matches_model("rand", n, &[("seed", &seed.to_string())], &trace, model);
    }

    #[test]
    fn ws_is_equation_21((window, trace) in sized_trace()) {
        let model = working_set(&trace, window as usize);
        assert_matches_model("ws", window, &[], &trace, model);
    }

    #[test]
    fn ptr_is_equations_22_to_25(
        (window, trace) in sized_trace(),
        a in 0..8usize,
        b in 0..12usize,
        counts_misses: bool,
    ) {
        let count = if counts_misses { "misses" } else { "faults" };
        let params = [("a", &*a.to_string()), ("b", &*b.to_string()), ("count", count)];
        let mut model = Ptr::new(PtrSettings { window: window as usize, a, b, counts_misses });
        assert_matches_model("ptr", window, &params, &trace, model.run(&trace));

        let run = policy("ptr").run(window, &params, &events(&trace));
        assert_ptr_reports(run.policy.as_ref(), &model);
    }

    #[test]
    fn ptr_takes_its_bounds_from_the_window((_, trace) in sized_trace(), window in 1..1200usize) {
        let mut model = Ptr::new(PtrSettings {
            window,
            a: window.div_ceil(500),
            b: window.div_ceil(100),
            counts_misses: false,
        });
        assert_matches_model("ptr", window as u64, &[], &trace, model.run(&trace));
    }
}
