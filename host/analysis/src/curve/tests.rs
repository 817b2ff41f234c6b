//! The curves against direct runs.

use std::collections::BTreeSet;

use pagemata_base::{Flow, MemoryBudget};
use pagemata_engine::{BatchBuf, Failure, Feed, FreesBuf, Lockstep, Pace, StringFeed};
use pagemata_plugin::builtin;
use pagemata_sdk::PageId;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Curve, CurvePass, Curves, ExactPolicy, KneeSearch, Point};

fn gather_curves(string: &BatchBuf, warmup: usize, batch_len: u64) -> Curves {
    let budget = MemoryBudget::limited(u64::MAX);
    let mut pass = CurvePass::new(&ExactPolicy::ALL, &budget).with_optimum(&budget);
    let mut feed = StringFeed::with_warmup(string.view(), warmup);
    let mut batch = BatchBuf::default();
    loop {
        let flow = feed.read(&mut batch, batch_len).unwrap();
        pass.add(batch.view()).unwrap();
        if flow == Flow::End {
            return pass.finish().unwrap();
        }
    }
}

fn direct_run(policy: &str, size: u64, string: &BatchBuf, warmup: usize) -> Point {
    let plans = [builtin(policy).unwrap().at(size)];
    let mut runs = Lockstep::start(&plans);
    let mut feed = StringFeed::with_warmup(string.view(), warmup);
    runs.advance(&mut feed, Pace::WHOLE, |_, _| Ok::<_, Failure>(()))
        .unwrap();
    Point::of_run(size, &runs.run(0).unwrap().tally())
}

/// `runs` has a direct run at each size from 1 to past the curve's end.
fn assert_curve_matches(curve: &dyn Curve, runs: &[Point], references: u64) {
    for run in runs {
        assert_eq!(curve.at(run.size).unwrap(), *run);
        let first_as_good = runs.iter().find(|other| other.misses <= run.misses);
        assert_eq!(
            curve.first(&|point| point.misses <= run.misses).unwrap(),
            first_as_good.copied()
        );
    }
    let end = curve.at(curve.end()).unwrap();
    let far_beyond = curve.at(u64::MAX / 32).unwrap();
    assert_eq!(
        end,
        Point {
            size: end.size,
            ..far_beyond
        }
    );
    for least_resident_sum in [0, end.resident_sum / 2, end.resident_sum + 1] {
        let search = KneeSearch {
            references,
            least_resident_sum,
        };
        let knee = search.on(curve).unwrap();
        assert_eq!(knee, search.among(runs).unwrap());
        assert!(knee.is_none_or(|knee| knee.size > 1 && knee.misses < references));
    }

    let falling = runs
        .windows(2)
        .filter(|pair| pair[1].misses < pair[0].misses);
    let expected_drops: Vec<_> = falling.map(|pair| pair[1].size).collect();
    let mut drops = Vec::new();
    let mut keep = |size| {
        drops.push(size);
        Ok(())
    };
    curve.visit_drops(&mut keep).unwrap();
    drops.retain(|&size| size > 1);
    assert_eq!(drops, expected_drops);
}

/// Strings over up to 40 pages. The lesser of two ids makes the low ones popular.
fn skewed_strings() -> impl Strategy<Value = Vec<PageId>> {
    (1..40u32).prop_flat_map(|pages| {
        let page = (0..pages, 0..pages).prop_map(|(first, second)| PageId(first.min(second)));
        prop::collection::vec(page, 1..300)
    })
}

/// Which pages a free takes, of those that are live.
#[derive(Clone, Copy, Debug)]
enum Free {
    /// The page of the reference so many back.
    Earlier(usize),
    /// The page that is about to be referenced.
    Next,
    /// Every page whose id is a multiple of this. With 1 that is all pages.
    MultiplesOf(u32),
}

/// Frees, each with a number that chooses the reference before which it comes.
fn frees() -> impl Strategy<Value = Vec<(usize, Free)>> {
    let free = prop_oneof![
        2 => Just(Free::Earlier(0)),
        8 => (0..30usize).prop_map(Free::Earlier),
        2 => Just(Free::Next),
        1 => (1..5u32).prop_map(Free::MultiplesOf),
    ];
    prop::collection::vec((any::<usize>(), free), 1..60)
}

fn string_with_frees(ids: &[PageId], frees: &[(usize, Free)]) -> BatchBuf {
    let mut column = FreesBuf::default();
    let mut live = BTreeSet::<PageId>::new();
    for (index, &id) in ids.iter().enumerate() {
        for &(_, free) in frees.iter().filter(|(at, _)| at % ids.len() == index) {
            let pages: Vec<_> = match free {
                Free::Earlier(distance) => vec![ids[index.saturating_sub(1 + distance)]],
                Free::Next => vec![id],
                Free::MultiplesOf(stride) => live
                    .iter()
                    .copied()
                    .filter(|id| id.0 % stride == 0)
                    .collect(),
            };
            for page in pages {
                if live.remove(&page) {
                    column.push(index, page);
                }
            }
        }
        live.insert(id);
    }
    BatchBuf::of_string_with_frees(ids, column)
}

fn assert_curves_match(string: &BatchBuf, warmup: usize, batch_len: u64) {
    let curves = gather_curves(string, warmup, batch_len);
    let assert_matches = |policy: &str, curve: &dyn Curve| {
        let runs: Vec<_> = (1..=curve.end() + 2)
            .map(|size| direct_run(policy, size, string, warmup))
            .collect();
        assert_curve_matches(curve, &runs, (string.len() - warmup) as u64);
    };
    for policy in ExactPolicy::ALL {
        assert_matches(policy.name(), &*curves.of(policy));
    }
    assert_eq!(curves.optimum().is_some(), string.view().frees.is_empty());
    if let Some(curve) = curves.optimum() {
        assert_matches("opt", &curve);
    }
}

fn config() -> ProptestConfig {
    ProptestConfig {
        cases: 200,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn curves_equal_direct_runs_at_every_size(
        ids in skewed_strings(),
        warmup_percent in prop_oneof![Just(0), 0..100usize],
        batch_len in 1..50u64,
    ) {
        let warmup = ids.len() * warmup_percent / 100;
        assert_curves_match(&BatchBuf::of_string(&ids), warmup, batch_len);
    }

    #[test]
    fn curves_equal_direct_runs_at_every_size_with_frees(
        ids in skewed_strings(),
        frees in frees(),
        warmup_percent in prop_oneof![Just(0), 0..100usize],
        batch_len in 1..50u64,
    ) {
        let warmup = ids.len() * warmup_percent / 100;
        assert_curves_match(&string_with_frees(&ids, &frees), warmup, batch_len);
    }
}
