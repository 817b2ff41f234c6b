//! The curves against direct runs.

use pagemata_sdk::PageId;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::engine::{BatchBuf, Run, Steps};
use crate::plugin::builtin;

/// The string's batches, none of which straddles the end of the warm-up.
fn batches(string: &BatchBuf, warmup: usize, step: usize) -> impl Iterator<Item = Batch<'_>> {
    let cut = move |range: std::ops::Range<usize>, counted| {
        let end = range.end;
        range.step_by(step).map(move |from| Batch {
            counted,
            ..string.view().slice(from..end.min(from + step))
        })
    };
    cut(0..warmup, false).chain(cut(warmup..string.ids.len(), true))
}

fn direct(exact: Exact, size: u64, string: &BatchBuf, warmup: usize) -> Point {
    let (mut run, mut steps) = (
        Run::new(&builtin(exact.name()).unwrap().at(size)).unwrap(),
        Steps::default(),
    );
    batches(string, warmup, 1000).for_each(|batch| run.advance(batch, &mut steps).unwrap());
    Point::of_run(size, &run.tally())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn curves_equal_direct_runs_at_every_size(
        pages in (1..40u32).prop_flat_map(|alphabet| prop::collection::vec((0..alphabet, 0..alphabet), 1..300)),
        warm_share in prop_oneof![Just(0), 0..100usize],
        step in 1..50usize,
    ) {
        let string = BatchBuf::of_string(&pages.iter().map(|&(a, b)| PageId(a.min(b))).collect::<Vec<_>>());
        let warmup = pages.len() * warm_share / 100;
        let mut pass = CurvePass::new(&Exact::ALL);
        batches(&string, warmup, step).for_each(|batch| pass.batch(batch));
        let curves = pass.finish();
        for exact in Exact::ALL {
            let curve = curves.of(exact);
            let runs: Vec<_> = (1..=curve.end() + 2).map(|size| direct(exact, size, &string, warmup)).collect();
            for run in &runs {
                prop_assert_eq!(curve.at(run.size), *run, "{:?}", exact);
                let first = runs.iter().find(|other| other.misses <= run.misses).copied();
                prop_assert_eq!(curve.first(&|point| point.misses <= run.misses), first);
            }
            let (end, beyond) = (curve.at(curve.end()), curve.at(u64::MAX / 32));
            prop_assert_eq!((end.misses, end.resident_sum), (beyond.misses, beyond.resident_sum));
            prop_assert_eq!(Some(curve.knee()), runs.iter().copied().min_by_key(|run| run.space_time()));
            let drops: Vec<_> = runs.windows(2).filter(|pair| pair[1].misses < pair[0].misses).map(|pair| pair[1].size).collect();
            prop_assert_eq!(curve.drops().into_iter().filter(|&size| size > 1).collect::<Vec<_>>(), drops);
        }
    }
}
