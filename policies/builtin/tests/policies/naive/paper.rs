//! The policies of Yang's paper, from its equations.

use proptest::prelude::*;
use rand_core::{Rng, SeedableRng};

use super::{States, hold, states, to_front};
use crate::drive::{policy, references};
use crate::strings::{Page, Trace, seeded, sized_trace};

/// A Model A policy whose g is given for a hit, a load into a free frame, and a replacement.
fn automaton(
    trace: &Trace,
    n: u64,
    mut g: impl FnMut(&[Page], Page, Option<usize>, bool) -> Vec<Page>,
) -> States {
    let mut s = Vec::new();
    states(trace, |_, p| {
        s = g(
            &s,
            p,
            s.iter().position(|&page| page == p),
            s.len() as u64 == n,
        );
        s.clone()
    })
}

/// Equations (22) to (25): the states, and whether α counts each output.
fn ptr(
    trace: &Trace,
    window: usize,
    a: usize,
    b: usize,
    counts_misses: bool,
) -> (States, Vec<bool>) {
    let (mut s, mut counted) = (Vec::new(), Vec::new());
    let states = states(trace, |i, p| {
        let recent: &[bool] = &counted[i.saturating_sub(window)..];
        let turns = recent.iter().filter(|&&turn| turn).count();
        let hit = s.contains(&p);
        let n = match hit {
            _ if i == 0 => 1,
            true if turns * window < a * recent.len() => (s.len() - 1).max(1),
            false if turns * window > b * recent.len() => s.len() + 1,
            _ => s.len(),
        };
        counted.push(if counts_misses {
            !hit
        } else {
            !trace.pages[..i].contains(&p)
        });
        to_front(&mut s, p);
        s.truncate(n);
        s.clone()
    });
    (states, counted)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn lru_is_equation_18((n, trace) in sized_trace()) {
        hold("lru", n, &[], &trace, automaton(&trace, n, |s, p, at, full| match (at, full) {
            (Some(i), _) => [&[p], &s[..i], &s[i + 1..]].concat(),
            (None, false) => [&[p], s].concat(),
            (None, true) => [&[p], &s[..s.len() - 1]].concat(),
        }));
    }

    #[test]
    fn fifo_is_equation_19((n, trace) in sized_trace()) {
        hold("fifo", n, &[], &trace, automaton(&trace, n, |s, p, at, full| match (at, full) {
            (Some(_), _) => s.to_vec(),
            (None, false) => [&[p], s].concat(),
            (None, true) => [&[p], &s[..s.len() - 1]].concat(),
        }));
    }

    #[test]
    fn filo_is_equation_20((n, trace) in sized_trace()) {
        hold("filo", n, &[], &trace, automaton(&trace, n, |s, p, at, full| match (at, full) {
            (Some(_), _) => s.to_vec(),
            (None, false) => [s, &[p]].concat(),
            (None, true) => [&s[..s.len() - 1], &[p]].concat(),
        }));
    }

    #[test]
    fn rand_draws_as_documented((n, trace) in sized_trace(), seed: u64) {
        let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(seed);
        let expected = automaton(&trace, n, |s, p, at, full| match (at, full) {
            (Some(_), _) => s.to_vec(),
            (None, false) => [s, &[p]].concat(),
            (None, true) => {
                let i = (u128::from(random.next_u64()) * u128::from(n) / (1 << 64)) as usize;
                [&s[..i], &[p], &s[i + 1..]].concat()
            }
        });
        hold("rand", n, &[("seed", &seed.to_string())], &trace, expected);
    }

    #[test]
    fn ws_is_equation_21((window, trace) in sized_trace()) {
        hold("ws", window, &[], &trace, states(&trace, |i, _| {
            let mut s = Vec::new();
            for &page in trace.pages[..=i].iter().rev().take(window as usize) {
                if !s.contains(&page) {
                    s.push(page);
                }
            }
            s
        }));
    }

    #[test]
    fn ptr_is_equations_22_to_25((size, trace) in sized_trace(), a in 0..8usize, b in 0..12usize, counts_misses: bool) {
        let count = if counts_misses { "misses" } else { "faults" };
        let params = [("a", &*a.to_string()), ("b", &*b.to_string()), ("count", count)];
        let (window, length) = (size as usize, trace.pages.len());
        let (expected, counted) = ptr(&trace, window, a, b, counts_misses);

        let distinct = (0..length).filter(|&i| !trace.pages[..i].contains(&trace.pages[i])).count();
        let misses = 1 + (1..length).filter(|&i| !expected[i - 1].contains(&trace.pages[i])).count();
        let collapsed = !counts_misses && expected[length - 1].len() == 1 && misses * window > b * length;
        let due = [
            ("0 < a <= b < T", a == 0 || a > b || b >= window),
            ("a/T > K/L", a * length <= distinct * window),
            ("count=misses", collapsed),
        ];
        let (gauge, warnings) = policy("ptr").finish(size, &params, &references(&trace)).0.notes();
        let recent = &counted[length.saturating_sub(window)..];
        assert_eq!(gauge.unwrap(), format!("{}/{}", recent.iter().filter(|&&turn| turn).count(), recent.len()));
        assert_eq!(warnings.len(), due.iter().filter(|(_, due)| *due).count());
        for (words, due) in due {
            assert_eq!(warnings.iter().any(|warning| warning.contains(words)), due, "{words}");
        }
        hold("ptr", size, &params, &trace, expected);
    }

    #[test]
    fn ptr_takes_its_bounds_from_the_window((_, trace) in sized_trace(), window in 1..1200usize) {
        let expected = ptr(&trace, window, window.div_ceil(500), window.div_ceil(100), false).0;
        hold("ptr", window as u64, &[], &trace, expected);
    }
}
