//! The curves against direct runs.

use pagemata_base::Flow;
use pagemata_engine::{BatchBuf, Failure, Feed, Lockstep, Pace, StringFeed};
use pagemata_plugin::builtin;
use pagemata_replay::Hooks;
use pagemata_sdk::PageId;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Curve, CurvePass, Curves, ExactPolicy, Point};

fn gather_curves(string: &BatchBuf, warmup: usize, batch_len: u64) -> Curves {
    let mut pass = CurvePass::new(&ExactPolicy::ALL);
    let mut feed = StringFeed::with_warmup(string.view(), warmup);
    let mut batch = BatchBuf::default();
    loop {
        let flow = feed.read(&mut batch, batch_len).unwrap();
        pass.batch(batch.view());
        if flow == Flow::End {
            return pass.finish();
        }
    }
}

fn direct_run(policy: ExactPolicy, size: u64, string: &BatchBuf, warmup: usize) -> Point {
    let plans = [builtin(policy.name()).unwrap().at(size)];
    let mut runs = Lockstep::start(&plans);
    let mut feed = StringFeed::with_warmup(string.view(), warmup);
    runs.advance(&mut feed, Pace::WHOLE, |_, _| Ok::<_, Failure>(()))
        .unwrap();
    Point::of_run(size, &runs.run(0).unwrap().tally())
}

/// `runs` has a direct run at each size from 1 to past the curve's end.
fn assert_curve_matches(curve: &dyn Curve, runs: &[Point]) {
    for run in runs {
        assert_eq!(curve.at(run.size), *run);
        let first_as_good = runs.iter().find(|other| other.misses <= run.misses);
        assert_eq!(
            curve.first(&|point| point.misses <= run.misses),
            first_as_good.copied()
        );
    }
    let end = curve.at(curve.end());
    let far_beyond = curve.at(u64::MAX / 32);
    assert_eq!(
        end,
        Point {
            size: end.size,
            ..far_beyond
        }
    );
    assert_eq!(
        Some(curve.knee()),
        runs.iter().copied().min_by_key(Point::knee_rank)
    );

    let falling = runs
        .windows(2)
        .filter(|pair| pair[1].misses < pair[0].misses);
    let expected_drops: Vec<_> = falling.map(|pair| pair[1].size).collect();
    let mut drops = curve.drops();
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
        let string = BatchBuf::of_string(&ids);
        let warmup = ids.len() * warmup_percent / 100;
        let curves = gather_curves(&string, warmup, batch_len);
        for policy in ExactPolicy::ALL {
            let curve = curves.of(policy);
            let runs: Vec<_> = (1..=curve.end() + 2)
                .map(|size| direct_run(policy, size, &string, warmup))
                .collect();
            assert_curve_matches(&*curve, &runs);
        }
    }
}
